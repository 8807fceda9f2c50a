"""One step of a plan in the real plant: the request that it takes, trimmed so that no demand window passes the cap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tescosim.model.series import Floats
from tescosim.studies.dispatch.curves import IDLE, POINTS, Curves, most_discharge
from tescosim.studies.dispatch.instrumented import Instrumented
from tescosim.studies.dispatch.planning import Plan
from tescosim.studies.dispatch.store_range import StoreRange

TICK = 180.0
_NEAR, _CLOSE, _AT_CAP = 0.8, 0.9, 0.005
"""Shares of the cap."""
_UNDER_CAP = 0.003
"""Of the plant's range of power. Aiming under the cap keeps each small overshoot from becoming the next cap."""
_AT_POINT = 0.02
_FEEDBACK = 0.8


@dataclass(frozen=True)
class Order:
    request: float | None
    """None is the plant's own rule."""
    least: float = 0.0
    """The request may fall to this while the meter is under its aim, and rise to `most` while it is over."""
    most: float = 0.0
    aim: float = np.inf
    slope: float = 1.0
    """The fall of the meter for each watt more that is requested."""
    next_request: float = -np.inf
    """Where the next step is at its cap. It is given early to a plant whose chillers take time to stop."""


def order_for(
    plan: Plan, step: int, curve: Curves, seconds: float, state: float, store: StoreRange, scale: float
) -> Order:
    """`curve` is that of the step as it is now known. The store is steered back to the plan's state."""
    row, points = step - plan.first, np.flatnonzero(curve.usable[0])
    points = points[np.argsort(curve.gain[0, points])]
    gains, meters, requests = curve.gain[0, points], curve.meter[0, points], curve.request[0, points]
    planned, near = plan.gain[row], _AT_POINT * max(np.ptp(gains), 1.0)
    idle = float(curve.gain[0, IDLE])
    charges = (points > IDLE).any() and planned > (max(idle, 0) + gains[points > IDLE][0]) / 2
    is_own_side = (points > IDLE) == charges if (points <= IDLE).any() else points > IDLE
    side_gains, side_meters, side_requests = gains[is_own_side], meters[is_own_side], requests[is_own_side]
    # A store that is asked for more than it can give lets the supply rise, until its controller takes over.
    most = min(((a * max(state, 0) + b) / (1 + a * seconds / 2) for a, b in store.discharge), default=np.inf)
    most, fastest = float(min(most, requests[0])), -store.fastest_charge(state, scale)
    most = most if most < curve.load[0] else float(most_discharge(most, scale))

    wanted = (plan.state[row + 1] - state) / seconds
    if not charges and planned >= idle - near / 2:
        request = 0.0
    elif not charges and planned <= gains[0] + near and wanted <= gains[0] + 5 * near and requests[0] >= curve.load[0]:
        request = most
    elif charges and max(planned, wanted) >= gains[-1] - near and points[-1] == POINTS - 1:
        request = fastest
    else:
        request = min(float(np.interp(wanted, side_gains, side_requests)), most)
    cap, after = float(plan.cap[row]), min(row + 1, len(plan.cap) - 1)
    next_request = max(-float(plan.gain[after]), 0.0) if plan.meter[after] > _CLOSE * plan.cap[after] else -np.inf
    if meters.max() < _NEAR * cap:
        return Order(request, next_request=next_request)

    aim, least = cap - _UNDER_CAP * float(np.ptp(meters)), request
    if plan.meter[row] >= cap - _AT_CAP * abs(cap):  # the store gives what the cap needs, and no more
        least = request = fastest if charges else 0.0
    if np.interp(-request, -side_requests, side_meters) > aim:
        request = float(np.interp(aim, np.maximum.accumulate(meters), requests))
        request = most if aim <= meters[0] else min(request, most)
    if charges and request > side_requests[0] / 2:
        least = request = max(request, 0.0)
    slope = (meters[-1] - meters[0]) / max(requests[0] - requests[-1], 1.0)
    return Order(request, min(least, request), most, aim, float(np.clip(slope, 0.1, 1.0)), next_request)


def follow(plant: Instrumented, windows: Floats, order: Order, lead: float) -> list[float]:
    """Runs to the last of those edges of demand windows, and gives the mean power in each."""
    request, least, now, means = order.request, order.least, plant.read(), []
    if request is not None and request < 0:
        plant.ask_again(now)
    early = windows[-1] - lead if lead and request is not None and order.next_request > request else np.inf
    for end in windows[1:].tolist():
        began, seconds = now, end - now.time
        is_trimmed = request is not None and (end > early or np.isfinite(order.aim))
        ticks = max(round(seconds / TICK), 1) if is_trimmed else 1
        for left in reversed(range(ticks)):
            if request is not None and now.time > early - 1:
                least = request = max(request, order.next_request)
            now = plant.run_until(end - left * seconds / ticks, request)
            if request is None or np.isinf(order.aim):
                continue
            allowed = order.aim * seconds - (now.bought - began.bought)
            excess = now.meter_now - (min(allowed / (end - now.time), order.aim) if left else order.aim)
            change = _FEEDBACK * excess / order.slope
            if excess > 0:
                # From what the store does, which may be less than was asked, or may wait for a chiller to stop.
                request = min(max(request, min(now.duty_now, 0)) + change, max(now.duty_now + 1.5 * change, request))
            elif excess < -_UNDER_CAP * order.slope * plant.scale:
                request += change
            request = max(min(request, order.most), least)
            if request > 0:  # a charge that was given up is not begun again in this step
                least = max(least, 0.0)
        means.append((now.bought - began.bought) / seconds)
    return means
