"""`tescosim turbine`: each way to cool a turbine's air, sized, run by price for a year, and valued over no cooling."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tescosim.constants import KW
from tescosim.engines.compiled import check_engine, model_of, with_settings
from tescosim.engines.passes import no_progress
from tescosim.engines.trace import Progress
from tescosim.errors import InputError, SimulationError
from tescosim.files.prices import Prices
from tescosim.files.studies import Option
from tescosim.files.turbine_studies import TurbineStudy, read_turbine_study
from tescosim.model.system import System
from tescosim.report.output import rows_text
from tescosim.report.portrait import PORTRAIT
from tescosim.saving.save import texts_of
from tescosim.studies.cases.packing import PackedJob
from tescosim.studies.cases.workers import Workers
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.merchant.increments import increments
from tescosim.studies.merchant.job import FACTORS, OptionJob
from tescosim.studies.merchant.plants import BASELINE, blaming, check_target, plants_of, sized, tries_of
from tescosim.studies.merchant.site import ISO, Site
from tescosim.studies.pricing.break_even import break_even
from tescosim.studies.pricing.costs import check_currencies, check_prices

_OF_THE_SITE = ("time_h", "price_per_MWh", "T_degC", "humidity_ratio")


def turbine_study(
    study: str | os.PathLike[str],
    *,
    weather: str | os.PathLike[str] | None = None,
    tariff: str | os.PathLike[str] | None = None,
    year: int | None = None,
    options: Sequence[str] | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """Size and value each way to cool a turbine's air. `weather`, `tariff`, `year` and `options` replace the file's."""
    from tescosim.report.studies.turbine import turbine_page

    if engine is not None:
        check_engine(engine)
    tell = progress or no_progress
    given = {
        "weather": weather and str(Path(weather).resolve()),
        "tariff": tariff and _from_here(tariff),
        "year": year,
        "options": options if isinstance(options, str | None) else [_from_here(option) for option in options],
    }
    read = read_turbine_study(os.fspath(study), {key: value for key, value in given.items() if value is not None})
    check_currencies(read.tariff, read.prices)
    plants = plants_of(read)
    with blaming(read):
        check_prices(read.tariff, model_of(plants[BASELINE], engine))
    tell("Reading the weather", None)
    site = Site.of(plants[BASELINE], engine)
    design = site.design() if read.design is None else site.stated(read.design)
    rating = design if read.capacity.air is None else site.stated(read.capacity.air)
    plants = {name: sized(plant, design) for name, plant in plants.items()}
    points, held_for, baseline = {"design": design, "rating": rating}, read.capacity.held_for, plants[BASELINE]
    job = OptionJob(
        Option(baseline, BASELINE),
        read.tariff,
        read.prices,
        read.running,
        points,
        held_for,
        site.sweep(),
        read.peak,
        engine,
    )
    tried = _run_all(job, plants, read, jobs, tell)
    if "error" in (without := tried.pop(BASELINE)[0]):
        raise SimulationError(f"The turbine with no cooling failed to run. {without['error']}")
    best = {name: _best(tries, without, read) for name, tries in tried.items()}
    hours = _table_of_hours(
        {name: each.pop("hours") for name, each in {BASELINE: without, **best}.items() if "hours" in each}
    )
    portraits = {name: each.pop(PORTRAIT) for name, each in {BASELINE: without, **best}.items() if PORTRAIT in each}
    summary = _summary(read, job, plants, without, best)
    files = {
        f"{name}.toml": text
        for name, figures in best.items()
        if "error" not in figures
        for text in list(texts_of(with_settings(plants[name], figures["chosen"]), Path(f"{name}.toml")).values())[:1]
    }
    rows = [_row(option) for option in summary["options"]]
    further = {
        "hours.csv": rows_text([dict(zip(hours, row, strict=True)) for row in zip(*hours.values(), strict=True)])
    }
    page, us_page = (partial(turbine_page, hours=hours, portraits=portraits, is_us=is_us) for is_us in (False, True))
    return StudyResult("turbine", summary, rows, page, files, further, us_page=us_page)


def _from_here(name: str | os.PathLike[str]) -> str:
    """A shipped name stays as it is."""
    return str(Path(name).resolve()) if Path(name).suffix else os.fspath(name)


def _run_all(
    job: OptionJob, plants: dict[str, System], study: TurbineStudy, jobs: int | None, progress: Progress
) -> dict[str, list[dict[str, Any]]]:
    cases = [(name, chosen) for name, plant in plants.items() for chosen in tries_of(plant, study.choices)]
    figures: dict[int, dict[str, Any]] = {}
    tasks = []
    for number, (name, chosen) in enumerate(cases):
        plant = with_settings(plants[name], chosen)
        try:
            check_target(plant, job.points["design"])
            with blaming(study):
                size = len(model_of(plant, job.engine).variables)
        except InputError as error:
            if name == BASELINE:
                raise
            figures[number] = {"error": str(error)}
            continue
        own = replace(
            job, option=Option(plant, name), points=job.points | {"iso": ISO} if name == BASELINE else job.points
        )
        tasks.append((size, str(number), PackedJob(own).payload))
    progress("Running the options", 0.0)
    with Workers(jobs) as workers:
        # The largest first, so that no core is left to run one alone at the end.
        for key, found in workers.run((key, payload, {}) for _, key, payload in sorted(tasks, reverse=True)):
            figures[int(key)] = found
            progress("Running the options", len(figures) / len(cases))
    tried: dict[str, list[dict[str, Any]]] = {name: [] for name in plants}
    for number, (name, chosen) in enumerate(cases):
        tried[name].append({"chosen": chosen} | figures[number])
    return tried


def _best(tries: list[dict[str, Any]], baseline: dict[str, Any], study: TurbineStudy) -> dict[str, Any]:
    """The one of the highest net present value, with a line for each that was tried."""
    ran = [each for each in tries if "error" not in each]
    for each in ran:
        each["added"] = increments(each, baseline, study.prices, study.capacity.price)
    if not ran:
        return tries[0]
    best = max(ran, key=lambda each: each["added"]["net_present_value"])
    if best["added"]["capital"] <= 0:
        best["warnings"].append("It adds no capital, so its worth is too high. Price its equipment in [costs.capital].")
    keys = "rating_net_MW", "capital", "net_present_value"
    best["tries"] = [
        each["chosen"] | ({key: each["added"][key] for key in keys} if "added" in each else {"error": each["error"]})
        for each in tries
    ]
    for name, value in best["chosen"].items():
        values = study.choices[name]
        is_sized_by_it = len({each["added"]["capital"] for each in ran}) > 1
        if len(values) > 1 and value in (values[0], values[-1]) and is_sized_by_it:
            best["warnings"].append(
                f"The best {name}, {value}, is at the end of those tried. One beyond may be better."
            )
    return best


def _summary(
    study: TurbineStudy, job: OptionJob, plants: dict[str, System], baseline: dict[str, Any], best: dict[str, Any]
) -> dict[str, Any]:
    terms, points = study.capacity, baseline["points"]
    peaker = None if terms.peaker is None else terms.peaker * KW
    return {
        "title": study.title,
        "description": study.description,
        "currency": study.prices.currency or study.tariff.currency,
        "turbine": Path(str(study.turbine.get("datasheet", "its own data"))).stem,
        "has_steam_cycle": study.steam_cycle is not None,
        "weather": study.weather.name,
        "market": study.tariff.title,
        "year": model_of(plants[BASELINE], job.engine).period.start.year,
        "years": study.prices.years,
        "discount_rate": study.prices.discount_rate,
        "is_example": study.prices.is_example or study.tariff.is_example,
        "example_tariff": study.tariff.is_example,
        "example_prices": study.prices.is_example,
        "escalation": study.prices.escalation,
        "maintenance": study.prices.maintenance,
        **_of_the_choice(best, study.prices),
        "air": {name: air.figures() for name, air in job.points.items()},
        "ambients": [air.figures() for air in job.sweep],
        "capacity": {
            "yearly_price_per_kW": terms.price * KW,
            "held_for_h": terms.held_for / 3600,
            "peaker_per_iso_kW": peaker,
            # A peaker loses as much to the heat as this turbine does.
            "peaker_per_rated_kW": peaker and peaker * points["iso"]["net_MW"] / points["rating"]["net_MW"],
        },
        "price_factors": list(FACTORS),
        "baseline": baseline,
        "options": [{"name": name, "title": plants[name].title} | figures for name, figures in best.items()],
        "warnings": _warnings(baseline, best),
    }


def _of_the_choice(options: dict[str, Any], prices: Prices) -> dict[str, Any]:
    """The best option, which is None if none pays, and the prices at which another would be."""
    flows: dict[str, list[dict[str, Any]]] = {BASELINE: []}
    flows |= {name: each["added"]["cash_flow"] for name, each in options.items() if "added" in each}

    def present_costs(*parts: str) -> dict[str, float]:
        return {
            name: -sum(row[part] * prices.discount(row["year"]) for row in rows for part in parts)
            for name, rows in flows.items()
        }

    costs = dict(sorted(present_costs("net").items(), key=lambda pair: pair[1]))
    exposed = {"capacity": present_costs("capacity"), "equipment": present_costs("equipment", "maintenance")}
    return {
        "best": None if (first := next(iter(costs))) == BASELINE else first,
        "break_even": {price: break_even(costs, parts) for price, parts in exposed.items() if any(parts.values())},
    }


def _warnings(baseline: dict[str, Any], best: dict[str, Any]) -> list[str]:
    """An option does not repeat what the weather does to every plant, though it runs for other hours."""

    def gist(warning: str) -> str:
        return re.sub(r" for [\d.,]+ \w+\.", "", warning)

    found, known = list(baseline["warnings"]), set(map(gist, baseline["warnings"]))
    for name, figures in best.items():
        own = [f"It failed. {figures['error']}"] if "error" in figures else figures["warnings"]
        found += [f"{name}: {warning}" for warning in own if gist(warning) not in known]
    return found


def _table_of_hours(by_plant: dict[str, dict[str, Any]]) -> dict[str, list[float]]:
    columns = {key: by_plant[BASELINE][key] for key in _OF_THE_SITE}
    for name, own in by_plant.items():
        columns |= {f"{name}.{key}": values for key, values in own.items() if key not in _OF_THE_SITE}
    return {key: values.tolist() for key, values in columns.items()}


def _row(option: dict[str, Any]) -> dict[str, Any]:
    added = {key: value for key, value in option.get("added", {}).items() if not isinstance(value, list | dict)}
    return {
        "option": option["name"],
        **option["chosen"],
        **added,
        **{key: option[key] for key in ("error",) if key in option},
    }
