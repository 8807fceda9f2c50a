"""What the pages of priced studies share."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from tescosim.report.colours import COLOURS
from tescosim.report.document import Section, with_thousands

_OPERATION = (
    "Tuned rules, and the optimiser with perfect foresight, know the load and the weather beforehand, so a real site "
    "will save somewhat less. A day or a week is operated alike all year, for the year's prices. The optimiser may "
    "leave the store fuller than it found it."
)


def money(value: float, currency: str) -> str:
    return f"{value:,.0f} {currency}".strip()


def examples_in(pricing: dict[str, Any] | None) -> list[str]:
    names = {"example_tariff": "tariff", "example_prices": "prices of equipment and fuel"}
    invented = [name for key, name in names.items() if pricing and pricing.get(key)]
    return [f"Example figures stand in for the {' and the '.join(invented)}. Put in your own."] * bool(invented)


def operation_in(cases: list[dict[str, Any]]) -> list[str]:
    """How these cases were operated, unless all were simply left to their own rules."""
    counts = Counter(case["operated_by"] for case in cases if "operated_by" in case)
    if len(counts) == 1:
        return [f"Operation: {words[0].lower()}{words[1:]}." for words in counts]
    return [f"{words}, in {count} of {len(cases)} cases." for words, count in counts.most_common()]


def sequence_sections(case: dict[str, Any] | None, title: str) -> list[Section]:
    return [Section(title, case["sequence"])] if case and "sequence" in case else []


def load_is_met(allowed: dict[str, float]) -> str:
    return (
        "A plant meets its load if it serves "
        + (f"all but {100 * allowed['unmet_share']:g} % of it" if allowed["unmet_share"] > 1e-6 else "all of it")
        + ", and keeps to its supply limit"
        + (f" for all but {allowed['over_limit_h']:g} h" if allowed["over_limit_h"] else "")
        + ". Spells of a few minutes, as while a valve travels, do not count."
    )


def basis(summary: dict[str, Any]) -> Section:
    pricing, text = summary["pricing"], [load_is_met(summary["allowed"])]
    if pricing:
        rates = (f"{100 * pricing[key]:g} %" for key in ("discount_rate", "escalation", "maintenance"))
        text += [
            "Each store ends the period as it began, so none gains from starting full. A day or a week stands for "
            "the whole year.",
            _OPERATION if summary["operation"] != "own" else "Each plant is operated by its own rule.",
            "The life-cycle cost is the capital, and {} years of running costs discounted at {}. Energy and water grow "
            "dearer by {} a year, and maintenance is {} of the price of all equipment, new or existing. Existing "
            "equipment costs no capital. What has a life in the price list is replaced at today's price, and its "
            "residual value is that price times the share of its life that is left at the end. The rest lasts to the "
            "end, and is then worth nothing. Tax is left out.".format(pricing["years"], *rates),
            " ".join([f"Tariff: {pricing['tariff']}. Prices: {pricing['prices']}.", *pricing["notes"]]),
        ]
    return Section("Basis", text)


def stack(axes: Any, places: Any, parts: dict[str, list[float]], draw: str = "bar") -> None:
    """Bars of parts, with the credits on the other side of zero."""
    above, below = np.zeros(len(places)), np.zeros(len(places))
    for colour, (name, values) in zip(COLOURS, parts.items(), strict=False):
        if any(values):
            base = np.where(np.array(values) < 0, below, above)
            getattr(axes, draw)(places, values, 0.7, base, color=colour, label=name)
            above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    (axes.set_ylim if draw == "bar" else axes.set_xlim)(1.05 * below.min(), 1.05 * above.max() or 1)
    with_thousands(axes.yaxis if draw == "bar" else axes.xaxis)
