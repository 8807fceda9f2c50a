"""The page of a dispatch."""

from __future__ import annotations

import calendar
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tescosim.errors import listing
from tescosim.model.series import DAY, Floats
from tescosim.report.colours import COLOURS
from tescosim.report.document import Document, Grid, Section, grid_of, panel, with_thousands
from tescosim.report.measures import Shown
from tescosim.report.plots import TimePlot
from tescosim.report.portrait import Portrait
from tescosim.report.studies.answers import cash_flow_section
from tescosim.report.studies.dispatch_answer import dispatch_answer, months_table
from tescosim.report.studies.pricing import examples_in, money
from tescosim.report.verdict import Verdict, amount

BEFORE, AFTER, _CHARGE = "#999999", COLOURS[0], COLOURS[2]
_AIMS = {"bill": "the least bill", "peak": "the lowest peak", "co2": "the least CO2"}
_FORECASTS = {
    "perfect": "It knew the whole period beforehand, which no real site does.",
    "history": "It knew only the past, the calendar, the tariff and tomorrow's prices.",
}
_SAVINGS = {
    "demand": "Lower demand charges",
    "cheaper_hours": "Energy bought in cheaper hours",
    "less_energy": "Less energy bought",
    "export": "More earned by export",
    "minimum": "Less paid up to the minimum",
}
_RULES = {
    "title": "Operation",
    "bill": "Bill",
    "added": "Added by cooling",
    "share": "Share of the best saving",
    "peak_kW": "Peak, kW",
    "co2_t": "CO2, t",
    "met": "Load met",
}


@dataclass(frozen=True)
class Courses:
    """For each interval of the meter. Powers are in kW."""

    walls: Floats
    """Its start, in seconds of the wall clock from the first day's midnight."""
    before: Floats
    after: Floats
    duty: Floats
    state_of_charge: Floats
    dearest_days: list[int]
    whole: TimePlot


def _remarks(summary: dict[str, Any]) -> list[str]:
    currency, own = summary["currency"], summary["rules"]["own"]
    aim = _AIMS[summary["aim"]]
    if price := summary["co2_price_per_t"]:
        aim += f", with CO2 at {money(price, currency)} a tonne"
    details = [f"The load was met. The plan sought {aim}. {_FORECASTS[summary['forecast']]}"]
    if summary["nothing_to_gain"]:
        details.append(
            "The price is flat and there is no demand charge, so there is nothing to gain by shifting the load. Any "
            "saving is from using less energy."
        )
    if summary["aim"] == "peak":
        details.append(f"The peak is {amount(summary['peak_kW'])} kW, where it was {amount(own['peak_kW'])} kW.")
    if summary["co2_t"] is not None:
        details.append(f"The meter's CO2 is {summary['co2_t']:,.1f} t, where it was {own['co2_t']:,.1f} t.")
    return details


def _verdict(summary: dict[str, Any]) -> Verdict:
    if not summary["met"]:
        headline = summary["impossible"] or "The load was not met, even by the best operation that was found."
        return Verdict("bad", headline, [f"As operated, {listing(summary['misses'])}."])
    currency, details = summary["currency"], _remarks(summary)
    change = f"{money(abs(summary['saving']), currency)} {'less' if summary['saving'] >= 0 else 'more'}"
    headline = f"The bill is {money(summary['bill'], currency)}, which is {change} than by the plant's own rule."
    if (best := summary["rules"].get(summary["best_rule"])) and best["share_of_saving"] is not None:
        details.append(
            f'The best rule that a site can run is "{best["title"]}", with {best["share_of_saving"]:.0%} of that '
            "saving. It is in best_rule.toml and sequence_of_operation.md.".replace("%", " %")
        )
    examples = examples_in(summary | summary.get("costs", {}))
    return Verdict("caution" if summary["warnings"] or examples else "good", headline, details + examples)


def _operations(summary: dict[str, Any]) -> Grid:
    rows = list(summary["rules"].values())
    if summary["operation"] == "optimal":
        rows.append(summary | {"title": "The optimiser", "share_of_saving": 1.0 if summary["saving"] > 0 else None})
    site = summary["site_bill"]
    shown = [
        row
        | {"added": None if site is None else row["bill"] - site}
        | {"share": None if row["share_of_saving"] is None else f"{100 * row['share_of_saving'] + 0.0:.0f} %"}
        for row in rows
    ]
    return grid_of(shown, _RULES)


def _plot_carpet(figure: Any, courses: Courses, midnight: datetime, power: Shown) -> None:
    slots = round(DAY / np.median(np.diff(courses.walls)))
    days, places = np.divmod(np.round(courses.walls * slots / DAY).astype(int), slots)
    carpet = np.full((slots, days.max() + 1), np.nan)
    carpet[places, days] = duty = power(courses.duty)
    axes, most, extent = figure.subplots(), max(np.abs(duty).max(), 1.0), (0, carpet.shape[1], 24, 0)
    shades = axes.imshow(carpet, "RdBu_r", vmin=-most, vmax=most, extent=extent, aspect="auto", interpolation="nearest")
    dates = list(enumerate(midnight + timedelta(days=day) for day in range(carpet.shape[1])))
    marked = [(day, date) for day, date in dates if date.day == 1] if len(dates) > 90 else dates
    marked = marked[:: 1 + (len(marked) - 1) // 12]
    axes.set_xticks([day + 0.5 for day, _ in marked], [f"{date.day} {date:%b}" for _, date in marked])
    axes.set(yticks=range(0, 25, 6), ylabel="Hour of the day")
    figure.colorbar(shades, label=f"{power}: charge (blue), discharge (red)", format="{x:,.0f}")


def _plot_peaks(figure: Any, months: list[dict[str, Any]]) -> None:
    axes, places = figure.subplots(), np.arange(len(months))
    axes.bar(places - 0.2, [m["peak_by_own_rule_kW"] for m in months], 0.4, color=BEFORE, label="Own rule")
    axes.bar(places + 0.2, [m["peak_kW"] for m in months], 0.4, color=AFTER, label="Dispatched")
    axes.set_xticks(places, [calendar.month_abbr[month["month"]] for month in months])
    axes.set_xlim(-1, len(months))
    with_thousands(axes.yaxis)
    panel(axes, "Each month's peak", y_label="kW")


def _plot_days(figure: Any, courses: Courses, midnight: datetime) -> None:
    figure.set_size_inches(10, 4.6)
    count = len(courses.dearest_days)
    meters, stores = figure.subplots(2, count, sharex=True, sharey="row", squeeze=False, height_ratios=[2, 1])
    for number, day in enumerate(courses.dearest_days):
        rows = courses.walls // DAY == day
        hours, date = courses.walls[rows] % DAY / 3600, midnight + timedelta(days=day)
        edges, is_last = np.append(hours, hours[-1] + np.median(np.diff(courses.walls)) / 3600), number == count - 1
        for power, colour, name in ((courses.before, BEFORE, "Own rule"), (courses.after, AFTER, "Dispatched")):
            meters[number].stairs(power[rows], edges, baseline=None, color=colour, lw=1.4, label=name * is_last)
        stores[number].plot(edges[1:], 100 * courses.state_of_charge[rows], color=_CHARGE)
        stores[number].set(xlim=(0, 24), xticks=range(0, 25, 6), ylim=(0, 104))
        with_thousands(meters[number].yaxis)
        panel(meters[number], f"{date:%a} {date.day} {date:%b}", y_label="Meter, kW" * (not number))
        panel(stores[number], "", "Hour of the day", "Store, % full" * (not number))


def _basis(summary: dict[str, Any], energy: Shown) -> Section:
    currency, usable = summary["currency"], amount(energy(summary["usable_kWh"]))
    text = [
        f"The plant was run at several duties to measure its power. Its store gave {usable} {energy} "
        "between full and empty. A linear program planned on that, and the whole plant was run by the plan, which was "
        "made again from the state that it reached. Every bill is the true tariff on a simulated meter.",
        f"The plan expected {money(summary['planned'], currency)}. With the whole store, no reserve and the whole "
        f"period known, the planning model's best plan comes to {money(summary['bound'], currency)}.",
        *summary["notes"],
        f"Tariff: {summary['tariff']}.",
    ]
    return Section("Basis", text)


def dispatch_page(summary: dict[str, Any], courses: Courses, portrait: Portrait, is_us: bool) -> Document:
    currency, start, table = summary["currency"], datetime.fromisoformat(summary["start"]), _operations(summary)
    midnight = datetime.combine(start, datetime.min.time())
    parts = [
        [name, amount(summary["saving_from"][key])] for key, name in _SAVINGS.items() if summary["saving_from"][key]
    ]
    missed = [f"{rule['title']}: {listing(rule['misses'])}." for rule in summary["rules"].values() if rule["misses"]]
    costs, power = summary.get("costs", {}), Shown.of("kW", is_us, "heat")
    sections = [
        *portrait.sections(
            summary["title"], "which has the most load", is_us, costs.get("capital_items", []), currency
        ),
        Section(
            "The months",
            table=months_table(summary["months"]),
            plot=lambda figure: _plot_peaks(figure, summary["months"]),
        ),
    ]
    if costs:
        gains = "What this operation gains over the plant's own rule."
        sections.append(cash_flow_section(summary["cash_flow"], gains, "the present value of the saving", currency))
    sections += [
        Section("Ways to run it", ["Each bill is of the whole meter, for the period.", *missed], table),
        Section(
            "Where the saving comes from",
            ["It is against the plant's own rule. Less energy is valued at the mean price that was paid."],
            Grid(["Source", currency or "Saving"], [*parts, ["All", amount(summary["saving"])]]),
        ),
        Section("Charge and discharge", plot=lambda figure: _plot_carpet(figure, courses, midnight, power)),
        Section("The whole period", time_plot=courses.whole),
        Section(
            "The days that set the bill",
            ["By the plant's own rule, these have the dearest peaks or, with no demand charge, energy."],
            plot=lambda figure: _plot_days(figure, courses, midnight),
        ),
    ]
    if summary["sequence_of_operation"]:
        sections.append(Section("The best rule's sequence of operation", summary["sequence_of_operation"]))
    figures = [("Bill", money(summary["bill"], currency)), ("Saving", money(summary["saving"], currency))]
    figures.append(("Peak bought", f"{amount(summary['peak_kW'])} kW"))
    if costs:
        names = {"life_cycle_cost": "Life-cycle cost", "present_saving": "Present value of the saving"}
        figures += [(name, money(costs[key], currency)) for key, name in names.items()]
    days = f"{summary['days']:g} day{'s' * (summary['days'] != 1)}"
    return Document(
        f"Best operation: {summary['title']}",
        f"{days} from {start:%Y-%m-%d}",
        _verdict(summary),
        summary["warnings"],
        [*sections, _basis(summary, Shown.of("kWh", is_us, "heat"))],
        figures,
        table,
        dispatch_answer(summary, _remarks(summary)) if summary["met"] else None,
    )
