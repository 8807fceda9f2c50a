"""A pump's curve, at any flow and speed. The head always falls with the flow, so that a network has one solution."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tescosim.model import Equations, Expr, Require, absolute, clamp, maximum, minimum, with_units

_LEAST_SLOPE = 2e-3
"""Of the head at no flow, over the largest flow."""
_SLOWEST = 1e-3


class PumpCurve(ABC):
    least_flow: Expr
    largest_flow: Expr
    """The range in which the curve is known, and falls."""
    rated_hydraulic_power: Expr

    @abstractmethod
    def head(self, flow: Expr, speed: Expr) -> Expr: ...

    def power(self, flow: Expr, speed: Expr) -> Expr:
        raise NotImplementedError

    def checks(self) -> Equations:
        yield from ()


class Parabola(PumpCurve):
    """Through one duty point, from its head at no flow."""

    def __init__(self, flow: Expr, head: Expr, shutoff_ratio: Expr) -> None:
        self._flow, self._head, self._shutoff = flow, head, shutoff_ratio
        self.least_flow, self.rated_hydraulic_power = 0.0, flow * head
        self.largest_flow = flow * (shutoff_ratio / (shutoff_ratio - 1)) ** 0.5

    def head(self, flow: Expr, speed: Expr) -> Expr:
        share, fall = flow / self._flow, self._shutoff - 1
        lost = fall * share * ((1 - _LEAST_SLOPE) * absolute(share) + _LEAST_SLOPE)
        return self._head * (self._shutoff * speed**2 - lost)


@dataclass
class MakersCurve(PumpCurve):
    flows: Any
    heads: Any
    powers: Any

    def __post_init__(self) -> None:
        self.largest_flow = float(self.flows[-1])
        count = min(len(self.flows), len(self.heads))
        self.least_flow = float(self.flows[self.heads[:count].argmax()])
        self.rated_hydraulic_power = float((self.flows[:count] * self.heads[:count]).max())

    def checks(self) -> Equations:
        flows, heads, powers = self.flows, self.heads, self.powers
        is_rising = len(flows) > 1 and flows[0] >= 0 and (np.diff(flows) > 0).all()
        yield Require(is_rising, "flow_points must list two or more rising flows, from 0 up.")
        for name, points in (("head_points", heads), ("power_points", powers)):
            is_sound = points is None or (len(points) == len(flows) and points.min() >= 0)
            yield Require(is_sound, f"{name} must have an entry of 0 or more for each of flow_points.")
        yield Require(heads[-1] < heads[0], "head_points must end lower than they start.")
        yield Require(
            powers is None or (flows * heads <= powers).all(),
            "power_points has an entry below the hydraulic power, which is flow times head. Check its unit.",
        )

    @with_units("Pa", flow="m3/s", speed="1")
    def head(self, flow: Expr, speed: Expr) -> Expr:
        """Beyond its ends it goes on as a resistance with the square of the flow."""
        shares, heads = self._falling
        turning, share, shutoff = maximum(speed, _SLOWEST), flow / self.largest_flow, float(heads[0])
        over, under = maximum(share - turning, 0), minimum(share, 0)
        on_it = turning**2 * (_spline(shares, heads, share / turning) - shutoff) + speed**2 * shutoff
        end_slope = float(_slopes(shares, heads)[-1])
        beyond = end_slope * turning * over + shutoff * (under**2 - over**2)
        return on_it + beyond - _LEAST_SLOPE * shutoff * (over + under)

    @with_units("W", flow="m3/s", speed="1")
    def power(self, flow: Expr, speed: Expr) -> Expr:
        share = flow / (self.largest_flow * maximum(speed, _SLOWEST))
        return speed**3 * _spline(self.flows / self.largest_flow, self.powers, share)

    @cached_property
    def _falling(self) -> tuple[Any, Any]:
        """The points from no flow on, with any stretch that rises levelled to its mean."""
        shares, pools = self.flows / self.largest_flow, list[list[float]]()
        for head in self.heads:
            pools.append([float(head)])
            while len(pools) > 1 and np.mean(pools[-1]) >= np.mean(pools[-2]):
                pools[-2:] = [pools[-2] + pools[-1]]
        heads = np.array([np.mean(pool) for pool in pools for _ in pool])
        if shares[0] > 0:  # by a parabola that is level at no flow
            shutoff = heads[0] + (heads[0] - heads[1]) * shares[0] ** 2 / (shares[1] ** 2 - shares[0] ** 2)
            shares, heads = np.append(0, shares), np.append(shutoff, heads)
        for point in reversed(range(len(heads) - 1)):
            least_fall = _LEAST_SLOPE * heads.max() * (shares[point + 1] - shares[point])
            heads[point] = max(heads[point], heads[point + 1] + least_fall)
        return shares, heads


def _slopes(points: Any, values: Any) -> Any:
    """Those of parabolas through neighbours, limited after Fritsch and Carlson so that nothing overshoots."""
    secants = np.diff(values) / np.diff(points)
    before, after = np.append(secants[0], secants), np.append(secants, secants[-1])
    least = np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
    slopes = np.gradient(values, points, edge_order=2 if len(points) > 2 else 1) * np.sign(after)
    return np.sign(after) * np.clip(slopes, 0.05 * least, 2.5 * least)


def _spline(points: Any, values: Any, x: Expr) -> Expr:
    """Cubic pieces through the points, held beyond their ends."""
    slopes, total = _slopes(points, values), float(values[0])
    for first in range(len(points) - 1):
        width, rise = (float(np.diff(each)[first]) for each in (points, values))
        start, end = (float(slope) * width for slope in slopes[first : first + 2])
        along = clamp((x - float(points[first])) * (1 / width), 0, 1)
        total += along * (start + along * (3 * rise - 2 * start - end + along * (start + end - 2 * rise)))
    return total
