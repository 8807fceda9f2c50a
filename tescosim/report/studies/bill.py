"""The page of a bill."""

from __future__ import annotations

import calendar
from typing import Any

import numpy as np

from tescosim.report.document import Document, Grid, Section, panel
from tescosim.report.studies.pricing import examples_in, money, stack
from tescosim.report.verdict import Verdict, amount

PARTS = {"energy": "Energy", "demand": "Demand", "fixed": "Fixed", "minimum": "Up to the minimum", "export": "Export"}


def _month_names(summary: dict[str, Any]) -> list[str]:
    return [f"{calendar.month_abbr[month['month']]} {month['year']}" for month in summary["months"]]


def _parts(summary: dict[str, Any]) -> dict[str, str]:
    return {key: name for key, name in PARTS.items() if summary[key]}


def bill_table(summary: dict[str, Any]) -> Grid:
    months, names, parts = summary["months"], _month_names(summary), _parts(summary)
    rows = [
        [name, amount(m["import_kWh"]), amount(m["peak_kW"]), *(f"{m[key]:,.2f}" for key in (*parts, "total"))]
        for name, m in zip([*names, "All"], [*months, summary], strict=True)
    ]
    return Grid(["Month", "Bought, kWh", "Peak, kW", *parts.values(), "Total"], rows)


def bill_page(summary: dict[str, Any]) -> Document:
    months, currency = summary["months"], summary["currency"]
    names, parts, table = _month_names(summary), _parts(summary), bill_table(summary)

    def plot(figure: Any) -> None:
        axes, places = figure.subplots(), np.arange(len(months))
        stack(axes, places, {name: [month[key] for month in months] for key, name in parts.items()})
        every = 1 + (len(months) - 1) // 12
        axes.set_xticks(places[::every], [name.replace(" ", "\n") for name in names[::every]])
        panel(axes, "", y_label=currency)

    figures = [(name, money(summary[key], currency)) for key, name in parts.items()]
    if summary["import_kWh"]:
        figures.append(("Mean price", f"{summary['total'] / summary['import_kWh']:.4f} {currency}/kWh"))
    return Document(
        f"The bill for {summary['meter']}",
        f"{summary['tariff']}, {names[0]} to {names[-1]}",
        Verdict(
            "caution" if summary["warnings"] or summary["example_tariff"] else "good",
            f"The bill is {summary['total']:,.2f} {currency}".strip() + ".",
            examples_in(summary),
        ),
        summary["warnings"],
        [Section("By month", summary["notes"], table, plot)],
        figures,
        table,
    )
