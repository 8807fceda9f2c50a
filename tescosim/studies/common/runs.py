"""Running a plant for a study, and judging whether it did its job."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tescosim.constants import KWH
from tescosim.engines.balance import CLOSES_WITHIN
from tescosim.engines.compiled import Model, model_with
from tescosim.engines.passed_limits import is_infeasible, span
from tescosim.engines.result import Result
from tescosim.files.studies import Allowance
from tescosim.model.series import DAY, Floats

_LONG_RUN, _LEAD_IN = 60 * DAY, 14 * DAY
_SETTLED_WITHIN = 0.005
"""The stores may end this share of the cooling served away from where they began."""


def run_plant(
    model: Model, *, settle: bool, output_step: float | None = None, first_run: Result | None = None
) -> Result:
    """To `settle` is to end as it began, so that a store that starts full gives nothing for free."""
    result = first_run or for_first_run(model, settle=settle, output_step=output_step).run()
    if not settle or result.period.repeat or is_settled(result):
        return result
    again = {"run.repeat": True, "run.max_repeats": 5}
    return model_with(model, _first_settings(model, settle, output_step) | again).run()


def for_first_run(model: Model, *, settle: bool, output_step: float | None) -> Model:
    return model_with(model, _first_settings(model, settle, output_step))


def _first_settings(model: Model, settle: bool, output_step: float | None) -> dict[str, Any]:
    return ({} if output_step is None else {"run.output_step": output_step}) | (settling(model) if settle else {})


def settling(model: Model) -> dict[str, Any]:
    """The settings by which its period starts as it would after others like it."""
    if model.period.duration < _LONG_RUN or model.assembly.flat.foreign:
        return {"run.repeat": True}
    return {"run.lead_in": max(model.period.lead_in, _LEAD_IN), "run.repeat": False}


def stored_heat(result: Result, rows: list[int]) -> Floats:
    """In all the stores, in J."""
    flat = result.assembly.flat
    return np.asarray(result.evaluate([flat.accounts[name].stored for name in flat.stores], rows=rows).sum(axis=1))


def stored_change(result: Result) -> float:
    """The heat (J) that the stores hold at the end and did not at the start."""
    first, last = stored_heat(result, [0, -1])
    return float(last - first)


def settling_margin(result: Result) -> float:
    """The stored change (J) that counts as none."""
    served = max(result.total("load", "air_cooling")[-1], result.total("discharge")[-1])
    return float(_SETTLED_WITHIN * served + 1e3)


def is_settled(result: Result) -> bool:
    return abs(stored_change(result)) <= settling_margin(result)


@dataclass(frozen=True)
class Judgement:
    misses: list[str]
    unmet_share: float
    hours_over: float
    worst_excess: float
    """Of the limits that the plant is there to hold, in the unit of each."""

    @property
    def is_met(self) -> bool:
        return not self.misses

    @property
    def size(self) -> float:
        return size_of_miss(self.worst_excess, self.unmet_share)


def size_of_miss(worst_excess: float, unmet_share: float) -> float:
    """A rough measure that falls as the plant gets nearer."""
    return worst_excess + 100 * unmet_share


def judge(result: Result, allowed: Allowance, *, settle: bool) -> Judgement:
    summary, misses = result.summary, []
    short = summary.get("shortfall_kWh", 0.0)
    generators = {total.component for total in result.with_role("shortfall")}
    # Without the cooling plant's own use, or a plant that used more would seem to miss less.
    asked = [total for total in result.with_role("site_load") if total.component in generators]
    demand = sum(float(result[total.name][-1]) for total in asked) / KWH
    unmet_share = max(summary["unmet_load_kWh"] / (summary["load_kWh"] or 1), short / (demand or 1))
    if unmet_share > allowed.unmet:
        misses.append(f"{100 * unmet_share:.3g} % of the {'demand' if short else 'load'} is not met")
    # A generator's limit says the same as its shortfall, which is judged by its energy.
    hours, worst = 0.0, 0.0
    for owner, limit, record in result.limit_records():
        if is_infeasible(record, result.period.duration):
            misses.append(f"at {owner}, {limit.subject} passes {limit.bound_name}")
        if limit.requirement and owner not in generators:
            hours, worst = max(hours, record["hours"]), max(worst, record["worst_excess"])
            if record["hours"] > allowed.hours:
                excess = f"{record['worst_excess']:.2g} {record['unit'].replace('degC', 'K')}".removesuffix(" 1")
                misses.append(f"{limit.subject} passes its limit for {span(3600 * record['hours'])}, by up to {excess}")
    if settle and not is_settled(result):
        misses.append(f"its store ends {abs(stored_change(result)) / KWH:,.0f} kWh away from where it began")
    if summary["energy_balance_error"] is None or summary["energy_balance_error"] > CLOSES_WITHIN:
        misses.append("its energy does not close")
    return Judgement(misses, unmet_share, hours, worst)
