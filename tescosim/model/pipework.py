"""What pumps, pipes and valves say of themselves, for the hydraulic table and for choosing their sizes."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

from tescosim.functions import Expr
from tescosim.model.ports import Port


@dataclass(eq=False)
class Pipework:
    inlet: Port
    outlet: Port
    _: KW_ONLY
    at_design: dict[str, Expr | None] = field(default_factory=dict)
    """The settings that hold it as it is at the design point. Each formula is taken at the busiest moment."""
    flow_setting: str | None = None
    """The mass flow or volume flow that takes its design flow."""
    size_setting: str | None = None
    """What sizing writes: a pump's head, a pipe's diameter, or a valve's Kv."""
    replaces: tuple[str, ...] = ()
    """The settings that the size then stands in for."""


@dataclass(eq=False, kw_only=True)
class PumpDuty(Pipework):
    """With no `curve` it holds its flow. The curve is pairs of a volume flow and a head, at the present speed."""

    power: Expr
    speed: Expr = None
    curve: list[tuple[Expr, Expr]] = field(default_factory=list)


@dataclass(eq=False, kw_only=True)
class PipeRun(Pipework):
    diameter: Expr
    velocity: Expr
    gradient: Expr
    """Its friction for each metre, without the fittings."""


@dataclass(eq=False, kw_only=True)
class Throttle(Pipework):
    """A valve that sets a branch's flow. `dp_open` is the least that it could take at its present flow."""

    dp_open: Expr
    opening: Expr = None
    Kv: Expr = None
    dp_others: Expr = 0
    """The part of its pressure drop that stands for the rest of its branch."""
