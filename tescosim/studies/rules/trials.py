"""Running a plant by a rule, and what each month then costs and misses."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tescosim.constants import KWH
from tescosim.engines.compiled import Model, model_of, model_with
from tescosim.engines.parts import run_parts, suits_parts
from tescosim.engines.passed_limits import is_infeasible
from tescosim.engines.result import Result
from tescosim.engines.trace import Progress
from tescosim.files.studies import Allowance
from tescosim.files.tariffs.terms import Tariff
from tescosim.model.series import Floats
from tescosim.model.system import System
from tescosim.studies.common.meters import Meter
from tescosim.studies.common.runs import judge, settling_margin, stored_change, stored_heat
from tescosim.studies.pricing.billed_runs import metered
from tescosim.studies.pricing.charges import Charges
from tescosim.studies.pricing.costs import meter_of
from tescosim.studies.rules.readings import Readings
from tescosim.studies.rules.rule import Limiter, Rule, limiter_name, plant_with

_TYPICAL_COP = 3.0
"""By which a month is charged for the cooling that it leaves the next one short of."""


@dataclass(frozen=True, order=True)
class Score:
    """The lower, the better."""

    miss: float
    cost: float


FAILED = Score(np.inf, np.inf)


class Trials:
    def __init__(
        self,
        plant: Model,
        tariff: Tariff,
        allowed: Allowance,
        own: Result,
        progress: Progress,
    ) -> None:
        """`own` is the run of `plant` as it stands."""
        self.system, self.request, self.engine = plant.assembly.root.system, plant.requests[0], plant.engine
        self.tariff, self.allowed, self.own = tariff, allowed, own
        self.progress, self.stage, self.count = progress, "", 0
        self._models: dict[str | None, Model] = {}
        self._calendar = calendar = Readings.of(own)
        self._edges = np.r_[0, np.flatnonzero(np.diff(calendar.month)) + 1, len(calendar.month)]
        """The rows at which the run's months begin, and its last."""
        self._months = calendar.month[self._edges[:-1]]
        self._shares = np.diff(own.time[self._edges]) / own.period.duration
        self._last_run = own

    def model(self, rule: Rule, limiter: Limiter | None) -> tuple[System, Model]:
        """Rules differ only in values, but for whether they have a limiter."""
        plant = plant_with(self.system, self.request, rule, limiter)
        if (known := self._models.get(structure := limiter_name(plant, self.request))) is None:
            known = self._models[structure] = metered(model_of(plant, self.engine), self.tariff)
            return plant, known
        was = known.assembly.root.system.settings
        changes = {key: value for key, value in plant.settings.items() if key != "run.output_step"}
        return plant, model_with(known, {key: value for key, value in changes.items() if _differ(value, was.get(key))})

    def run(self, model: Model) -> Result:
        self.count += 1
        self._last_run = model.run(progress=lambda _, fraction: self._tell(fraction))
        return self._last_run

    def _tell(self, fraction: float | None) -> None:
        self.progress(f"{self.stage}, run {self.count}", fraction)

    def scores_of(self, model: Model, months: Collection[int]) -> dict[int, Score]:
        """Of at least those months. Where it can, each runs alone, from where the last whole run had come to."""
        if not suits_parts(model):
            return self.scores(model)
        self.count += 1
        earlier, edges = self._last_run, self._edges
        meter, held = meter_of(earlier), stored_heat(earlier, edges.tolist())
        # A month with more load takes more steps.
        by_load = np.argsort(-np.diff(self.own.total("load", "air_cooling")[edges]), kind="stable")
        places = [place for place in by_load if self._months[place] in months]
        missed, gained = np.zeros((len(self._months), 3)), np.zeros(len(self._months))
        ends_emptier, failed = False, dict[int, Score]()
        parts = run_parts(model, earlier, [(edges[place], edges[place + 1]) for place in places], self._tell)
        for place, part in zip(places, parts, strict=True):
            if part is None:
                failed[int(self._months[place])] = FAILED
                continue
            meter.power[edges[place] : edges[place + 1]] = meter_of(part).power
            missed[place] = self._miss(part, self._shares[place])
            gained[place] = stored_change(part)
            if place == len(self._months) - 1:
                ends_emptier = self._is_emptier(held[place] + gained[place] - held[0], earlier)
        scores = self._scores(missed, ends_emptier, self._costs(meter, gained))
        return {month: scores[month] for month in months} | failed

    def scores(self, model: Model, result: Result | None = None) -> dict[int, Score]:
        """A summary has only the whole run's time over a limit, so a run of several months is looked at after each."""
        ends = self._edges[1:]
        if len(ends) == 1 or (result is not None and not self.misses(result)):
            result = result or self.run(model)
            so_far = [self._miss(result) * (end == ends[-1]) for end in ends]
        else:
            self.count, so_far = self.count + 1, []
            with model.start() as simulation:
                for end in self._calendar.meter.edges[ends]:
                    self._tell(simulation.time / model.period.duration)
                    simulation.step(float(end) - simulation.time)
                    so_far.append(self._miss(result := simulation.result()))
        assert result is not None
        is_one_cycle = len(self._calendar.months) == 1 and result.period.repeat
        gained = np.diff(stored_heat(result, [*self._edges[:-1].tolist(), -1])) * (not is_one_cycle)
        ends_emptier = self._is_emptier(stored_change(result), result)
        return self._scores(np.diff(so_far, axis=0, prepend=0), ends_emptier, self._costs(meter_of(result), gained))

    def _scores(self, missed: Floats, ends_emptier: bool, costs: Floats) -> dict[int, Score]:
        """`missed` has a row for each of the run's months. Each may use its share of what is allowed."""
        beyond = missed - self._shares[:, None] * [self.allowed.hours, self.allowed.unmet, 0]
        misses = np.bincount(self._months, np.maximum(beyond - 1e-9, 0) @ [1, 1e3, 1], 12)
        misses[self._months[-1]] += ends_emptier
        return {
            month: Score(round(misses[month], 2 + 4 * (misses[month] < 0.01)), costs[month])
            for month in self._calendar.months
        }

    def misses(self, result: Result) -> list[str]:
        misses = judge(result, self.allowed, settle=False).misses
        if self._is_emptier(stored_change(result), result):
            misses.append(f"its store ends {stored_change(result) / KWH:,.0f} kWh emptier than it began")
        return misses

    def _is_emptier(self, change: float, result: Result) -> bool:
        """Whether a store that gains that heat over a run ends emptier than it began, and than by its own rule."""
        return change > max(settling_margin(result), stored_change(self.own))

    def _miss(self, result: Result, share: float = 1) -> Floats:
        """The hours over a limit, the share of the whole load that is unmet, and the hours of the impossible.

        Moments of the impossible are let pass, but a `share` of the run may have only that share of them.
        """
        found, whole = judge(result, self.allowed, settle=False), self.own.summary["load_kWh"] or 1
        impossible = sum(
            record["hours"]
            for _, _, record in result.limit_records()
            if is_infeasible(record | {"hours": record["hours"] / share}, result.period.duration)
        )
        return np.array([found.hours_over, result.summary["unmet_load_kWh"] / whole, impossible])

    def _costs(self, meter: Meter, gained: Floats) -> Floats:
        """`gained` is the heat that the stores take up in each of the run's months."""
        # A ratchet or a minimum would make one month's cost follow another's rule.
        months, costs = Charges(replace(self.tariff, ratchet=None, minima=[]), meter).months(), np.zeros(12)
        for month in months:
            costs[month["month"] - 1] += month["total"]
        price = sum(month["energy"] for month in months) / (sum(month["import_kWh"] for month in months) * KWH or 1)
        return np.asarray(costs + np.bincount(self._months, gained, 12) * price / _TYPICAL_COP)


def _differ(first: Any, second: Any) -> bool:
    return first is not second and repr(first) != repr(second)
