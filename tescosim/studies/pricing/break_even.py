"""How far one price may move before another choice is the better, with every size and operation as it is."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_ALIKE = 1e-9


def break_even(costs: Mapping[str, float], exposed: Mapping[str, float]) -> dict[str, Any]:
    """By each choice's name, its present cost and the part of that which follows the price. The first is chosen.

    `below` and `above` are each the nearest factor on the price at which another choice costs the same, or None.
    """
    chosen, *others = costs
    below, above = list[tuple[float, str]](), list[tuple[float, str]]()
    for name in others:
        slope = exposed[name] - exposed[chosen]
        if abs(slope) > _ALIKE * abs(exposed[chosen]) and (factor := 1 - (costs[name] - costs[chosen]) / slope) > 0:
            (below if slope > 0 else above).append((factor, name))
    nearest = {"below": max(below, default=None), "above": min(above, default=None)}
    return {side: found and {"factor": found[0], "then": found[1]} for side, found in nearest.items()}
