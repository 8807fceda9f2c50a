"""The first page of a dispatch, and its months."""

from __future__ import annotations

import calendar
from typing import Any

from tescosim.report.document import Grid
from tescosim.report.sections import Answer, Point
from tescosim.report.studies import answers
from tescosim.report.studies.answers import percent, short, whole
from tescosim.report.studies.pricing import money
from tescosim.report.verdict import amount


def dispatch_answer(summary: dict[str, Any], remarks: list[str]) -> Answer:
    """`remarks` say what the plan sought and knew."""
    currency, costs = summary["currency"], summary.get("costs", {})
    days = f"{summary['days']:g} day{'' if summary['days'] == 1 else 's'}"
    sureness = [
        *map(answers.brief, remarks),
        f"The plan expected a bill of {money(summary['planned'], currency)}, and the simulated plant came to "
        f"{money(summary['bill'], currency)}. The planning model's best, with all known and no reserve, is "
        f"{money(summary['bound'], currency)}.",
    ]
    assumptions = [
        f"Tariff: {short(summary['tariff'])}. The bill is of the whole meter, for {days} from {summary['start'][:10]}.",
        "The plant stays as it is, and its controller takes a request for the store's duty.",
    ]
    if costs:
        repeats = " The period stands for the whole year." if summary["days"] < 365 else ""
        assumptions.append(f"Prices: {short(costs['prices'])}. {answers.money_terms(costs['terms'])}{repeats}")
    examples = answers.example_notice(summary["example_tariff"], costs.get("example_prices", False))
    return Answer([_to_do(summary), _saves(summary, days), _costs(summary)], sureness, assumptions, examples)


def _to_do(summary: dict[str, Any]) -> Point:
    rules, lines = summary["rules"], []
    if summary["operation"] in rules:
        return Point("What to do", short(rules[summary["operation"]]["title"]), ["The optimiser did no better."])
    if summary["saving"] <= 0 and summary["aim"] == "bill" and not summary["co2_price_per_t"] and rules["own"]["met"]:
        return Point("What to do", "Keep the plant's own rule", ["The optimiser did no better."])
    if (best := rules.get(summary["best_rule"])) and best["share_of_saving"] is not None:
        lines.append(
            f'The best rule that a site can run is "{short(best["title"])}", with {percent(best["share_of_saving"])} '
            "of that saving."
        )
    return Point("What to do", "Run the store by the optimiser", lines)


def _saves(summary: dict[str, Any], days: str) -> Point:
    currency, own = summary["currency"], summary["rules"]["own"]
    lines = [
        f"In {days}, against the plant's own rule.",
        f"The peak bought is {amount(summary['peak_kW'])} kW, against {amount(own['peak_kW'])} kW.",
    ]
    if costs := summary.get("costs"):
        lines.append(f"Present value of the saving: {money(costs['present_saving'], currency)}.")
    return Point("What it saves", money(summary["saving"], currency), lines)


def _costs(summary: dict[str, Any]) -> Point:
    lines = ["The change to the controls is not priced."]
    if costs := summary.get("costs"):
        lines.append(f"Life-cycle cost of the plant: {money(costs['life_cycle_cost'], summary['currency'])}.")
    return Point("What it costs", "No new equipment", lines)


def months_table(months: list[dict[str, Any]]) -> Grid:
    def row(name: str, some: list[dict[str, Any]]) -> list[str]:
        peaks = (max(month[key] for month in some) for key in ("peak_by_own_rule_kW", "peak_kW"))
        before, after = (sum(month[key] for month in some) for key in ("bill_by_own_rule", "bill"))
        return [name, *map(amount, peaks), *map(whole, (before, after, before - after))]

    rows = [row(f"{calendar.month_abbr[month['month']]} {month['year']}", [month]) for month in months]
    header = ["Month", "Peak by own rule, kW", "Peak, kW", "Bill by own rule", "Bill", "Saved"]
    return Grid(header, [*rows, row("All", months)] if len(months) > 1 else rows)
