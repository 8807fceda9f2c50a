"""An ice tank with a condensing unit of its own."""

from tescosim.components.common.carnot import carnot_cop
from tescosim.components.stores.fronts import Front
from tescosim.components.stores.ice_tank import IceTank
from tescosim.model import (
    Discrete,
    Equations,
    Expr,
    HeatGain,
    Input,
    Limit,
    Output,
    Parameter,
    Require,
    Total,
    When,
    all_of,
    clamp,
    maximum,
    negation,
    where,
)

_FULL = 0.99995
_ABOVE_RATED_AMBIENT = 12.0


class UnitaryStore(IceTank):
    """Ice tank that an air-cooled condensing unit of its own freezes. The plant's fluid melts it from within.

    While `charging` is on, the unit runs until the tank is full, and starts again below `restart_share`. Its cooling
    is linear in the evaporating and the outdoor temperature, and its COP keeps its rated share of Carnot's. The
    refrigerant's tubes have the coil's area. The defaults are assumed: they are no maker's.
    """

    charged_by = "charging"

    overcharge = Parameter("1", "Share beyond capacity that can still freeze", default=0.1, at_least=0, at_most=1)
    charging = Input("1", "Share of the condensing unit that may run; 0 is off", default=0, at_least=0, at_most=1)
    charge_rate = Parameter(
        "W", "Cooling of the unit at its rating", default="capacity / 10 h", above=0, carrier="heat"
    )
    cop = Parameter("1", "Cooling over the power of the compressor and the fan, at the rating", default=2.7, at_least=1)
    T_evaporator_rated = Parameter("K", "Evaporating temperature of the rating", default="-5 degC")
    T_ambient_rated = Parameter("K", "Outdoor air of the rating", default="35 degC")
    evaporator_slope = Parameter("1/K", "Cooling lost as the evaporator gets colder", default="3.5 %/K", above=0)
    ambient_slope = Parameter("1/K", "Cooling lost as the air gets warmer", default="0.9 %/K", at_least=0)
    approach = Parameter(
        "delta_K", "Temperature difference from the air to the condensing refrigerant", default="10 K", at_least=0
    )
    min_lift = Parameter("delta_K", "Least lift that the compressor works at", default="20 K", above=0)
    U_evaporator = Parameter(
        "W/m2/K", "Heat transfer through the boiling film and the wall", default="300 W/m2/K", above=0
    )
    restart_share = Parameter("1", "Frozen share below which it starts again", default=0.95, above=0, at_most=0.99)

    is_full = Discrete("1", "Whether its controller has ended the charge")
    Q_cooling = Output("W", "Cooling made by the condensing unit")
    Q_reject = Output("W", "Heat from the condenser", carrier="heat")
    T_evaporator = Output("K", "Saturated evaporating temperature while it runs; the ice's once it is full")
    P_electric = Output("W", "Electric power")
    cooling = Total(Q_cooling, "Cooling made", role="cooling")
    electricity = Total(P_electric, "Electricity used", role="electricity", use="chillers")

    @property
    def evaporating_temperature(self) -> Expr:
        return self.T_evaporator

    @property
    def has_ended_charge(self) -> Expr:
        return self.is_full

    def equations(self) -> Equations:
        yield Require(
            self.cop < carnot_cop(self.T_evaporator_rated, self.T_ambient_rated + self.approach),
            "cop is above Carnot's at its rating. Check it, T_evaporator_rated and T_ambient_rated.",
        )
        yield from super().equations()
        share_of_carnot = self.cop / self._carnot(self.T_evaporator_rated, self.T_ambient_rated)
        yield self.P_electric == self.Q_cooling / (share_of_carnot * self._carnot(self.T_evaporator, self.T_ambient))
        yield self.Q_reject == self.Q_cooling + self.P_electric
        yield HeatGain(-self.Q_cooling)
        yield When(all_of(negation(self.is_full), self.frozen_fraction > _FULL), is_full=1)
        yield When(all_of(self.is_full, self.frozen_fraction < self.restart_share), is_full=0)
        yield Limit(
            "ambient_high",
            "the outdoor air",
            self.T_ambient,
            "K",
            at_most=self.T_ambient_rated + _ABOVE_RATED_AMBIENT,
            bound_name="the range of its capacity law",
            while_positive=self.Q_cooling,
            remedy="Give charge_rate, cop and T_ambient_rated at a rating point nearer to its duty.",
        )

    def _own_cooling(self, front: Front) -> tuple[Expr, list[Expr]]:
        """A unit with a linear capacity acts as a cold source behind a resistance."""
        conductance = self.charge_rate * self.evaporator_slope
        warmer_air = self.ambient_slope * (self.T_ambient - self.T_ambient_rated)
        T_no_cooling = self.T_evaporator_rated - (1 - warmer_air) / self.evaporator_slope
        outside = 1 / self.U_evaporator + self.area / conductance
        running = self.area * maximum(-front.heat(T_no_cooling - self.T_water, outside), 0)
        return self.Q_cooling, [
            self.Q_cooling == clamp(self.charging, 0, 1) * (1 - self.is_full) * running,
            self.T_evaporator == where(self.is_full, self.T_water, T_no_cooling + running / conductance),
        ]

    def _carnot(self, T_evaporator: Expr, T_ambient: Expr) -> Expr:
        return carnot_cop(T_evaporator, T_ambient + self.approach, self.min_lift)
