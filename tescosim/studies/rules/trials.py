"""Running a plant by a rule, and what each month then costs and misses."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tescosim.constants import KWH
from tescosim.engines.compiled import Model, model_of, model_with
from tescosim.engines.passed_limits import is_infeasible
from tescosim.engines.result import Result
from tescosim.engines.trace import Progress
from tescosim.files.studies import Allowance
from tescosim.files.tariffs.terms import Tariff
from tescosim.model.system import System
from tescosim.studies.common.runs import is_settled, judge, stored_change
from tescosim.studies.pricing.billed_runs import metered
from tescosim.studies.pricing.charges import Charges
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
        self._calendar = Readings.of(own)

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
        return model.run(progress=lambda _, fraction: self.progress(f"{self.stage}, run {self.count}", fraction))

    def scores(self, model: Model, result: Result | None = None) -> tuple[Result, dict[int, Score]]:
        """A summary has only the whole run's time over a limit, so a run of several months is looked at after each."""
        calendar = self._calendar
        ends = np.append(np.flatnonzero(np.diff(calendar.month)) + 1, len(calendar.month))
        if len(ends) == 1 or (result is not None and not self.misses(result)):
            result = result or self.run(model)
            so_far = [self._miss(result) * (end == ends[-1]) for end in ends]
        else:
            self.count, so_far = self.count + 1, []
            with model.start() as simulation:
                for end in calendar.meter.edges[ends]:
                    self.progress(f"{self.stage}, run {self.count}", simulation.time / model.period.duration)
                    simulation.step(float(end) - simulation.time)
                    so_far.append(self._miss(result := simulation.result()))
        assert result is not None
        # Each month may use its share of what is allowed.
        shares = np.diff(calendar.meter.edges[ends], prepend=0) / model.period.duration
        beyond = np.diff(so_far, axis=0, prepend=0) - shares[:, None] * [self.allowed.hours, self.allowed.unmet, 0]
        misses = np.bincount(calendar.month[ends - 1], np.maximum(beyond - 1e-9, 0) @ [1, 1e3, 1], 12)
        misses[calendar.month[-1]] += self._ends_emptier(result)
        costs = self._costs(result)
        return result, {
            month: Score(round(misses[month], 2 + 4 * (misses[month] < 0.01)), costs[month])
            for month in calendar.months
        }

    def misses(self, result: Result) -> list[str]:
        misses = judge(result, self.allowed, settle=False).misses
        if self._ends_emptier(result):
            misses.append(f"its store ends {stored_change(result) / KWH:,.0f} kWh emptier than it began")
        return misses

    def _ends_emptier(self, result: Result) -> bool:
        """Than it began, and than the plant's own rule leaves it."""
        return not is_settled(result) and stored_change(result) > max(stored_change(self.own), 0)

    def _miss(self, result: Result) -> Any:
        """The hours over a limit, the share of the whole load that is unmet, and the hours of the impossible."""
        found, whole = judge(result, self.allowed, settle=False), self.own.summary["load_kWh"] or 1
        records = (record for _, _, record in result.limit_records())
        impossible = sum(record["hours"] for record in records if is_infeasible(record, result.period.duration))
        return np.array([found.hours_over, result.summary["unmet_load_kWh"] / whole, impossible])

    def _costs(self, result: Result) -> Any:
        # A ratchet or a minimum would make one month's cost follow another's rule.
        readings, costs = Readings.of(result), np.zeros(12)
        months = Charges(replace(self.tariff, ratchet=None, minima=[]), readings.meter).months()
        for month in months:
            costs[month["month"] - 1] += month["total"]
        if len(readings.months) == 1 and result.period.repeat:
            return costs
        price = sum(month["energy"] for month in months) / (sum(month["import_kWh"] for month in months) * KWH or 1)
        flat = result.assembly.flat
        edges = np.r_[0, np.flatnonzero(np.diff(readings.month)) + 1, len(readings.month)]
        held = result.evaluate([flat.accounts[name].stored for name in flat.stores], rows=edges.tolist()).sum(axis=1)
        return costs + np.bincount(readings.month[edges[:-1]], np.diff(held), 12) * price / _TYPICAL_COP


def _differ(first: Any, second: Any) -> bool:
    return first is not second and repr(first) != repr(second)
