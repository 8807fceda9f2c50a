"""A bill by month, as its own page and a run's report show it."""

from __future__ import annotations

import calendar
from typing import Any

from tescosim.report.verdict import amount

PARTS = {"energy": "Energy", "demand": "Demand", "fixed": "Fixed", "minimum": "Up to the minimum", "export": "Export"}


def month_names(bill: dict[str, Any]) -> list[str]:
    return [f"{calendar.month_abbr[month['month']]} {month['year']}" for month in bill["months"]]


def parts_of(bill: dict[str, Any]) -> dict[str, str]:
    return {key: name for key, name in PARTS.items() if bill[key]}


def bill_table(bill: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """Its header and its rows."""
    parts = parts_of(bill)
    rows = [
        [name, amount(m["import_kWh"]), amount(m["peak_kW"]), *(f"{m[key]:,.2f}" for key in (*parts, "total"))]
        for name, m in zip([*month_names(bill), "All"], [*bill["months"], bill], strict=True)
    ]
    return ["Month", "Bought, kWh", "Peak, kW", *parts.values(), "Total"], rows
