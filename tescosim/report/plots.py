"""Plots of a result. What is drawn follows from the roles that components declare, not from their types."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from tescosim.assembly.flat import Symbol
from tescosim.constants import ZERO_CELSIUS
from tescosim.engines.result import Result
from tescosim.errors import listing
from tescosim.model.declarations import Carrier
from tescosim.model.series import DAY, Floats
from tescosim.model.units import Unit, display_unit, label, parse_unit
from tescosim.report.colours import COLOURS
from tescosim.report.us_units import us_unit, wants_us

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LONG_RUN = 14 * DAY
"""Longer runs are drawn by the day."""
_MOST_CURVES = 8


@dataclass
class Curve:
    name: str
    values: Floats
    """In SI units, at the output times."""
    is_total: bool = False
    """Drawn as its mean rate over each interval."""
    style: dict[str, Any] = field(default_factory=dict)


@dataclass
class Panel:
    title: str
    unit: Unit
    curves: list[Curve]
    carrier: Carrier | None = None
    label: str = ""
    """Of its axis, where its values are plain numbers in a unit of their own, such as a price's."""

    def shown_unit(self, is_us: bool) -> Unit:
        unit = display_unit(self.unit)
        return (us_unit(label(unit), self.carrier) if is_us else None) or unit

    def axis_label(self, is_us: bool) -> str:
        unit = self.shown_unit(is_us)
        return self.label or {"1": "", "degC": "°C", "degF": "°F", "delta_degF": "°F"}.get(unit.text, label(unit))


@dataclass(frozen=True)
class TimePlot:
    """Panels with their times. It needs no result, so it can come from another process."""

    panels: list[Panel]
    time: Floats
    walls: Floats
    """Those times by the site's clock, in seconds from `start`."""
    start: datetime | None
    """None where the run has no calendar."""

    @classmethod
    def of(cls, result: Result, panels: list[Panel], rows: slice = slice(None)) -> TimePlot:
        time, run = result.time[rows], result.period
        within = [replace(each, curves=[replace(c, values=c.values[rows]) for c in each.curves]) for each in panels]
        return cls(within, time, run.on_the_wall(time), run.start if run.has_calendar else None)


def plot_result(result: Result, names: Sequence[str], units: str) -> Figure:
    is_us = wants_us(units)
    panels = _named_panels(result, names, is_us) if names else usual_panels(result, is_us)
    import matplotlib.pyplot as plt

    # Through pyplot, so that plt.show() and notebooks display it.
    return draw(result, panels, plt.figure(), is_us)


def usual_panels(result: Result, is_us: bool = False) -> list[Panel]:
    flat, watt = result.assembly.flat, parse_unit("W")
    temperatures = [Curve(symbol.name, result[symbol.name]) for symbol in _telling_temperatures(result)]
    temperatures += _limits(result)
    charges = result.evaluate([store.fraction for store in flat.stores.values()]).T
    declared = _declared_panels(result)
    panels = [
        Panel("Load and duty", watt, _duties(result), "heat"),
        Panel("Temperatures", parse_unit("K"), temperatures),
        Panel(
            "Charge", parse_unit("1"), [Curve(name, values) for name, values in zip(flat.stores, charges, strict=True)]
        ),
        Panel("Electricity", watt, _by_role(result, "electricity", "")),
    ]
    if not panels[0].curves and not declared:
        others = [s.name for s in flat.of_kind("output") if not (s.known_unit.is_temperature or s.is_text)]
        panels += _named_panels(result, others[: 2 * _MOST_CURVES], is_us)[:3]
    return [panel for panel in declared + panels if panel.curves]


def _limits(result: Result) -> list[Curve]:
    """Of temperatures. Where there are many, those that coincide are one curve."""
    records = [
        each for each in result.limit_records() if each[1].requirement and parse_unit(each[1].unit).is_temperature
    ]
    bounds = [limit.at_most if limit.at_least is None else limit.at_least for _, limit, _ in records]
    alike: dict[tuple[str, bytes], tuple[list[str], Floats]] = {}
    for (owner, limit, record), bound in zip(records, result.evaluate(bounds).T if bounds else [], strict=True):
        if limit in result.assembly.flat.assumed:
            bound = bound + record.get("assumed", {}).get("set_point", np.nan) + ZERO_CELSIUS
        key = bound.tobytes() if len(records) > _MOST_CURVES // 2 else owner.encode()
        alike.setdefault((limit.name, key), ([], bound))[0].append(owner)
    return [
        Curve(f"{listing(owners, most=2)}: {name} limit", bound, style={"color": "black", "ls": ":", "lw": 1})
        for (name, _), (owners, bound) in list(alike.items())[:_MOST_CURVES]
    ]


def _declared_panels(result: Result) -> list[Panel]:
    panels: dict[str, Panel] = {}
    for owner, chart in result.charts:
        panel = panels.setdefault(chart.title, Panel(chart.title, parse_unit(chart.unit), [], chart.carrier))
        values = result.evaluate(list(chart.curves.values())).T
        for number, (name, course) in enumerate(zip(chart.curves, values, strict=True)):
            # Curves often coincide, as a demand that is met does.
            panel.curves.append(Curve(f"{owner}: {name}", course, style={"ls": "--"} if number == 1 else {}))
    return list(panels.values())


def _totals(result: Result, role: str) -> list[Symbol]:
    return [total for total in result.assembly.ode.totals if total.role == role]


def _by_role(result: Result, role: str, suffix: str, **style: Any) -> list[Curve]:
    curves = [Curve(f"{total.owner}{suffix}", result[total.name], True, style) for total in _totals(result, role)]
    if len(curves) > _MOST_CURVES // 2 or (style and len(curves) > 1):
        return [Curve(f"all {len(curves)}{suffix}", np.sum([curve.values for curve in curves], axis=0), True, style)]
    return curves


def _duties(result: Result) -> list[Curve]:
    unmet = _by_role(result, "unmet_load", ": load not met", color="#c00000", ls="--")
    return [
        *_by_role(result, "load", ": load taken", color="black"),
        *_by_role(result, "air_cooling", ": from the air", color="black"),
        *(curve for curve in unmet if curve.values[-1] > 1),
        *_by_role(result, "cooling", ": cooling"),
        *_by_role(result, "discharge", ": discharge"),
        *(replace(curve, values=-curve.values) for curve in _by_role(result, "charge", ": charge")),
    ]


def _telling_temperatures(result: Result) -> list[Symbol]:
    """Components' own temperatures, the ports of stores, and the outlets of what cools; failing those, any port."""
    assembly = result.assembly
    coolers = {total.owner for total in _totals(result, "cooling")}
    every = [symbol for symbol in assembly.flat.of_kind("output") if symbol.known_unit.is_temperature]
    at_ports = [symbol for symbol in every if symbol.name.removesuffix(".T") in assembly.network.ports]
    chosen = [s for s in at_ports if s.owner in assembly.flat.stores or (s.owner in coolers and _is_outlet(result, s))]
    # A component with charts of its own has shown what matters of it, and one with no ports only has signals.
    plain = {instance.name for instance, _ in assembly.network.ports.values()} - {o for o, _ in assembly.flat.charts}
    own = [s for s in every if s not in at_ports and (s.owner in plain or not assembly.network.ports)]
    return (own[: _MOST_CURVES // 2] + chosen + own[_MOST_CURVES // 2 :] or at_ports)[:_MOST_CURVES]


def _is_outlet(result: Result, temperature: Symbol) -> bool:
    return bool(result[f"{temperature.name.removesuffix('.T')}.m_flow"].sum() < 0)


def _named_panels(result: Result, names: Sequence[str], is_us: bool) -> list[Panel]:
    panels: dict[tuple[Unit, Carrier | None], Panel] = {}
    for name in names:
        values = result[name]
        parts = {name: values} if values.ndim == 1 else {f"{name}[{i}]": part for i, part in enumerate(values.T, 1)}
        for part_name, part in parts.items():
            unit, carrier = result.variables[part_name].shown_unit, result.variables[part_name].carrier
            # In US units, heat and electricity cannot share an axis.
            key = unit, carrier if is_us and carrier != "electricity" else None
            panels.setdefault(key, Panel("", unit, [], key[1])).curves.append(Curve(part_name, part))
    return list(panels.values())


def draw(result: Result, panels: list[Panel], figure: Figure, is_us: bool, rows: slice = slice(None)) -> Figure:
    return draw_over_time(TimePlot.of(result, panels, rows), figure, is_us)


def styled(panel: Panel) -> list[tuple[Curve, dict[str, Any]]]:
    """Each curve with its colour and its line."""
    colours = cycle(COLOURS)
    return [
        (curve, {"lw": 1.3, "label": curve.name} | curve.style | {"color": curve.style.get("color") or next(colours)})
        for curve in panel.curves
    ]


def draw_over_time(plot: TimePlot, figure: Figure, is_us: bool) -> Figure:
    time, panels = plot.time, plot.panels
    by_day = len(time) > 1 and time[-1] - time[0] > LONG_RUN
    marks = np.unique(np.searchsorted(time, np.append(np.arange(time[0], time[-1], DAY), time[-1]))) if by_day else None
    figure.set_size_inches(10, 0.5 + 2.3 * len(panels))
    figure.set_layout_engine("constrained")
    all_axes = figure.subplots(max(len(panels), 1), sharex=True, squeeze=False)[:, 0]
    x = time_axis(all_axes[-1], plot.walls, plot.start)
    for axes, panel in zip(all_axes, panels, strict=False):
        unit = panel.shown_unit(is_us)
        for curve, style in styled(panel):
            _draw_curve(axes, x, time, curve.values, curve.is_total, unit, marks, style)
        if panel.title:
            by_what = ", daily means" if panel.curves[0].is_total else ", daily highs and lows"
            axes.set_title(panel.title + (by_what if by_day else ""), loc="left", fontsize=11, fontweight="bold")
        axes.set_ylabel(panel.axis_label(is_us))
        plain_style(axes)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.margins(x=0)
        axes.legend(
            loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, ncols=1 + len(panel.curves) // 11
        )
    return figure


def plain_style(axes: Any) -> None:
    axes.grid(color="#e4e4e4")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_curve(
    axes: Any, x: Floats, time: Floats, values: Floats, is_total: bool, unit: Unit, marks: Any, style: dict[str, Any]
) -> None:
    if is_total:
        at = slice(None) if marks is None else marks
        means = unit.from_si(np.diff(values[at]) / np.diff(time[at]))
        axes.stairs(means, x[at], baseline=None, **style)
    elif marks is None:
        axes.plot(x, unit.from_si(values), **style)
    else:
        low, high = (unit.from_si(extreme.reduceat(values, marks[:-1])) for extreme in (np.minimum, np.maximum))
        axes.plot(x[marks[:-1]], high, **style)
        axes.plot(x[marks[:-1]], low, color=style["color"], lw=0.7, alpha=0.45)


def time_axis(axes: Any, time: Floats, start: Any) -> Floats:
    from matplotlib import dates, ticker

    length = time[-1] - time[0]
    if start is not None:
        locator: Any = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        return float(dates.date2num(start)) + time / DAY  # type: ignore[no-untyped-call]
    name, seconds = ("Days", DAY) if length > 5 * DAY else ("Hours", 3600.0) if length >= 3600 else ("Seconds", 1.0)
    if name == "Hours" and length >= 12 * 3600:
        axes.xaxis.set_major_locator(ticker.MultipleLocator(2 if length <= DAY else 6 if length <= 3 * DAY else 12))
    axes.set_xlabel(f"{name} from the start")
    return time / seconds
