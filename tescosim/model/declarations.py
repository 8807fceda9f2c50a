"""What a component declares in its class body: settings, variables and totals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Final, Literal, Self, get_args

from tescosim.limits import LAYERS


class _Sentinel(Enum):
    """An enum stays itself when a user's class is sent to another process."""

    REQUIRED = 1


REQUIRED: Final = _Sentinel.REQUIRED

Carrier = Literal["heat", "electricity", "fuel"]
"""What a power or an energy is of. Cooling is heat."""
Role = Literal["load", "unmet_load", "cooling", "charge", "discharge", "air_cooling", "ambient_gain", "parasitic_gain",
               "electricity", "site_load", "generation", "net_gain", "shortfall", "fuel", "water", "condensate",
               "wanted_cooling"]  # fmt: skip
"""What a total counts."""
Use = Literal["chillers", "pumps", "fans"]
"""What electricity is used for."""
SettingRole = Literal["load", "set_point", "cooling_capacity", "request"]
"""What a setting is to a study: a demand for cooling, a chiller's leaving temperature, a chiller's size, or the duty
that a controller is asked to get from its store."""

CARRIER_OF_ROLE: dict[str, Carrier] = {
    **dict.fromkeys(("load", "unmet_load", "cooling", "charge", "discharge", "air_cooling"), "heat"),
    **dict.fromkeys(("ambient_gain", "parasitic_gain", "wanted_cooling", "cooling_capacity", "request"), "heat"),
    **dict.fromkeys(("electricity", "site_load", "generation", "net_gain", "shortfall"), "electricity"),
    "fuel": "fuel",
}


def check_word(kind: str, word: str | None, choices: Any) -> None:
    """`choices` is a Literal."""
    if word is not None and word not in get_args(choices):
        raise ValueError(f"{kind} is one of {get_args(choices)}, not {word!r}.")


@dataclass(frozen=True)
class UnitOf:
    """The unit of another setting of the component, for controllers that work on any kind of signal."""

    setting: str
    difference: bool = False


class Declaration:
    """Inside `equations`, the attribute is a symbol. Outside, a setting is the value that it was given."""

    heading = ""

    def __init__(self, description: str, carrier: Carrier | None = None) -> None:
        check_word("A carrier", carrier, Carrier)
        self.description, self.carrier = description, carrier
        self.name = ""
        self.conditions: dict[str, Any] = {}

    def only_with(self, **conditions: Any) -> Self:
        """Leave it out, as None, unless each of these choices has that value, or one of several.

        For a flag, an optional setting or an optional port, give True or False.
        """
        self.conditions = conditions
        return self

    def listed_as(self, heading: str) -> Self:
        """List it in a report's equipment schedule under this short heading: its value, or else its greatest."""
        self.heading = heading
        return self

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, component: Any, owner: type | None = None) -> Any:
        if component is None:
            return self
        if component._binding is not None:
            return component._binding.member(self.name)
        return component._settings.get(self.name) if isinstance(self, Setting) else self


class Setting(Declaration):
    """Something that the user gives. With `default=None` it may stay unset, and is then None in `equations`."""

    def __init__(self, description: str, default: Any = REQUIRED, carrier: Carrier | None = None) -> None:
        super().__init__(description, carrier)
        self.default = default


class Numeric(Setting):
    """`default` may be arithmetic on the component's other settings, or a function of it that returns some.

    `side` says whose fluid a mass flow is of, so that it may be written as a volume flow. "" is the unnamed side.
    `bare_unit` is that of a number with none, where the trade writes it so, as with a Kv. A Python float stays SI.
    """

    def __init__(
        self,
        unit: str | UnitOf | None,
        description: str,
        *,
        default: Any = REQUIRED,
        above: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
        carrier: Carrier | None = None,
        role: SettingRole | None = None,
        side: str | None = None,
        bare_unit: str | None = None,
    ) -> None:
        check_word("A setting's role", role, SettingRole)
        super().__init__(description, default, carrier or CARRIER_OF_ROLE.get(role or ""))
        self.unit, self.role, self.side, self.bare_unit = unit, role, side, bare_unit
        self.above, self.at_least, self.at_most = above, at_least, at_most


class Parameter(Numeric):
    """A number that is fixed during a run. Changing it never recompiles."""


class Input(Numeric):
    """A value that may change during a run: a constant, a schedule, a table, or arithmetic on variables."""


class Count(Setting):
    """A whole number that shapes the equations, such as a number of layers."""

    def __init__(
        self, description: str, *, default: Any = REQUIRED, at_least: int = 1, at_most: int = LAYERS.most
    ) -> None:
        super().__init__(description, default)
        self.at_least, self.at_most = at_least, at_most


class Choice(Setting):
    """One of a few words, which shapes the equations."""

    def __init__(self, choices: Sequence[str], description: str, *, default: Any = REQUIRED) -> None:
        super().__init__(description, default)
        self.choices = tuple(choices)


class Flag(Setting):
    """True or false, which shapes the equations."""

    def __init__(self, description: str, *, default: bool = False) -> None:
        super().__init__(description, default)


class Numbers(Setting):
    """A list of numbers, or with `depth` a list of lists, such as a curve. In `equations` it is a numpy array."""

    def __init__(self, unit: str, description: str, *, depth: int = 1, default: Any = REQUIRED) -> None:
        super().__init__(description, default)
        self.unit, self.depth = unit, depth


class File(Setting):
    """The path of a file, relative to the plant's. In `equations` it is a whole Path.

    With `only_for_defaults`, the equations take nothing from it, and a compiled model can be given another file.
    """

    def __init__(self, description: str, default: Any = REQUIRED, *, only_for_defaults: bool = False) -> None:
        super().__init__(description, default)
        self.only_for_defaults = only_for_defaults


class Group(Declaration):
    """Settings that are written as one table, such as a rating point. In `equations` it is None if none is given."""

    def __init__(self, **members: Setting) -> None:
        super().__init__("")
        self.members = members


class Datasheet(Setting):
    """The name or path of a datasheet that fills some of the component's other settings."""

    def __init__(self, description: str, *, default: Any = None) -> None:
        super().__init__(description, default)


class Variable(Declaration):
    """An unknown that the equations determine. `guess` starts Newton's method, should it be needed."""

    def __init__(
        self,
        unit: str,
        description: str,
        *,
        size: str | int | None = None,
        guess: float | None = None,
        carrier: Carrier | None = None,
    ) -> None:
        super().__init__(description, carrier)
        self.unit, self.size, self.guess = unit, size, guess


class Output(Variable):
    """A variable that is written to the results."""


class State(Declaration):
    """A variable that is integrated. `nominal` is a typical change of it, and scales the solver's tolerance."""

    def __init__(
        self,
        unit: str,
        description: str,
        *,
        size: str | int | None = None,
        nominal: float = 1.0,
        carrier: Carrier | None = None,
    ) -> None:
        super().__init__(description, carrier)
        self.unit, self.size, self.nominal = unit, size, nominal


class Discrete(Declaration):
    """A value that only `When` changes. An `instant` is a point in time, and moves back when a day is repeated."""

    def __init__(
        self,
        unit: str,
        description: str,
        *,
        size: str | int | None = None,
        start: float = 0.0,
        instant: bool = False,
        carrier: Carrier | None = None,
    ) -> None:
        super().__init__(description, carrier)
        self.unit, self.size, self.start, self.instant = unit, size, start, instant


class Total(Declaration):
    """The integral over time of a variable or input. Its `role` puts it in the plant's totals and plots.

    For electricity, `use` says whose part it is in the plant's kW/ton.
    """

    def __init__(
        self, rate: Variable | Input, description: str, *, role: Role | None = None, use: Use | None = None
    ) -> None:
        check_word("A total's role", role, Role)
        check_word("A total's use", use, Use)
        if use and role != "electricity":
            raise ValueError('Only a total with role="electricity" has a use.')
        super().__init__(description, CARRIER_OF_ROLE.get(role or ""))
        self.rate, self.role, self.use = rate, role, use


def carriers_of(declarations: Mapping[str, Declaration]) -> dict[str, Carrier]:
    """By name. A total's role implies the carrier of its rate, and a total with no role has that of its rate."""
    carriers = {name: declaration.carrier for name, declaration in declarations.items() if declaration.carrier}
    totals = [declaration for declaration in declarations.values() if isinstance(declaration, Total)]
    carriers = {total.rate.name: total.carrier for total in totals if total.carrier} | carriers
    return {total.name: carriers[total.rate.name] for total in totals if total.rate.name in carriers} | carriers
