"""The base class of stores: what sizing, rating and reports know of one."""

from __future__ import annotations

from typing import ClassVar

from tescosim.errors import InputError
from tescosim.functions import Expr, maximum
from tescosim.model.component import Component
from tescosim.model.declarations import Input, Output, Parameter, Setting, Total, Variable
from tescosim.model.ports import FluidPort
from tescosim.model.statements import Equations, HeatGain

type Passage = tuple[str, str]
"""The ports at which the fluid enters and leaves."""


class Store(Component):
    """A store of cooling or heat. Give it `energy_capacity`, `state_of_charge` and `sized_by`, and yield its `duties`.

    Each property here may be overridden by a property, or by a parameter or a variable of that name.
    """

    drawn_as = "coil_tank"
    sized_by: ClassVar[str | None] = None
    """The parameter that sizing changes. The capacity grows with it."""
    discharge_path: ClassVar[Passage | None] = None
    """If unset, its two ports in the order of their declaration."""
    charge_path: ClassVar[Passage | None] = None
    """If unset, the path of the discharge."""
    charged_by: ClassVar[str | None] = None
    """Of a store that charges itself: the input, from 0 to 1, that makes it do so."""
    start_settings: ClassVar[tuple[str, ...]] = ()
    """The settings that can give it another start than `run.T_start`. A rating clears them."""
    idle_remedy: ClassVar[str] = ""
    """What to tell a user whose store never charged or discharged."""

    T_ambient = Input("K", "Temperature of the surroundings", default="20 degC")

    Q_flow = Output(
        "W", "Cooling given to the circuit, or heat if it stores heat; negative while charging", carrier="heat"
    )
    Q_ambient = Output("W", "Heat gained from the surroundings")
    Q_charge = Variable("W", "Rate of charge")
    Q_discharge = Variable("W", "Rate of discharge")
    charged = Total(Q_charge, "Charge taken from the circuit", role="charge")
    discharged = Total(Q_discharge, "Discharge given to the circuit", role="discharge")
    ambient_gain = Total(Q_ambient, "Heat gained from the surroundings", role="ambient_gain")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for attribute, names, kind in (
            ("sized_by", [cls.sized_by], Parameter),
            ("charged_by", [cls.charged_by], Input),
            ("start_settings", cls.start_settings, Setting),
            ("discharge_path", cls.discharge_path or (), FluidPort),
            ("charge_path", cls.charge_path or (), FluidPort),
        ):
            for name in names:
                if name is not None and not isinstance(cls.declarations.get(name), kind):
                    raise TypeError(f'{cls.__name__}.{attribute} names "{name}", which is no {kind.__name__} of it.')

    @property
    def energy_capacity(self) -> Expr:
        """The energy (J) between empty and full, as a formula of parameters."""
        raise InputError(f"{type(self).__name__} is a Store, so it needs an energy_capacity. Add that property.")

    @property
    def state_of_charge(self) -> Expr:
        """From 0 when empty to 1 when full."""
        raise InputError(f"{type(self).__name__} is a Store, so it needs a state_of_charge. Add that property.")

    @property
    def holds_heat(self) -> Expr:
        """1 if its charge is heat, and 0 if it is cooling."""
        return 0

    @property
    def melting_point(self) -> Expr | None:
        """Of a store of latent heat (K)."""
        return None

    @property
    def charged_temperature(self) -> Expr | None:
        """The temperature (K) at which it is full, if its charge counts by temperature."""
        return None

    @property
    def evaporating_temperature(self) -> Expr | None:
        """Of the refrigerant (K), in a store that charges itself."""
        return None

    @property
    def has_ended_charge(self) -> Expr | None:
        """In a store that charges itself, 1 once its own controller has stopped."""
        return None

    def duties(self, ambient_gain: Expr = 0) -> Equations:
        """The equations of the variables that every store has, given the heat (W) from its surroundings."""
        ports = [getattr(self, name) for name, d in self.declarations.items() if isinstance(d, FluidPort)]
        yield self.Q_ambient == ambient_gain
        yield HeatGain(self.Q_ambient)
        yield self.Q_flow == (1 - 2 * self.holds_heat) * sum(port.H_flow for port in ports if port is not None)
        yield self.Q_charge == maximum(-self.Q_flow, 0)
        yield self.Q_discharge == maximum(self.Q_flow, 0)
