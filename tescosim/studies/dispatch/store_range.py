"""The store's usable energy and its rates against its state, from filling and draining it in the plant.

One step of the run, with its own load and weather, is run over and over, each time from the state in which it ended.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tescosim.engines.stepping import Snapshot
from tescosim.errors import InputError
from tescosim.model.series import Floats
from tescosim.studies.dispatch.reference import Reference
from tescosim.studies.dispatch.terms import Line

LONGEST_TRIAL = 400 * 3600.0
_SAMPLE, _SETTLING = 300.0, 1500.0
_SLOWER, _CHARGE_SHARES = 0.6, (0.9, 0.6, 0.3, 0.15, 0.07)
_SLOWEST = 24 * 3600.0
"""A rate that takes longer than this to move all that the store declares is of no use in a day's cycle."""
_FULL_AT, _HOLDS_AT, _CHILLERS_CARRY = 0.03, 0.9, (0.8, 0.3)
PART_FULL, _NEARLY_FULL = 0.35, 0.9
_SURE = 0.95
"""Of the rate at which the chillers began to take over."""


@dataclass(frozen=True)
class StoreRange:
    empty: float
    """What a reading's `held` is then. The plan's state is the cooling above that."""
    capacity: float
    discharge: list[Line]
    """No rate of discharge (W) is above any of these, by the state."""
    charge: list[Line]
    """Likewise of a charge, by the room that is left."""
    fastest_discharge: float
    """That which it holds for a step, from nearly full."""
    ends_early: bool
    """Whether a charge as fast as the chillers can make it ends before the store is full."""
    part_full: Floats
    """The stores' states, for `Simulation.put`."""
    nearly_full: Floats

    def fastest_charge(self, state: float, scale: float) -> float:
        """The request, as a positive rate, that charges it the most from that state."""
        room = max(self.capacity - state, 0.1 * self.capacity)
        steady = min((slope * room + intercept for slope, intercept in self.charge), default=np.inf)
        return min(steady, most_charge(scale)) if self.ends_early else most_charge(scale)


class _Sample(NamedTuple):
    held: float
    gain: float
    load: float
    missed: bool
    elapsed: float
    snapshot: Snapshot


def measure_store(reference: Reference, steps: int) -> StoreRange:
    """From the first `steps` of the run."""
    plant, seconds = reference.plant, reference.terms.seconds[:steps]
    loads = np.where(seconds == seconds.max(), reference.load[:steps], np.nan)
    quiet, peak = int(np.nanargmin(loads)), float(np.nanmax(loads))
    if peak <= 0:
        raise InputError("The plant cannot be dispatched: its load is nil throughout, so its store has nothing to do.")
    reference.go_to(0)
    last = _filled(reference, quiet, plant.simulation.snapshot())[-1][-1]
    empty, ends, is_limited = last.held, list[tuple[float, float]](), False
    slowest = min(0.15 * peak, plant.declared_energy / _SLOWEST or np.inf)
    for rate in (rate for rate in peak * _SLOWER ** np.arange(12) if rate > _SLOWER * slowest):
        for step in dict.fromkeys(_step_for(loads, rate, share * plant.scale) for share in _CHILLERS_CARRY):
            asked = float(min(rate, loads[step]))
            held_out, lowest = _drained(reference, step, asked, last.snapshot, bool(ends))
            if held_out is not None:
                last = held_out
                ends.append((last.held, min(asked, -last.gain) * (1 if asked >= loads[step] else _SURE)))
                break
        empty, is_limited = min(empty, lowest), is_limited or not ends
    trials = _filled(reference, quiet, last.snapshot)
    filling = [sample for trial in trials for sample in trial]
    held, gains = np.array([(sample.held, sample.gain) for sample in filling]).T
    if not ends or held[-1] - empty < 60 * plant.scale or gains.max() < 0.01 * plant.scale:
        deed = "discharge, even when full" if not ends else "charge, even at the least load"
        raise InputError(
            f"The plant cannot be dispatched: asked through {plant.simulation.requests[0]}, its store does not {deed}. "
            "See that the chillers, pumps and valves follow the controller, and that the store's temperatures suit "
            "the supply."
        )
    capacity, stores = float(held[-1] - empty), plant.simulation.stores
    slowing = [(held[-1] - held[gains >= share * gains.max()][-1], share * gains.max()) for share in _CHARGE_SHARES]

    def states(share: float) -> Floats:
        return plant.simulation.states(filling[int(np.abs(held - empty - share * capacity).argmin())].snapshot, stores)

    discharge = _lines([(end - empty, rate) for end, rate in ends])
    discharge += [(0.0, ends[0][1])] if is_limited else []
    fastest = min(((a * _NEARLY_FULL * capacity + b) / (1 + a * seconds.max()) for a, b in discharge), default=np.inf)
    ends_early = trials[0][-1].held - empty < _NEARLY_FULL * capacity
    part_full, nearly_full = states(PART_FULL), states(_NEARLY_FULL)
    return StoreRange(empty, capacity, discharge, _lines(slowing), float(fastest), ends_early, part_full, nearly_full)


def _step_for(loads: Floats, rate: float, chillers: float) -> int:
    """The busiest in which the chillers make no more than that, since what a store can give depends on their share."""
    suits = (loads >= rate) & (loads - rate <= chillers)
    return int(np.nanargmax(np.where(suits, loads, np.nan)) if suits.any() else np.nanargmin(abs(loads - rate)))


def _over_and_over(reference: Reference, step: int, request: float, start: Snapshot) -> Iterator[_Sample]:
    plant, edges = reference.plant, reference.terms.edges
    simulation, elapsed, snapshot = plant.simulation, 0.0, start
    reference.go_to(step)
    # A store that the chillers fill in minutes is sampled more often.
    sample = float(np.clip(plant.declared_energy / plant.scale / 10 or _SAMPLE, _SAMPLE / 20, _SAMPLE))
    saved, count = simulation.save(), max(round((edges[step + 1] - edges[step]) / sample), 1)
    while elapsed < LONGEST_TRIAL:
        simulation.restore(saved)
        simulation.put(simulation.states(snapshot))
        before = plant.read()
        if request < 0 and not elapsed:
            plant.run_until(before.time + 1e-3, 0.0)  # which makes a controller forget that it had ended a charge
        for time in np.linspace(edges[step], edges[step + 1], count + 1)[1:]:
            after, snapshot = plant.run_until(time, request), simulation.snapshot()
            seconds = after.time - before.time
            elapsed += seconds
            gain, load = (after.held - before.held) / seconds, (after.load - before.load) / seconds
            yield _Sample(after.held, gain, load, plant.missed(before, after), elapsed, snapshot)
            before = after


def _filled(reference: Reference, step: int, start: Snapshot) -> list[list[_Sample]]:
    """A fast charge may end early, with the return cold and the store not full. Slower ones then go on."""
    plant, trials, fastest = reference.plant, list[list[_Sample]](), 0.0
    rate, slowest = most_charge(plant.scale), plant.declared_energy / _SLOWEST or np.inf
    while True:
        trial = []
        for sample in _over_and_over(reference, step, -rate, trials[-1][-1].snapshot if trials else start):
            trial.append(sample)
            fastest = max(fastest, sample.gain)
            if sample.elapsed >= _SETTLING and sample.gain <= min(_FULL_AT * fastest, 0.5 * slowest):
                break
        if trials and trial[-1].elapsed <= _SETTLING:
            return trials
        trials.append(trial)
        rate = _SLOWER * min(rate, *(each.gain for each in trial[-3:-2]))
        if rate < min(slowest, 0.1 * fastest) or rate <= 0:
            return trials


def _drained(
    reference: Reference, step: int, rate: float, start: Snapshot, is_part_drained: bool
) -> tuple[_Sample | None, float]:
    """The last sample in which the store gave that rate, and the least that it held with the supply safe."""
    held_out, lowest, shortfalls = None, np.inf, 0
    is_brief = is_part_drained or rate * _SETTLING > reference.plant.declared_energy
    for sample in _over_and_over(reference, step, rate, start):
        if sample.missed and (held_out or sample.elapsed > _SETTLING):
            break
        if sample.elapsed < _SETTLING / 2 and not is_brief:
            continue  # the cold fluid that it stood in says nothing of its rate
        if -sample.gain >= _HOLDS_AT * min(rate, sample.load) and not sample.missed:
            held_out, lowest, shortfalls = sample, sample.held, 0
        elif held_out or sample.elapsed > _SETTLING:
            lowest, shortfalls = lowest if shortfalls or not held_out else sample.held, shortfalls + 1
            if shortfalls == 2:
                break
    return held_out, lowest


def most_charge(scale: float) -> float:
    """A request that the chillers cannot meet, so that they give all that they have."""
    return 2 * scale


def _lines(points: list[tuple[float, float]]) -> list[Line]:
    """Through each two points of falling energy and rate, but for those that the others make needless."""
    lines = []
    for (energy, rate), (less, slower) in pairwise([*points, (0.0, 0.0)]):
        # One that is below zero would force the store to move, and the next lies under its points anyway.
        if energy > less and rate > slower and slower * energy >= rate * less:
            slope = (rate - slower) / (energy - less)
            lines.append((float(slope), float(slower - slope * less)))
    energies = np.array([energy for energy, _ in points if energy > 0])
    exact = np.min([slope * energies + intercept for slope, intercept in lines], axis=0, initial=np.inf)
    for line in lines[:-1]:
        others = [slope * energies + intercept for slope, intercept in lines if (slope, intercept) != line]
        if (np.min(others, axis=0, initial=np.inf) <= 1.04 * exact).all():
            lines.remove(line)
    return lines
