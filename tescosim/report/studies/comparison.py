"""The page of a comparison."""

from __future__ import annotations

import calendar
import textwrap
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tescosim.errors import listing
from tescosim.report.colours import COLOURS
from tescosim.report.document import Document, Section, grid_of, panel, with_thousands
from tescosim.report.efficiency import compared_efficiencies
from tescosim.report.portrait import Portrait
from tescosim.report.studies.answers import percent, short
from tescosim.report.studies.capital import capital_section, life_cycle_parts, present_value_sections
from tescosim.report.studies.comparison_answer import Choice
from tescosim.report.studies.pricing import basis, examples_in, money, sequence_sections, stack
from tescosim.report.verdict import Verdict

_MAIN = {
    "rank": "Rank",
    "title": "Plant",
    "sizes": "Sizes",
    "operated_by": "Operation",
    "met": "Load met",
    "unmet_percent": "Not met, %",
    "peak_kW": "Peak bought, kW",
    "import_MWh": "Bought, MWh",
    "kW_per_ton": "kW/ton",
    "bill": "Bill",
    "capital": "Capital",
    "life_cycle_cost": "Life-cycle cost",
}
_SAVINGS = {
    "title": "Plant",
    "yearly_saving": "Yearly saving",
    "payback": "Payback, years",
    "net_present_value": "Net present value",
    "co2_t": "CO2, t a year",
}
_PAYBACK = (
    "The payback is the extra capital, less rebates and what need not be bought at the start, over the first year's "
    "saving."
)
_YEARLY = {
    "bill_energy": "Energy",
    "bill_demand": "Demand",
    "bill_fixed": "Fixed",
    "bill_minimum": "Up to the minimum",
    "bill_export": "Export",
    "fuel_cost": "Fuel",
    "water_cost": "Water",
    "maintenance": "Maintenance",
}


def _shown(plant: dict[str, Any], portraits: Mapping[str, Portrait], is_us: bool) -> dict[str, Any]:
    items = [item | {"size": portraits[plant["name"]].size_of(item, is_us)} for item in plant.get("capital_items", [])]
    sizes = ", ".join(f"{item['component']} {item['size']}" for item in items if item["size"])
    shown = plant | {"capital_items": items, "sizes": sizes or "failed" * ("error" in plant)}
    if "import_kWh" in plant:
        unmet = 100 * plant["unmet_share"]
        shown |= {"import_MWh": plant["import_kWh"] / 1e3, "unmet_percent": unmet if unmet > 5e-4 else 0.0}
        shown |= {key: float(round(plant[key])) for key in _YEARLY}
    if "plant_kW_per_ton" in plant:
        shown["kW_per_ton"] = f"{plant['plant_kW_per_ton']:.3f}"
    if "payback_years" in plant:
        years = plant["payback_years"]
        shown["payback"] = "never" if years is None else f"{years:.1f}" if years else "at once"
    return shown


def _misses(summary: dict[str, Any]) -> list[str]:
    return [f"{p['title']}: {listing(p['misses'])}." for p in summary["plants"] if p.get("misses")]


def _standing(summary: dict[str, Any]) -> list[str]:
    """Of the best plant among the others."""
    best, currency, lines = summary["plants"][0], summary["pricing"]["currency"], []
    cheapest = min(summary["plants"], key=lambda plant: plant.get("life_cycle_cost", np.inf))
    if (less := best["life_cycle_cost"] - cheapest["life_cycle_cost"]) > 0:
        lines.append(f"{short(cheapest['title'])} costs {money(less, currency)} less, but misses more than is allowed.")
    ranked = [plant for plant in summary["plants"] if plant["rank"]]
    if len(ranked) > 1:
        lead = ranked[1]["life_cycle_cost"] - best["life_cycle_cost"]
        share = percent(lead / (abs(best["life_cycle_cost"]) or 1))
        lines.append(f"Next is {short(ranked[1]['title'])}, which costs {money(lead, currency)} ({share}) more.")
    return lines


def _verdict(summary: dict[str, Any]) -> Verdict:
    best, currency = summary["plants"][0], summary["pricing"]["currency"]
    details = _misses(summary) + examples_in(summary["pricing"])
    if summary["best"] is None:
        return Verdict("bad", "No plant meets its load.", details)
    is_sure = not (summary["warnings"] or examples_in(summary["pricing"]))
    cost = money(best["life_cycle_cost"], currency)
    headline = f"Least life-cycle cost that meets the load: {short(best['title'])}, {cost}."
    return Verdict("good" if is_sure else "caution", headline, _standing(summary) + details)


def _plot_costs(figure: Any, plants: list[dict[str, Any]], parts: dict[str, str], currency: str) -> None:
    figure.set_size_inches(10, 1.1 + 0.42 * len(plants))
    axes, places = figure.subplots(), -np.arange(len(plants))
    stack(axes, places, {name: [plant[key] for plant in plants] for key, name in parts.items()}, "barh")
    names = [textwrap.shorten(p["title"], 45) + " (misses its load)" * (not p["met"]) for p in plants]
    axes.set_yticks(places, names)
    axes.locator_params(axis="x", nbins=5)
    panel(axes, "", currency)


def _plot_meter(figure: Any, plants: list[dict[str, Any]], start: datetime, is_a_year: bool) -> None:
    figure.set_size_inches(10, 3.2 * (1 + is_a_year))
    day, *months = figure.subplots(1 + is_a_year, squeeze=False)[:, 0]
    first = start + timedelta(seconds=plants[0]["busiest_day"]["start_s"])
    for number, plant in enumerate(plants):
        style = {"color": COLOURS[number % len(COLOURS)], "label": textwrap.shorten(plant["title"], 40)}
        power = plant["busiest_day"]["meter_kW"]
        day.stairs(power, np.linspace(0, 24, len(power) + 1), baseline=None, lw=1.3, **style)
        for axes in months:
            axes.plot([month["peak_kW"] for month in plant["months"]], marker="o", ms=3, color=style["color"])
            axes.set_xticks(range(len(plant["months"])), [calendar.month_abbr[m["month"]] for m in plant["months"]])
    day.set(xlim=(0, 24), xticks=range(0, 25, 2))
    panel(
        day,
        f"On the hardest day, {first.day} {first:%B}" if is_a_year else "Over the day",
        f"Hours from {first:%H:%M}",
        "kW",
    )
    for axes in months:
        panel(axes, "Peak of each month", y_label="kW")
    for axes in (day, *months):
        with_thousands(axes.yaxis)


def comparison_page(summary: dict[str, Any], portraits: Mapping[str, Portrait], is_us: bool) -> Document:
    currency, start = summary["pricing"]["currency"], datetime.fromisoformat(summary["start"])
    plants = [_shown(plant, portraits, is_us) for plant in summary["plants"]]
    ran, table = [plant for plant in plants if "error" not in plant], grid_of(plants, _MAIN)
    baseline = next(plant["title"] for plant in plants if plant["name"] == summary["baseline"])
    intro = [
        summary["description"],
        "Energy and the bill are for a year" + f", and money is in {currency}" * bool(currency) + ".",
    ]
    answer, sections = None, []
    if summary["best"] is not None:
        choice, best, portrait = Choice(summary), summary["plants"][0], portraits[summary["best"]]
        answer = choice.answer(portrait, _standing(summary), is_us)
        sections += portrait.sections(best["title"], "which has the most load", is_us, best["capital_items"], currency)
        sections += [choice.months(), choice.cash_flow()]
    sections.append(
        Section("The plants compared", [" ".join(intro).strip(), *(_misses(summary) if answer else [])], table)
    )
    if ran:
        sections += [
            Section(
                "Over their life",
                [f"Savings are against {baseline}. {_PAYBACK}"],
                grid_of(ran, _SAVINGS),
                lambda figure: _plot_costs(figure, ran, life_cycle_parts(ran), currency),
            ),
            *present_value_sections(ran),
            Section(
                "Each year",
                table=grid_of(ran, {"title": "Plant"} | _YEARLY | {"yearly_cost": "Total"}),
                plot=lambda figure: _plot_costs(figure, ran, _YEARLY, currency),
            ),
            *compared_efficiencies(ran),
            Section("Power bought", plot=lambda figure: _plot_meter(figure, ran, start, summary["days"] > 7)),
            capital_section(ran),
            *(each for p in ran for each in sequence_sections(p, f"Sequence of operation: {p['title']}")),
        ]
    period = f"{summary['days']:g} days from {start:%Y-%m-%d}" if summary["days"] > 1 else "The repeating day"
    return Document(
        summary["title"],
        period,
        _verdict(summary),
        summary["warnings"],
        [*sections, basis(summary)],
        brief=table,
        answer=answer,
    )
