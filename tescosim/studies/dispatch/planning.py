"""The cheapest way through some steps, by the measured curves. The program counts in kW and kWh."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim.constants import KW, KWH
from tescosim.model.series import Floats
from tescosim.studies.dispatch.curves import IDLE, Curves
from tescosim.studies.dispatch.linear_program import LinearProgram
from tescosim.studies.dispatch.store_range import StoreRange
from tescosim.studies.dispatch.terms import Costs, DemandCost, Terms

_GAP = 0.01
"""Of a step's range of power: how far below its curve a plan may lie."""
_SOONER = 1e-4
"""Of the mean price, for each hour that cooling is held. Of equal plans, one that leaves time to mend is better."""


@dataclass(frozen=True)
class Problem:
    terms: Terms
    costs: Costs
    store: StoreRange
    first: int
    curves: Curves
    """Of the steps from `first` on."""
    start: float | None
    """The state: the cooling above empty (J). With None it is free, and the plan ends as it began."""
    floor: Floats
    """The least state at the end of each step, at any cost that could be borne."""
    reserve: Floats
    """Likewise, but it is drawn on before a peak is raised."""
    target: Floats
    """Likewise, for single steps. It is worth a charge at the dearest price."""
    peaks: Floats
    """Those that other steps set."""
    other_energy: Floats
    """That which each month buys in other steps."""
    is_ideal: bool = False
    """Then it takes the whole store, at its rates in the middle of each step."""
    is_daily: bool = False
    """Then it ends as full as it was a day before."""

    @property
    def steps(self) -> slice:
        return slice(self.first, self.first + len(self.floor))


@dataclass(frozen=True)
class Plan:
    first: int
    gain: Floats
    meter: Floats
    state: Floats
    """At the start, and at the end of each step."""
    cap: Floats
    """The demand up to which each step adds nothing to a charge."""
    lacking: Floats
    """The cooling (J) that the load needs in each step, and that the store cannot have."""


def best_plan(problem: Problem, passes: int = 1) -> Plan:
    """A program would mix duties within a step, where the curve between them is higher. Later passes forbid that."""
    usable = problem.curves.usable
    for remaining in reversed(range(passes)):
        plan = _solve(problem, usable)
        if not remaining or not _narrow(problem.curves, usable, plan):
            break
    return plan


def on_curves(curves: Curves, gain: Floats) -> Floats:
    """The meter at that gain in each step, between the neighbouring points."""
    usable, rows = curves.usable, np.arange(len(gain))
    below = np.where(usable & (curves.gain <= gain[:, None]), curves.gain, -np.inf).argmax(axis=1)
    above = np.where(usable & (curves.gain >= gain[:, None]), curves.gain, np.inf).argmin(axis=1)
    lowest, highest = np.where(usable, curves.gain, np.inf), np.where(usable, curves.gain, -np.inf)
    below = np.where(gain < lowest.min(axis=1), lowest.argmin(axis=1), below)
    above = np.where(gain > highest.max(axis=1), highest.argmax(axis=1), above)
    low, high = curves.gain[rows, below], curves.gain[rows, above]
    share = np.clip((gain - low) / np.maximum(high - low, 1e-9), 0, 1)
    return np.asarray((1 - share) * curves.meter[rows, below] + share * curves.meter[rows, above])


def _narrow(curves: Curves, usable: Any, plan: Plan) -> bool:
    """Hold each step that lies off its curve to the convex part of it that is nearest. False if none does."""
    spans = np.ptp(curves.meter, axis=1)
    off = np.flatnonzero(np.abs(on_curves(curves, plan.gain) - plan.meter) > _GAP * spans + 1)
    for step in off:
        points = np.flatnonzero(usable[step])
        points = points[np.argsort(curves.gain[step, points])]
        gain, meter = curves.gain[step, points], curves.meter[step, points]
        if len(points) < 3:
            continue
        is_capped = plan.meter[step] > plan.cap[step] - _GAP * spans[step]
        reached = (meter <= plan.meter[step]) if is_capped else (gain <= plan.gain[step])
        low = min(int(np.flatnonzero(reached).max(initial=0)), len(points) - 2)
        slopes, high = np.diff(meter) / np.maximum(np.diff(gain), 1e-9), low + 1
        if points[low] <= IDLE < points[high]:  # too little for a charge
            high = low
        while low > 0 and (low == high or slopes[low - 1] <= slopes[low]):
            low -= 1
        while high < len(points) - 1 and low < high and points[high] != IDLE and slopes[high] >= slopes[high - 1]:
            high += 1
        usable[step] = False
        usable[step, points[low : high + 1]] = True
    return bool(len(off))


def _solve(problem: Problem, usable: Any) -> Plan:
    program, terms, curves = LinearProgram(), problem.terms, problem.curves
    hours, count = terms.seconds[problem.steps] / 3600, len(problem.floor)
    steps, points = np.nonzero(usable)
    aim = terms.aim
    fuel_price = terms.fuel_prices[problem.steps, None] + terms.co2_price * aim.fuel_emissions
    running = fuel_price * curves.fuel + curves.upkeep
    weights = program.variables(len(steps), running[steps, points] * 3600 * hours[steps])
    program.add(program.rows(count, least=1, most=1)[steps], 1, weights)

    meter, demands = _add_meter(program, problem)
    program.add(program.rows(count, (-1, meter), least=0, most=0)[steps], curves.meter[steps, points] / KW, weights)
    state, lacking, balances = _add_store(program, problem)
    program.add(balances[steps], -curves.gain[steps, points] / KW * hours[steps], weights)

    found = program.solve()
    gain = np.bincount(steps, found[weights] * curves.gain[steps, points], count).astype(float)
    cap = _cap(problem, [(cost, found[demand] * KW) for cost, demand in demands])
    return Plan(problem.first, gain, found[meter] * KW, found[state] * KWH, cap, found[lacking] * KWH)


def _cap(problem: Problem, demands: list[tuple[DemandCost, float]]) -> Floats:
    free = np.full(problem.terms.peak_count + 1, np.inf)
    for cost, demand in demands:
        np.minimum.at(free, cost.peaks, demand / cost.shares)
    return np.asarray(free[problem.terms.peak_of[:, problem.steps]].min(axis=0))


def _add_meter(program: LinearProgram, problem: Problem) -> tuple[Any, list[tuple[Any, int]]]:
    terms, costs, steps, curves = problem.terms, problem.costs, problem.steps, problem.curves
    hours, buy, sell = terms.seconds[steps] / 3600, costs.buy[steps] * KWH, costs.sell[steps] * KWH
    may_export = curves.meter.min(axis=1) < 0
    # Where export pays more than buying costs, a program would do both at once.
    is_reversed = may_export & (sell > buy)
    if (is_reversed & (curves.meter.max(axis=1) > 0)).any():
        terms.say("Export pays more than buying costs. Each step is planned at the price that an idle store meets.")
    price = np.where(is_reversed & (curves.meter[:, IDLE] < 0), sell, buy)
    meter = program.variables(
        len(hours), price * hours, *(np.array([curves.meter.min(), curves.meter.max()]) / KW + [-1, 1])
    )
    if len(both := np.flatnonzero(may_export & ~is_reversed)):
        sold = program.variables(len(both), ((buy - sell) * hours)[both])
        program.rows(len(both), (1, sold), (1, meter[both]), least=0)

    for month in costs.tiers.keys() & set(terms.month[steps].tolist()):
        cost, within = program.variables(1, 1.0, -np.inf), terms.month[steps] == month
        for slope, intercept in costs.tiers[month]:
            row = program.rows(1, (1, cost), least=intercept + slope * problem.other_energy[month])
            program.add(row, -slope * KWH * hours[within], meter[within])

    peak_of = terms.peak_of[:, steps]
    is_touched = np.zeros(terms.peak_count + 1, bool)
    is_touched[peak_of] = True
    charges = [cost for cost in costs.demand if is_touched[cost.peaks].any()]
    peaks = program.variables(terms.peak_count, least=problem.peaks / KW)
    is_charged = np.isin(peak_of, np.concatenate([[], *(cost.peaks for cost in charges)]))
    program.rows(
        int(is_charged.sum()), (1, peaks[peak_of[is_charged]]), (-1, meter[np.nonzero(is_charged)[1]]), least=0
    )
    demands = []
    for charge in charges:
        # The least of prices on the demand itself keeps it down in a tier that is free.
        demand, cost = program.variables(2, [1e-6, 1.0], [0, min(line[1] for line in charge.lines)])
        program.rows(len(charge.peaks), (1, demand), (-charge.shares, peaks[charge.peaks]), least=0)
        slopes, intercepts = np.array(charge.lines).T
        program.rows(len(slopes), (1, cost), (-slopes * KW, demand), least=intercepts)
        demands.append((charge, demand))
    return meter, demands


def _add_store(program: LinearProgram, problem: Problem) -> tuple[Any, Any, Any]:
    store, costs, count = problem.store, problem.costs, len(problem.floor)
    hours, prices = problem.terms.seconds[problem.steps] / 3600, np.abs(costs.buy[problem.steps]) * KWH
    dear = max(prices.max(), 1e-3)
    unbearable = 50 * dear + 3 * KW * max((line[0] for each in costs.demand for line in each.lines), default=0.0)
    start = max(problem.start or 0.0, 0.0) / KWH
    full = max(store.capacity / KWH, start)
    holding = 0.0 if problem.is_ideal else -_SOONER * prices.mean()
    first = program.variables(1, 0, start, full if problem.start is None else start)
    state = np.append(first, program.variables(count, holding * hours, 0, full))
    before, after = state[:-1], state[1:]
    lacking, spilt = program.variables(count, 30 * unbearable), program.variables(count, 30 * unbearable)
    balances = program.rows(count, (1, after), (-1, before), (-1, lacking), (1, spilt), least=0, most=0)

    for least, price in ((problem.floor, unbearable), (problem.reserve, 0.15 * dear), (problem.target, dear)):
        if len(held := np.flatnonzero(least > 0)):
            program.rows(len(held), (1, after[held]), (1, program.variables(len(held), price)), least=least[held] / KWH)
    if problem.start is None:
        program.rows(1, (1, state[-1]), (-1, first), least=0)
    if problem.is_daily:
        day_before = state[-1 - min(24 * problem.terms.per_hour, count)]
        program.rows(1, (1, state[-1]), (-1, day_before), (1, program.variables(1, dear)), least=0)

    # Power is to be level, so a discharge must hold to the end of its step. A charge may slow down.
    at_end = 0.5 if problem.is_ideal else 1.0
    losses = np.clip(-problem.curves.gain[:, IDLE], 0, 0.002 * store.capacity / 3600) / KW
    for slope, intercept in store.discharge:
        terms = (1 / hours - 3600 * slope * (1 - at_end), before), (-1 / hours - 3600 * slope * at_end, after)
        program.rows(count, *terms, most=intercept / KW + losses)
    for slope, intercept in store.charge:
        terms = (1800 * slope - 1 / hours, before), (1800 * slope + 1 / hours, after)
        program.rows(count, *terms, most=intercept / KW + 3600 * slope * full)
    return state, lacking, balances
