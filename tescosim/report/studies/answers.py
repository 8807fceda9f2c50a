"""What the first pages and the cash flows of studies for a client share."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from tescosim.report.colours import COLOURS
from tescosim.report.document import Grid, Section, panel, with_thousands

_MOST_LINES, _LONGEST_NAME, _FAR = 5, 60, 10
_PARTS = {
    "equipment": "Equipment",
    "credits": "Rebate, and not bought",
    "running": "Energy and water",
    "margin": "Margin on power",
    "capacity": "Capacity",
    "maintenance": "Maintenance",
}
_SUMS = {"net": "Net", "discounted": "Discounted", "cumulative": "Discounted, so far"}


def short(name: str) -> str:
    """The first page must stay one page, whatever a user has called things."""
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def few(lines: Sequence[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return list(lines)
    return [*lines[: _MOST_LINES - 1], f"And {len(lines) - _MOST_LINES + 1} more, in the equipment schedule."]


def brief(sentence: str) -> str:
    return textwrap.shorten(sentence, 240, placeholder=" …")


def percent(share: float) -> str:
    return f"{100 * share:,.0f} %" if abs(share) >= 0.0995 else f"{100 * share + 0.0:.2g} %"


def payback(years: float | None) -> str:
    if years is None:
        return "It never pays back."
    return f"It pays back in {years:.1f} years." if years else "It pays back at once."


def leeway(subject: str, limits: Mapping[str, Any], title_of: Callable[[str], str]) -> str:
    """`limits` is from `break_even`."""
    moves = []
    if below := limits["below"]:
        moves.append(f"{percent(1 - below['factor'])} lower, the choice turns to {title_of(below['then'])}")
    if (above := limits["above"]) and above["factor"] <= _FAR:
        moves.append(f"{percent(above['factor'] - 1)} higher, the choice turns to {title_of(above['then'])}")
    if not moves:
        return f"The choice holds with {subject} anywhere from nil to {_FAR} times as high."
    return f"With {subject} {'; '.join(moves)}."


def example_notice(tariff: bool, prices: bool) -> str:
    names = ["the tariff"] * tariff + ["the prices of equipment and fuel"] * prices
    return f"Invented figures stand in for {' and '.join(names)}. They are no offer." if names else ""


def money_terms(terms: Mapping[str, Any]) -> str:
    growth = f" Energy grows dearer by {100 * terms['escalation']:g} % a year." if terms["escalation"] else ""
    return (
        f"Money is discounted at {100 * terms['discount_rate']:g} % over {terms['years']} years, before tax.{growth} "
        f"Maintenance is {100 * terms['maintenance']:g} % of the equipment's price each year."
    )


def whole(value: float) -> str:
    return f"{round(value):,}"


def cash_flow_section(rows: Sequence[Mapping[str, float]], what: str, total: str, currency: str) -> Section:
    """`total` names the last of the discounted sums."""
    headings = {key: name for key, name in _PARTS.items() if any(round(row.get(key, 0)) for row in rows)} | _SUMS
    table = Grid(["Year", *headings.values()], [[str(row["year"]), *(whole(row[k]) for k in headings)] for row in rows])
    text = (
        f"{what} Year 0 is the start, and every other sum falls at its year's end. What is paid is negative. The "
        f"discounted sums come to {total}: {whole(rows[-1]['cumulative'])} {currency}".strip()
    )
    return Section("Cash flow", [f"{text}."], table, partial(_plot_cash_flow, rows, currency))


def _plot_cash_flow(rows: Sequence[Mapping[str, float]], currency: str, figure: Any) -> None:
    figure.set_size_inches(10, 2.8)
    axes, years = figure.subplots(), [row["year"] for row in rows]
    axes.bar(years, [row["net"] for row in rows], 0.7, color=COLOURS[0], label=_SUMS["net"])
    axes.plot(years, [row["cumulative"] for row in rows], color=COLOURS[1], marker="o", ms=3, label=_SUMS["cumulative"])
    axes.axhline(0, color="#1d2327", lw=0.8)
    axes.locator_params(axis="x", integer=True)
    axes.margins(x=0.01)
    with_thousands(axes.yaxis)
    panel(axes, "", "Year", currency)
