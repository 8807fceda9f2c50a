"""The first page of a comparison, and the chosen plant's months and cash flow."""

from __future__ import annotations

import calendar
from functools import partial
from typing import Any

import numpy as np

from tescosim.report.colours import COLOURS
from tescosim.report.document import Grid, Section, panel, with_thousands
from tescosim.report.portrait import Portrait
from tescosim.report.sections import Answer, Point
from tescosim.report.studies import answers
from tescosim.report.studies.answers import percent, short, whole
from tescosim.report.studies.pricing import load_is_met, money
from tescosim.report.verdict import amount

_PRICES = {
    "electricity": "the whole tariff",
    "demand": "demand charges",
    "equipment": "the prices of all equipment",
    "own_equipment": "the price of this plant's equipment alone",
}
_FORESIGHT = {
    "own": "It is run by its own rule, with no foresight.",
    "tuned": "Its rule was tuned knowing the load and the weather, so a real site will save somewhat less.",
    "perfect": "The optimiser that runs it knew the whole period beforehand, so a real site will save somewhat less.",
    "history": "The optimiser that runs it knew only the past, the calendar, the tariff and tomorrow's prices.",
}


class Choice:
    """The best plant of a comparison, beside its baseline unless it is that or that failed."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self.summary, self.best, self.currency = summary, summary["plants"][0], summary["pricing"]["currency"]
        self.by_name = {plant["name"]: plant for plant in summary["plants"]}
        self.baseline = self.by_name[summary["baseline"]] if "net_present_value" in self.best else None

    def _money(self, value: float) -> str:
        return money(value, self.currency)

    def answer(self, portrait: Portrait, standing: list[str], is_us: bool) -> Answer:
        """`standing` says how it lies among the other plants."""
        pricing = self.summary["pricing"]
        return Answer(
            [self._build(portrait, is_us), self._saves(), self._costs()],
            [*standing, *self._sureness()],
            self._assumptions(),
            answers.example_notice(pricing["example_tariff"], pricing["example_prices"]),
        )

    def _build(self, portrait: Portrait, is_us: bool) -> Point:
        items = sorted(self.best["capital_items"], key=lambda item: -item["cost"])
        lines = [
            ": ".join(filter(None, [short(item["component"]), portrait.size_of(item, is_us)]))
            + (", existing" if item["existing"] else "")
            for item in items
        ]
        is_there = bool(items) and all(item["existing"] for item in items)
        return Point("What to keep" if is_there else "What to build", short(self.best["title"]), answers.few(lines))

    def _saves(self) -> Point:
        best, baseline = self.best, self.baseline
        if baseline is None:
            if best["name"] != self.summary["baseline"]:
                return Point("What it saves", "Not known", ["The baseline failed to run."])
            return Point("What it saves", "It is the baseline", ["No plant that meets the load costs less."])
        saving, against = best["yearly_saving"], f'Against "{short(baseline["title"])}".'
        value = f"Net present value: {self._money(best['net_present_value'])}."
        peak = f"The peak bought is {amount(best['peak_kW'])} kW, against {amount(baseline['peak_kW'])} kW."
        if saving > 0:
            lines = [against, value, answers.payback(best["payback_years"]), peak]
            return Point("What it saves", f"{self._money(saving)} a year", lines)
        dearer, sooner = (
            f"It costs {self._money(-saving)} a year more to run.",
            baseline["first_cost"] - best["first_cost"],
        )
        figure = f"{self._money(sooner)} at the start" if sooner > 0 else "Nothing"
        return Point("What it saves", figure, [against, dearer, value, peak])

    def _costs(self) -> Point:
        best, lines = self.best, []
        if round(credited := best["capital"] - best["first_cost"]):
            lines.append(f"Of that, {self._money(credited)} is a rebate or need not be bought.")
        if self.baseline is not None:
            more = best["first_cost"] - self.baseline["first_cost"]
            lines.append(
                f"At the start it is {self._money(abs(more))} {'more' if more > 0 else 'less'} than the baseline."
            )
        lines += [
            f"To run: {self._money(best['yearly_cost'])} a year.",
            f"Life-cycle cost: {self._money(best['life_cycle_cost'])}.",
        ]
        return Point("What it costs", self._money(best["capital"]), lines)

    def _sureness(self) -> list[str]:
        lines = [
            answers.leeway(_PRICES[price], limits, lambda name: short(self.by_name[name]["title"]))
            for price, limits in self.summary["break_even"].items()
        ]
        if missing := sum(not plant["met"] for plant in self.summary["plants"]):
            lines.append(f"Of the {len(self.by_name)} plants, {missing} missed the load or failed, and took no rank.")
        elif len(self.by_name) == 1:
            lines.append("No other plant was compared.")
        return [*lines, _FORESIGHT[self.best.get("forecast") or self.best.get("operation", "own")]]

    def _assumptions(self) -> list[str]:
        pricing, days = self.summary["pricing"], self.summary["days"]
        period = {1: "One day stands for the whole year", 7: "One week stands for the whole year"}.get(
            days, f"The load and the weather of the year from {self.summary['start'][:10]} stand for every year"
        )
        fixed = " Where a price is moved above, each plant keeps its sizes and its operation."
        return [
            f"Tariff: {short(pricing['tariff'])}. Prices: {short(pricing['prices'])}.",
            answers.money_terms(pricing) + " What has no price is not counted.",
            f"{period}.{fixed if self.summary['break_even'] else ''}",
            load_is_met(self.summary["allowed"]),
        ]

    def months(self) -> Section:
        best, baseline = self.best, self.baseline
        keys = {"import_kWh": "Bought, kWh", "peak_kW": "Peak, kW", "total": "Bill"}
        header = ["Month", *keys.values()]
        columns = [np.array([month[key] for month in best["months"]]) for key in keys]
        text = f"Electricity at the meter{f', with money in {self.currency}' if self.currency else ''}."
        if baseline is not None:
            peaks, bills = (np.array([month[key] for month in baseline["months"]]) for key in ("peak_kW", "total"))
            header += ["Baseline's peak, kW", "Baseline's bill", "Saved"]
            columns += [peaks, bills, bills - columns[2]]
            if (before := bills.sum()) > 0:
                share = columns[-1].sum() / before
                text += (
                    f" The year's bill is {percent(abs(share))} {'less' if share > 0 else 'more'} than the baseline's."
                )
        names = [calendar.month_abbr[month["month"]] for month in best["months"]]
        cells = [
            [*map(amount, values), amount(values.max())]
            if "kW" in heading.split()
            else [*map(whole, values), whole(values.sum())]
            for heading, values in zip(header[1:], columns, strict=True)
        ]
        rows = [list(row) for row in zip([*names, "Year"], *cells, strict=True)]
        return Section("The months", [text], Grid(header, rows), partial(self._plot_months, names))

    def _plot_months(self, names: list[str], figure: Any) -> None:
        figure.set_size_inches(10, 2.8)
        plants = (
            [(self.best, COLOURS[0])]
            if self.baseline is None
            else [(self.baseline, "#999999"), (self.best, COLOURS[0])]
        )
        axes, width = figure.subplots(), 0.8 / len(plants)
        for number, (plant, colour) in enumerate(plants):
            places = np.arange(len(names)) + (number + 0.5) * width - 0.4
            axes.bar(
                places, [month["total"] for month in plant["months"]], width, color=colour, label=short(plant["title"])
            )
        axes.set_xticks(range(len(names)), names)
        with_thousands(axes.yaxis)
        panel(axes, "The bill", y_label=self.currency)

    def cash_flow(self) -> Section:
        title, rows = self.best["title"], self.summary["cash_flow"]
        if self.baseline is None:
            return answers.cash_flow_section(rows, f'The costs of "{title}".', "its life-cycle cost", self.currency)
        what = f'What "{title}" gains over "{self.baseline["title"]}".'
        return answers.cash_flow_section(rows, what, "the net present value", self.currency)
