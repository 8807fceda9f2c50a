"""The first page of a turbine study, and the chosen option's year and cash flow."""

from __future__ import annotations

import calendar
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from tescosim.constants import ZERO_CELSIUS
from tescosim.model.units import parse_unit
from tescosim.report.colours import COLOURS
from tescosim.report.document import Grid, Section
from tescosim.report.measures import Shown
from tescosim.report.plots import Curve, Panel, TimePlot
from tescosim.report.portrait import Portrait
from tescosim.report.sections import Answer, Point
from tescosim.report.studies import answers
from tescosim.report.studies.answers import percent, short, whole
from tescosim.report.studies.pricing import money
from tescosim.report.verdict import amount

type Option = dict[str, Any]
_NONE = "no cooling"
_PRICES = {"capacity": "the price of capacity", "equipment": "the prices of all equipment"}
_FORESIGHT = "Prices were known ahead and the plant never failed, so the earnings are a ceiling."


def title_of(name: str) -> str:
    return short(name.replace("_", " "))


def air_in_words(air: dict[str, float], is_us: bool) -> str:
    T = Shown.of("degC", is_us)
    return f"{T(air['T_degC']):.1f} {T} with a wet bulb of {T(air['T_wet_bulb_degC']):.1f} {T}"


def turbine_answer(summary: dict[str, Any], ranked: list[Option], portrait: Portrait, is_us: bool) -> Answer:
    terms, currency = summary["capacity"], summary["currency"]
    assumptions = [
        f"Turbine: {short(summary['turbine'])}. Weather: {short(summary['weather'])}. Market: "
        f"{short(summary['market'])}. That one year stands for every year.",
        f"Capacity earns {amount(terms['yearly_price_per_kW'])} {currency} a year for each net kW that is held for "
        f"{terms['held_for_h']:g} h at {air_in_words(summary['air']['rating'], is_us)}.",
        answers.money_terms(summary),
        f"Equipment is sized for {air_in_words(summary['air']['design'], is_us)}. It keeps its size where a price is "
        "moved above.",
    ]
    points = _points(summary, ranked[0], portrait, is_us) if summary["best"] else _no_points(summary, ranked[0])
    examples = answers.example_notice(summary["example_tariff"], summary["example_prices"])
    return Answer(points, _sureness(summary, ranked), assumptions, examples)


def _points(summary: dict[str, Any], best: Option, portrait: Portrait, is_us: bool) -> list[Point]:
    added, currency = best["added"], summary["currency"]
    anyway = {(item["component"], item["cost"]) for item in summary["baseline"]["capital_items"]}
    items = [item for item in best["capital_items"] if (item["component"], item["cost"]) not in anyway]
    build = [
        ": ".join(filter(None, [short(item["component"]), portrait.size_of(item, is_us)]))
        for item in sorted(items, key=lambda item: -item["cost"])
    ]
    earns = [
        f"It adds {amount(added['rating_net_MW'])} MW at the rating, and {amount(added['net_MWh'])} MWh a year.",
        f"Net present value: {money(added['net_present_value'], currency)}.",
        answers.payback(added["payback_years"]),
    ]
    if (rate := added["internal_rate_of_return"]) is not None:
        earns.append(f"Its rate of return is {percent(rate)}.")
    costs = []
    if cost := added["cost_per_added_kW"]:
        costs.append(f"That is {money(cost, currency)} for each added kW.")
        if peaker := summary["capacity"]["peaker_per_rated_kW"]:
            costs.append(f"A new peaker would cost {money(peaker, currency)} for each.")
    costs.append(f"Its maintenance, {money(added['maintenance'], currency)} a year, is taken off what it earns.")
    return [
        Point("What to build", title_of(best["name"]).capitalize(), answers.few(build)),
        Point("What it earns", f"{money(added['yearly_gain'], currency)} a year", earns),
        Point("What it costs", money(added["capital"], currency), costs),
    ]


def _no_points(summary: dict[str, Any], nearest: Option) -> list[Point]:
    added, currency, name = nearest["added"], summary["currency"], title_of(nearest["name"])
    worth = f"Net present value: {money(added['net_present_value'], currency)}."
    return [
        Point("What to build", "Nothing", [f"The nearest to paying is {name}."]),
        Point("What that would earn", f"{money(added['yearly_gain'], currency)} a year", [worth]),
        Point("What that would cost", money(added["capital"], currency), []),
    ]


def _sureness(summary: dict[str, Any], ranked: list[Option]) -> list[str]:
    values = {each["name"]: each["added"]["net_present_value"] for each in ranked} | {_NONE: 0.0}
    chosen = summary["best"] or _NONE
    second = max((name for name in values if name != chosen), key=lambda name: values[name])
    lead = money(values[chosen] - values[second], summary["currency"])
    lines = [f"Next is {title_of(second)}, which is worth {lead} less."]
    lines += [_at_other_prices(summary, ranked, price) for price in ("power", "fuel")]
    lines += [
        answers.leeway(_PRICES[price], limits, lambda name: title_of(name) if name in values else _NONE)
        for price, limits in summary["break_even"].items()
    ]
    added = ranked[0]["added"]
    if summary["best"] and 0 < added["capacity_payment"] <= (gross := added["capacity_payment"] + added["margin"]):
        lines.append(f"The payment for capacity is {percent(added['capacity_payment'] / gross)} of what it earns.")
    if failed := len(summary["options"]) - len(ranked):
        lines.append(f"Of the {len(summary['options'])} options, {failed} failed to run.")
    return [*lines, _FORESIGHT]


def _at_other_prices(summary: dict[str, Any], ranked: list[Option], price: str) -> str:
    """The value is no straight line in this price, so the change is only known to lie between two that were tried."""
    factors, winners, moves = summary["price_factors"], {}, []
    for number, factor in enumerate(factors):
        values = {_NONE: 0.0} | {each["name"]: each["added"]["value_at_other_prices"][price][number] for each in ranked}
        winners[factor] = max(values, key=lambda name: values[name])
    lower, higher = [f for f in reversed(factors) if f <= 1], [f for f in factors if f >= 1]
    for word, outwards in (("lower", lower), ("higher", higher)):
        for held, lost in pairwise(outwards):
            if winners[lost] != (summary["best"] or _NONE):
                span = f"{100 * abs(held - 1):g} and {percent(abs(lost - 1))}"
                moves.append(f"somewhere between {span} {word}, the choice turns to {title_of(winners[lost])}")
                break
    if not moves:
        return (
            f"The choice holds at each price of {price} that was tried, from {factors[0]:g} to {factors[-1]:g} times."
        )
    return f"With the price of {price} {'; '.join(moves)}."


def months_section(summary: dict[str, Any], option: Option, hours: dict[str, list[float]]) -> Section:
    own, without, name = option["months"], summary["baseline"]["months"], option["name"]
    columns = {
        "Hours run, no cooling": without["running_hours"],
        "Hours run": own["running_hours"],
        "Net MWh, no cooling": without["net_MWh"],
        "Net MWh": own["net_MWh"],
        "Added net MWh": option["added"]["net_MWh_by_month"],
    }
    cells = ([*map(whole, values), whole(sum(values))] for values in columns.values())
    rows = [list(row) for row in zip([*calendar.month_abbr[1:], "Year"], *cells, strict=True)]
    text = [f"With {title_of(name)}, beside the same turbine with no cooling."]
    return Section("The months", text, Grid(["Month", *columns], rows), time_plot=_year(summary, name, hours))


def _year(summary: dict[str, Any], name: str, hours: dict[str, list[float]]) -> TimePlot:
    starts = 3600 * np.array(hours["time_h"])
    time, plain = np.append(starts, 2 * starts[-1] - starts[-2]), parse_unit("1")

    def mean(label: str, key: str, offset: float = 0.0, **style: str) -> Curve:
        return Curve(label, np.append(0, np.cumsum((np.array(hours[key]) + offset) * np.diff(time))), True, style)

    net = [mean(_NONE, "uncooled.net_MW", color="#999999"), mean(title_of(name), f"{name}.net_MW", color=COLOURS[0])]
    air = [mean("outside", "T_degC", ZERO_CELSIUS, color=COLOURS[1])]
    price = [mean("power", "price_per_MWh", color=COLOURS[2])]
    panels = [
        Panel("Net output", plain, net, label="MW"),
        Panel("Air", parse_unit("K"), air),
        Panel("Price", plain, price, label=f"{summary['currency']}/MWh"),
    ]
    return TimePlot(panels, time, time, datetime(summary["year"], 1, 1))
