"""What `equations` may yield besides equations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from tescosim.functions import Expr
from tescosim.model.declarations import Carrier, check_word
from tescosim.model.ports import Port

type Equations = Iterator[Any]
Severity = Literal["caution", "infeasible", "requirement"]
Cause = Literal["cooling", "resistance"]


@dataclass(eq=False)
class Start:
    """The value of a state at the start of a run."""

    state: Expr
    value: Expr


class When:
    """While `condition` holds, give the named discrete variables or states new values. These must end it."""

    def __init__(self, condition: Expr, /, **new_values: Expr) -> None:
        self.condition = condition
        self.new_values = new_values


@dataclass(eq=False)
class StoredEnergy:
    """Energy (J) held in the component. Keep it linear in the states, and the solvers conserve it exactly."""

    energy: Expr


@dataclass(eq=False)
class HeldFluid:
    """`mass` of `port`'s fluid at each enthalpy of `h`. It counts as stored energy, and is watched for freezing."""

    port: Port
    mass: Expr
    h: Expr


@dataclass(eq=False)
class Direction:
    """For `port.T`, count the fluid as entering while `inwards` is positive, even where the port's own flow is nil."""

    port: Port
    inwards: Expr


@dataclass(eq=False)
class HeatGain:
    """Heat (W) that enters the component from outside the plant; negative where it leaves."""

    heat: Expr


@dataclass(eq=False)
class WaterGain:
    """Water (kg/s) that the component adds to its air; negative where it drains off."""

    water: Expr


@dataclass(eq=False)
class Peak:
    """Report the highest that `value` has been at any step of the solver."""

    name: str
    description: str
    value: Expr
    unit: str
    carrier: Carrier | None = None


@dataclass(eq=False)
class Chart:
    """A panel of the report. Charts with one title share it."""

    title: str
    unit: str
    curves: dict[str, Expr]
    carrier: Carrier | None = None


@dataclass(eq=False)
class StateOfCharge:
    """How full a store is, from 0 to 1. One that never moves is reported with `remedy`. A Store yields it by itself."""

    fraction: Expr
    remedy: str = ""
    capacity: Expr = None


@dataclass(eq=False)
class Limit:
    """Report the time for which `value` is beyond one bound by more than `tolerance`, and the worst excess.

    Spells shorter than `grace` (s) do not count. `severity` says how much it matters:

    caution      The results beyond it are estimates, or the equipment is at risk.
    infeasible   Real equipment could not do what was simulated, as with a pump that lacks the head.
    requirement  The plant is there to hold it, so it enters the verdict whether held or not.
    """

    name: str
    subject: str
    value: Expr
    unit: str
    _: KW_ONLY
    at_most: Expr = None
    at_least: Expr = None
    bound_name: str = "its limit"
    while_positive: Expr = None
    tolerance: float = 0.0
    grace: Expr = 0.0
    severity: Severity = "caution"
    requirement: bool = False
    """Short for the severity "requirement"."""
    remedy: str = ""
    cause: Cause | None = None
    """What its warning looks at: the state of the cooling equipment, or the pressure drops, in its owner's circuit."""

    def __post_init__(self) -> None:
        check_word("A limit's severity", self.severity, Severity)
        check_word("A limit's cause", self.cause, Cause)
        self.severity = "requirement" if self.requirement else self.severity
        self.requirement = self.severity == "requirement"


@dataclass(eq=False)
class SupplyLimit:
    """A load's need for cold fluid, while `load` is positive. `T_inside` is judged while nothing flows.

    Without `at_most`, the supply is held to 2 K above the warmest set point of its circuit that is below `T_useless`.
    """

    inlet: Port
    T_supply: Expr
    T_inside: Expr
    load: Expr
    _: KW_ONLY
    T_useless: Expr
    at_most: Expr = None
    grace: Expr = 0.0


@dataclass(eq=False)
class SetPoint:
    """A temperature that is held at `port`, or else at the variable that the input `measured` follows."""

    T: Expr
    port: Port | None = None
    measured: Expr = None


@dataclass(eq=False)
class Status:
    """What the component was doing, for a warning that seeks a cause: the first phrase whose value is positive.

    Each reads on from the component's name, as "was off" does. There may be seven.
    """

    phrases: dict[str, Expr]


@dataclass(eq=False)
class Require:
    """Refuse the plant with `message` unless `condition`, on parameters alone, holds."""

    condition: Expr
    message: str


@dataclass(eq=False)
class Caution:
    """Add `message` to the run's warnings if `condition` holds: on parameters, and the medians of tables."""

    condition: Expr
    message: str
