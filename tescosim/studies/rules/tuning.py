"""Tuning the rules that a site can run without an optimiser."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.assembly.view import PlantView
from tescosim.engines.compiled import model_of
from tescosim.engines.passes import no_progress
from tescosim.engines.result import Result
from tescosim.engines.trace import Progress
from tescosim.errors import InputError, SimulationError, listing
from tescosim.files.clocks import Clock
from tescosim.files.studies import Allowance
from tescosim.files.tariffs.terms import Tariff
from tescosim.model.series import DAY
from tescosim.model.system import System
from tescosim.saving.save import texts_of
from tescosim.studies.pricing.billed_runs import add_bill, metered
from tescosim.studies.pricing.costs import check_prices
from tescosim.studies.rules import families
from tescosim.studies.rules.families import Month
from tescosim.studies.rules.hours import hours_of
from tescosim.studies.rules.limits import Response
from tescosim.studies.rules.readings import Readings
from tescosim.studies.rules.rule import Limiter, Rule, rounded
from tescosim.studies.rules.searching import Search, Tuner
from tescosim.studies.rules.sequence import own_sequence, sequence_of
from tescosim.studies.rules.trials import Trials

TITLES = {
    "own": "The plant's own rule",
    "chiller_priority": "Chiller priority",
    "store_priority": "Store priority",
    "spread_discharge": "A discharge spread over the peak",
    "demand_limit": "A demand limit for each month",
    "limit_and_discharge": "A demand limit, with a discharge spread over the peak",
}
_SHORT_RUN = 31 * DAY
_USUAL_ALLOWANCE = Allowance()


@dataclass(frozen=True)
class TunedRule:
    name: str
    title: str
    system: System
    """The plant that runs by this rule."""
    result: Result
    bill: dict[str, Any]
    """As in `bill.json`."""
    met: bool
    misses: list[str]
    sequence: list[str]
    """The paragraphs of its sequence of operation."""


def tune_rules(
    system: System,
    tariff: Tariff,
    *,
    allowed: Allowance = _USUAL_ALLOWANCE,
    engine: str | None = None,
    progress: Progress | None = None,
) -> Iterator[TunedRule]:
    """The plant as it stands, then the best of each family as it is found. The plant must be on its tariff's clock."""
    tell, system = progress or no_progress, copy.copy(system)
    model = model_of(system, engine)
    check_prices(tariff, model)
    if reason := why_not_tunable(model):
        raise InputError(f"No rule can be tuned for this plant: {reason}.")
    own = metered(model, tariff).run(progress=lambda _, fraction: tell(TITLES["own"], fraction))
    trials, found = Trials(model, tariff, allowed, own, tell), dict[str, Rule]()
    runs: dict[str, Readings] = {}

    def reported(name: str, plant: System, result: Result, sequence: list[str]) -> TunedRule:
        misses = trials.misses(result)
        return TunedRule(name, TITLES[name], plant, result, add_bill(result, tariff), not misses, misses, sequence)

    def tuned(name: str, search: Callable[[Month], Search]) -> TunedRule:
        trials.stage = TITLES[name]
        try:
            found[name], plant, result = tuner.tuned({month.number: search(month) for month in months})
        except SimulationError as error:
            raise SimulationError(f'The plant failed under the rule "{TITLES[name]}". {error}') from None
        runs[name] = Readings.of(result)
        return reported(name, plant, result, sequence_of(found[name], months[0].full_rate, result))

    yield reported("own", system, own, own_sequence(own))
    months, tuner = _months(own, tariff), Tuner(trials)
    yield tuned("chiller_priority", families.chiller_priority)
    yield tuned("store_priority", families.store_priority)
    kept, drawn = found["chiller_priority"], found["store_priority"]
    yield tuned("spread_discharge", lambda m: families.spread_discharge(m, kept[m.number], drawn[m.number]))
    if not any(month.hours.demand_prices for month in months) or "plant.P_meter" not in model:
        return
    response, full_rate = Response.of(runs["chiller_priority"], runs["store_priority"]), months[0].full_rate
    highest = max(float(np.abs(run.meter.power).max()) for run in runs.values())
    tuner.limiter = Limiter(full_rate, round(response.cop, 1), rounded(2 * highest, 100 * highest))
    yield tuned("demand_limit", lambda m: families.demand_limit(m, response, kept[m.number]))
    limited, spread = found["demand_limit"], found["spread_discharge"]
    yield tuned("limit_and_discharge", lambda m: families.limit_and_discharge(m, limited[m.number], spread[m.number]))


def best_rule(rules: Iterable[TunedRule]) -> TunedRule | None:
    """The cheapest that meets the load. Of equals it is the first, which is the simplest."""
    return min((rule for rule in rules if rule.met), key=lambda rule: round(rule.bill["total"], 2), default=None)


def rule_files(rule: TunedRule, folder: Path) -> dict[str, str]:
    """The texts of its plant file, with any subsystems, and of its sequence of operation. Paths hold from `folder`."""
    plant = copy.copy(rule.system)
    # A fixed offset has no name. It came from the tariff's prices, and a run by that tariff takes it again.
    if isinstance(plant.get("run.timezone"), Clock):
        plant.set("run.timezone", None)
    verdict = "It meets the load." if rule.met else f"It misses the load: {listing(rule.misses)}."
    bill = f"{rule.bill['total']:,.0f} {rule.bill['currency']}".strip()
    paragraphs = [
        f"Plant: {rule.result.title}. Tariff: {rule.bill['tariff']}.",
        f"As simulated, the whole meter's bill is {bill}. {verdict}",
        *rule.sequence,
    ]
    sequence = "\n\n".join([f"# Sequence of operation: {rule.title.lower()}", *map(_as_markdown, paragraphs)])
    return texts_of(plant, folder / "best_rule.toml") | {"sequence_of_operation.md": sequence + "\n"}


def _as_markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>&|~$]|(?<!\w)_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def why_not_tunable(plant: PlantView) -> str | None:
    if not plant.stores:
        return "it has no store"
    if not plant.requests:
        return "it has no controller that takes a request for the store's duty"
    if len(plant.requests) > 1:
        return f"it has the requests {listing(plant.requests)}, and a rule drives only one"
    if not plant.with_role("cooling"):
        return "nothing in it makes cooling"
    return None


def _months(own: Result, tariff: Tariff) -> list[Month]:
    readings = Readings.of(own)
    chillers = sum(own.value(each.name) for each in own.with_role("cooling_capacity", kind="setting"))
    most = 1.05 * max(chillers, readings.cooling.max(), readings.load.max(), 1.0)
    swing = float(np.ptp(own.total("charge") - own.total("discharge")))
    energy = sum(store.energy_capacity or 0.0 for store in own.stores.values()) or swing
    return [
        Month(
            number,
            hours_of(number, tariff, readings),
            energy,
            rounded(most, most),
            float(readings.load[readings.month == number].max()),
            2 if own.period.duration <= _SHORT_RUN else 1,
        )
        for number in readings.months
    ]
