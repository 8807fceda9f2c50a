"""The plots of a turbine study. An option has one colour in all of them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tescosim.constants import ZERO_CELSIUS
from tescosim.model import Air
from tescosim.report.colours import COLOURS
from tescosim.report.document import panel, with_thousands
from tescosim.report.measures import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type Options = list[dict[str, Any]]
_INK, _GREY = "#1d2327", "#c4c4c4"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def _colour(summary: dict[str, Any], option: dict[str, Any]) -> str:
    return COLOURS[[each["name"] for each in summary["options"]].index(option["name"]) % len(COLOURS)]


def _line(summary: dict[str, Any], option: dict[str, Any], is_named: bool = True) -> dict[str, Any]:
    return {"color": _colour(summary, option), "label": option["name"] if is_named else None, "marker": "o", "ms": 3}


def worth(summary: dict[str, Any], ranked: Options, figure: Figure) -> None:
    value, cost = figure.subplots(1, 2, sharey=True)
    places, colours = -np.arange(len(ranked)), [_colour(summary, option) for option in ranked]
    value.barh(places, [option["added"]["net_present_value"] / 1e3 for option in ranked], color=colours)
    value.set_yticks(places, [option["name"] for option in ranked])
    cost.barh(places, [option["added"]["cost_per_added_kW"] or 0 for option in ranked], color=colours)
    if peaker := summary["capacity"]["peaker_per_rated_kW"]:
        cost.axvline(peaker, color=_INK, ls="--", label="a new peaker")
    with_thousands(value.xaxis)
    panel(value, "Net present value", f"thousand {summary['currency']}")
    panel(cost, "Capital for each added kW", summary["currency"])


def against_ambient(summary: dict[str, Any], ranked: Options, is_us: bool, figure: Figure) -> None:
    (whole, added), degrees = figure.subplots(1, 2), Shown.of("degC", is_us)
    T = [degrees(air["T_degC"]) for air in summary["ambients"]]
    without = np.array([point["net_MW"] for point in summary["baseline"]["against_ambient"]])
    whole.plot(T, without, color=_INK, ls="--")
    added.plot(T, 0 * without, color=_INK, ls="--", label="no cooling")
    for option in ranked:
        net = [point["net_MW"] for point in option["against_ambient"]]
        whole.plot(T, net, **_line(summary, option, False))
        added.plot(T, net - without, **_line(summary, option))
    for axes, title in ((whole, "Net output"), (added, "Added net output")):
        panel(axes, title, f"Outside ({degrees}), at the site's usual humidity", "MW")


def by_month(summary: dict[str, Any], ranked: Options, figure: Figure) -> None:
    axes, width = figure.subplots(), 0.84 / len(ranked)
    for number, option in enumerate(ranked):
        places = np.arange(12) + (number + 0.5) * width - 0.42
        axes.bar(
            places, option["added"]["net_MWh_by_month"], width, color=_colour(summary, option), label=option["name"]
        )
    axes.set_xticks(range(12), _MONTHS)
    with_thousands(axes.yaxis)
    panel(axes, "Added net energy", "", "MWh")


def other_prices(summary: dict[str, Any], ranked: Options, figure: Figure) -> None:
    for axes, price in zip(figure.subplots(1, 3, sharey=True), ("power", "fuel", "capacity"), strict=True):
        axes.axhline(0, color=_INK, ls="--", lw=1)
        for option in ranked:
            values = np.array(option["added"]["value_at_other_prices"][price]) / 1e3
            axes.plot(summary["price_factors"], values, **_line(summary, option, price == "capacity"))
        with_thousands(axes.yaxis)
        label = f"Net present value (thousand {summary['currency']})" if price == "power" else ""
        panel(axes, f"Price of {price}", "Times that of the study", label)


def psychrometric(summary: dict[str, Any], hours: dict[str, list[float]], is_us: bool, figure: Figure) -> None:
    degrees, water = Shown.of("degC", is_us), Shown.of("g/kg", is_us)
    figure.set_size_inches(10, 5)
    axes, p = figure.subplots(), 1e3 * summary["air"]["design"]["p_kPa"]
    T, W, runs = (
        np.array(hours["T_degC"]),
        1e3 * np.array(hours["humidity_ratio"]),
        np.array(hours["uncooled.running"]) > 0,
    )
    top, celsius = 1.1 * W.max() + 3, np.linspace(T.min() - 3, T.max() + 3, 80)
    for share in (0.2, 0.4, 0.6, 0.8, 1.0):
        curve = np.array([1e3 * float(Air.humidity_ratio(t + ZERO_CELSIUS, share, p)) for t in celsius.tolist()])
        axes.plot(degrees(celsius), water(curve), color=_INK if share == 1 else _GREY, lw=1.2 if share == 1 else 0.8)
        if len(inside := np.flatnonzero(curve < 0.96 * top)) > 2:
            place = degrees(celsius[inside[-2]]), water(curve[inside[-2]])
            axes.text(*place, f"{share:.0%} ", ha="right", va="bottom", fontsize=8)
    dots: dict[str, Any] = {"ls": "", "marker": "o", "ms": 2.5, "mew": 0, "rasterized": True}
    axes.plot(degrees(T[~runs]), water(W[~runs]), color="#a9b4bb", alpha=0.5, label="the turbine stands", **dots)
    axes.plot(degrees(T[runs]), water(W[runs]), color=COLOURS[1], alpha=0.7, label="it runs, with no cooling", **dots)
    for name, marker in (("rating", "s"), ("design", "D")):
        air = summary["air"][name]
        ratio = float(Air.humidity_ratio(air["T_degC"] + ZERO_CELSIUS, air["relative_humidity"], p))
        axes.plot(
            degrees(air["T_degC"]), water(1e3 * ratio), marker, color=_INK, mec="white", ms=8, label=f"{name} air"
        )
    axes.set(xlim=degrees(celsius[[0, -1]]), ylim=(0, water(top)))
    panel(axes, "The year's hours", f"Dry bulb ({degrees})", f"Water in the air ({water})")
