"""`tescosim compare`: plants under one load, weather and tariff."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any, Unpack

import numpy as np

from tescosim.components import Weather
from tescosim.engines.compiled import Model
from tescosim.engines.trace import Progress
from tescosim.errors import InputError, listing
from tescosim.files.studies import Study
from tescosim.model.series import DAY
from tescosim.report.portrait import PORTRAIT
from tescosim.report.studies.comparison import comparison_page
from tescosim.studies.cases.conditions import Conditions, Plants, pricing_of, study_of
from tescosim.studies.cases.job import Job, carriers_among, without_carriers
from tescosim.studies.cases.packing import PackedJob
from tescosim.studies.cases.workers import Workers
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.comparison.retrofit_checks import retrofit_warnings
from tescosim.studies.pricing.break_even import break_even
from tescosim.studies.pricing.cash_flow import cash_flow_of
from tescosim.studies.pricing.costs import against_baseline


def compare(
    plants: Plants,
    *,
    engine: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **conditions: Unpack[Conditions],
) -> StudyResult:
    """`plants` is a study, or a list or a dict of plants, of which the first is the baseline."""
    tell = progress or (lambda stage, fraction: None)
    study = study_of(plants, conditions, is_priced=True)
    work = {name: Job.of(study, option, engine, in_detail=True) for name, option in study.options.items()}
    models = {name: job.checked() for name, job in work.items()}
    _refuse_unlike_conditions(models)
    found = {}
    with Workers(jobs) as workers:
        tell(f"Plant 0 of {len(work)}", 0)
        # The largest first, so that no core is left with one at the end.
        order = sorted(work, key=lambda name: -len(models[name].assembly.ode.states))
        for name, figures in workers.run((name, PackedJob(work[name]).payload, {}) for name in order):
            found[name] = figures
            tell(f"Plant {len(found)} of {len(work)}", len(found) / len(work))
    portraits = {name: figures.pop(PORTRAIT) for name, figures in found.items() if PORTRAIT in figures}
    results = [
        {"name": name, "title": option.title, "rank": None, "met": False} | without_carriers(found[name])
        for name, option in study.options.items()
    ]
    warnings = _ranked(results)
    run = next(iter(models.values())).period
    summary = {
        "title": study.title,
        "description": study.description,
        **pricing_of(study),
        "start": run.start.isoformat(sep=" "),
        "days": run.duration / DAY,
        "baseline": next(iter(study.options)),
        "best": results[0]["name"] if results[0]["rank"] else None,
        "plants": results,
        **_of_the_choice(results, study),
        "warnings": warnings + _gathered_warnings(results),
    }
    rows = [_row(plant) for plant in results]
    page, us_page = (partial(comparison_page, portraits=portraits, is_us=is_us) for is_us in (False, True))
    return StudyResult("comparison", summary, rows, page, carriers=carriers_among(found.values()), us_page=us_page)


def _of_the_choice(results: list[dict[str, Any]], study: Study) -> dict[str, Any]:
    """The best plant's cash flow over the baseline, and the prices at which another would be the best."""
    assert study.prices is not None and study.tariff is not None
    if not (ranked := [plant for plant in results if plant["rank"]]):
        return {"cash_flow": [], "break_even": {}}
    best, prices = ranked[0], study.prices
    baseline = next(plant for plant in results if plant["name"] == next(iter(study.options)))
    worth = prices.present_worth(prices.escalation)
    exposed = {"electricity": [worth * plant["bill"] for plant in ranked]}
    # Under a minimum charge, a bill does not follow its demand charges in a straight line.
    if any(plant["bill_demand"] for plant in ranked) and not study.tariff.minima:
        exposed["demand"] = [worth * plant["bill_demand"] for plant in ranked]
    exposed["equipment"] = [p["life_cycle_cost"] - p["present_running"] - p["present_rebate"] for p in ranked]
    if not any(item["existing"] for item in best["capital_items"]):  # which the others would have too
        exposed["own_equipment"] = [exposed["equipment"][0] - best["present_avoided"], *[0.0] * (len(ranked) - 1)]
    costs = {plant["name"]: plant["life_cycle_cost"] for plant in ranked}
    limits = {price: break_even(costs, dict(zip(costs, parts, strict=True))) for price, parts in exposed.items()}
    return {
        "cash_flow": cash_flow_of(best, baseline if "net_present_value" in best else None, prices),
        "break_even": limits if len(ranked) > 1 else {},
    }


def _refuse_unlike_conditions(models: dict[str, Model]) -> None:
    (first, baseline), *others = models.items()
    for name, model in others:
        if (model.period.start, model.period.duration) != (baseline.period.start, baseline.period.duration):
            raise InputError(f"{name} and {first} run over different periods. Set run.start and run.duration for all.")
    climates = {name: climate for name, model in models.items() if (climate := _climate(model))}
    for name, climate in climates.items():
        if not np.allclose(climate, climates[min(climates)], rtol=1e-6):
            raise InputError(f"{name} and {min(climates)} have different weather. Give one weather file for all.")


def _climate(model: Model) -> list[float]:
    """The means of the first weather's temperature, humidity and pressure."""
    weather = next((i.name for i in model.assembly.root.instances() if isinstance(i.component, Weather)), None)
    names = [f"{weather}.{name}" for name in ("T", "relative_humidity", "p")] if weather else []
    schedules = [schedule for name in names if (schedule := model.schedule_of(model.formula(name)))]
    if len(schedules) < len(names):
        return []
    return [float(np.average(values, weights=np.diff(stops))) for stops, values in schedules]


def _ranked(results: list[dict[str, Any]]) -> list[str]:
    """Put them in order. Only plants that meet the same load get a rank."""
    baseline, ran, warnings = results[0], [plant for plant in results if "error" not in plant], []
    loads = np.array([[plant["load_kWh"], plant.get("site_load_kWh", 0.0)] for plant in ran])
    if ran and not np.allclose(loads, loads[0], rtol=1e-3):
        served = listing(f"{p['name']} ({load.sum():,.0f} kWh)" for p, load in zip(ran, loads, strict=True))
        raise InputError(f"The plants serve different loads: {served}. Give one load for all, as --load does.")
    if "error" not in baseline:
        for plant in ran[1:]:
            plant |= against_baseline(plant, baseline)
        warnings += retrofit_warnings(ran, baseline)
        if not baseline["met"]:
            warnings.append(f"The baseline, {baseline['title']}, misses its load. Read the savings with care.")
    results.sort(key=lambda plant: (not plant["met"], "error" in plant, plant.get("life_cycle_cost", 0)))
    for rank, plant in enumerate((plant for plant in results if plant["met"]), 1):
        plant["rank"] = rank
    return warnings


def _gathered_warnings(results: list[dict[str, Any]]) -> list[str]:
    counts = Counter(warning for plant in results for warning in plant.get("warnings", []))
    common = [warning for warning, count in counts.items() if count == len(results)]
    failures = [f"{plant['title']} failed: {plant['error']}" for plant in results if "error" in plant]
    own = [f"{p['title']}: {warning}" for p in results for warning in p.get("warnings", []) if warning not in common]
    return failures + common + own


def _row(plant: dict[str, Any]) -> dict[str, Any]:
    items = (item for item in plant.get("capital_items", []) if item["size"])
    row = {key: value for key, value in plant.items() if not isinstance(value, dict | list)}
    sizes = "; ".join(f"{item['component']}.{item['setting']} = {item['size']}" for item in items)
    return row | {"sizes": sizes, "misses": "; ".join(plant.get("misses", []))}
