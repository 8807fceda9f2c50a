"""The page of a bill."""

from __future__ import annotations

from typing import Any

import numpy as np

from tescosim.report.bill_table import bill_table, month_names, parts_of
from tescosim.report.document import Document, Grid, Section, panel
from tescosim.report.studies.pricing import examples_in, money, stack
from tescosim.report.verdict import Verdict


def bill_page(summary: dict[str, Any]) -> Document:
    months, currency = summary["months"], summary["currency"]
    names, parts, table = month_names(summary), parts_of(summary), Grid(*bill_table(summary))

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
