"""`report.html`: one page with nothing outside it."""

from __future__ import annotations

from collections import Counter
from typing import Any

from tescosim.assembly.flat import Symbol
from tescosim.engines.passed_limits import span
from tescosim.engines.result import Result
from tescosim.model.units import display_unit, label, parse_unit
from tescosim.report.bill_table import bill_table
from tescosim.report.cover import Cover
from tescosim.report.descriptions import settings_of
from tescosim.report.diagram import MOST_DRAWN, diagram_of
from tescosim.report.document import over_time
from tescosim.report.efficiency import efficiency_section
from tescosim.report.equipment import equipment_of, schedule_section
from tescosim.report.hardest_day import hardest_day
from tescosim.report.hydraulics import has_pipework, hydraulic_figures, hydraulic_tables, pump_curves
from tescosim.report.plots import TimePlot, usual_panels
from tescosim.report.psychrometric import psychrometric_chart
from tescosim.report.rendering import embedded
from tescosim.report.rendering import render as render
from tescosim.report.us_units import us_unit
from tescosim.report.verdict import key_figures, verdict_of, warnings_of


def report_page(result: Result, is_us: bool, cover: Cover | None = None) -> str:
    assembly = result.assembly
    plots: list[tuple[str, str, dict[str, Any] | None]] = []
    if len(result.time) > 1 and (panels := usual_panels(result, is_us)):
        plots.append(("The run", *over_time(TimePlot.of(result, panels), is_us)))
        if day := hardest_day(result):
            plots.append((day[0], *over_time(TimePlot.of(result, panels, day[1]), is_us)))
    if len(result.time) and (chart := psychrometric_chart(result, is_us)):
        plots.append(("The air", embedded(chart), None))
    tables = []
    if len(result.time) and has_pipework(result):
        hydraulics = hydraulic_figures(result)
        tables = hydraulic_tables(result, hydraulics, is_us)
        if curves := pump_curves(result, hydraulics["pumps"], is_us):
            plots.append(("The pumps on their curves", embedded(curves), None))
    types = Counter(instance.type_name for instance in assembly.root.instances())
    totals = [total for total in assembly.ode.totals if total.owner and len(result.time)]
    return render(
        "report.html.jinja",
        cover=cover or Cover(),
        title=result.summary["title"],
        warnings=warnings_of(result, is_us),
        summary=result.summary,
        description=result.description,
        verdict=verdict_of(result, is_us),
        figures=key_figures(result, is_us),
        subtitle=_period(result),
        diagram=diagram_of(assembly, result, is_us) if types.total() <= MOST_DRAWN else None,
        types=types,
        equipment=schedule_section(equipment_of(result), is_us),
        plots=plots,
        tables=tables,
        bill=bill_table(result.summary["bill"]) if "bill" in result.summary else None,
        efficiency=result.summary["efficiency"] and efficiency_section(result.summary["efficiency"]),
        totals=[_total_row(total, result[total.name][-1], is_us) for total in totals],
        settings=settings_of(assembly),
    )


def _total_row(total: Symbol, value: float, is_us: bool) -> tuple[str, str, float, str]:
    unit = parse_unit("h") if total.unit == parse_unit("s") else display_unit(total.known_unit)
    unit = (us_unit(label(unit), total.carrier) if is_us else None) or unit
    return total.owner, total.description, round(unit.from_si(value), 6), label(unit)


def _period(result: Result) -> str:
    run = result.summary["run"]
    days = run["duration_s"] / 86400
    text = f"{days:.4g} days" if days > 1 else span(run["duration_s"])
    if result.period.has_calendar:
        text += f" from {result.period.moment(0)}"
    return text + (f", the last of {run['repeats']} repeats" if run["repeats"] > 1 else "")
