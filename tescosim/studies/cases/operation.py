"""A study's plant, operated by its best tuned rule or by the optimiser."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from tescosim.engines.compiled import Model, model_of, with_settings
from tescosim.engines.result import Result
from tescosim.errors import InputError
from tescosim.files.studies import Allowance, Operation
from tescosim.files.tariffs.terms import Tariff
from tescosim.studies.common.runs import run_plant, settling
from tescosim.studies.dispatch.instrumented import request_of
from tescosim.studies.dispatch.operating import operate
from tescosim.studies.pricing.costs import check_period, metering_step
from tescosim.studies.pricing.standing_period import tariff_for_period
from tescosim.studies.rules.tuning import best_rule, tune_rules, why_not_tunable

_FORESIGHT = {"perfect": "with perfect foresight", "history": "with forecasts from history"}


@dataclass(frozen=True)
class Operated:
    result: Result | None
    """None where the plant is left to its own rule."""
    figures: dict[str, Any]
    notes: list[str] = field(default_factory=list)


def operated(model: Model, operation: Operation, tariff: Tariff, allowed: Allowance) -> Operated:
    if operation.by == "own":
        return _by_own_rule("")
    if reason := why_not_tunable(model):
        return _by_own_rule(f", since {reason}")
    check_period(model)
    system, terms = with_settings(model.assembly.root.system, settling(model)), tariff_for_period(tariff, model.period)
    if operation.by == "tuned":
        if (best := best_rule(tune_rules(system, terms, allowed=allowed, engine=model.engine))) is None:
            return _by_own_rule(", since no tuned rule meets the load")
        result = run_plant(model_of(best.system, model.engine), settle=True, output_step=metering_step(tariff))
        figures = {"operation": "tuned", "operated_by": f"Tuned rule: {best.name.replace('_', ' ')}", "rule": best.name}
        return Operated(result, figures | {"sequence": best.sequence})
    try:
        request_of(model)
    except InputError as error:
        return _by_own_rule(", since it cannot be dispatched", [error.message])
    system.set("run.output_step", metering_step(tariff))
    found = operate(system, terms, forecast=operation.forecast, engine=model.engine)
    figures = {"operation": "optimal", "operated_by": f"The optimiser, {_FORESIGHT[operation.forecast]}"}
    notes = [*found.notes, *([found.impossible] if found.impossible else [])]
    return Operated(found.result, figures | {"forecast": operation.forecast}, notes)


def _by_own_rule(reason: str, notes: list[str] | None = None) -> Operated:
    return Operated(None, {"operation": "own", "operated_by": f"Its own rule{reason}"}, notes or [])
