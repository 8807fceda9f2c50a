"""`report.html`: one page with nothing outside it."""

from __future__ import annotations

import base64
import io
from collections import Counter
from pathlib import Path

import jinja2
import matplotlib
from matplotlib.figure import Figure

from tescosim.assembly.flat import Symbol
from tescosim.engines.passed_limits import span
from tescosim.engines.result import Result
from tescosim.model.units import display_unit, label, parse_unit
from tescosim.report.bill_table import bill_table
from tescosim.report.cover import Cover
from tescosim.report.descriptions import settings_of
from tescosim.report.diagram import diagram_of
from tescosim.report.efficiency import efficiency_section
from tescosim.report.hardest_day import hardest_day
from tescosim.report.hydraulics import has_pipework, hydraulic_figures, hydraulic_tables, pump_curves
from tescosim.report.plots import draw, usual_panels
from tescosim.report.psychrometric import psychrometric_chart
from tescosim.report.us_units import us_unit
from tescosim.report.verdict import amount, key_figures, verdict_of, warnings_of

_MOST_DRAWN = 50
"""Components. The diagram of more is a tangle."""


def render(template: str, **values: object) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["amount"] = amount
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(values)


def embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "tescosim"}):
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def report_page(result: Result, is_us: bool, cover: Cover | None = None) -> str:
    assembly = result.assembly
    plots = []
    if len(result.time) > 1 and (panels := usual_panels(result, is_us)):
        plots.append(("The run", embedded(draw(result, panels, Figure(), is_us))))
        if day := hardest_day(result):
            plots.append((day[0], embedded(draw(result, panels, Figure(), is_us, day[1]))))
    if len(result.time) and (chart := psychrometric_chart(result, is_us)):
        plots.append(("The air", embedded(chart)))
    tables = []
    if len(result.time) and has_pipework(result):
        hydraulics = hydraulic_figures(result)
        tables = hydraulic_tables(result, hydraulics, is_us)
        if curves := pump_curves(result, hydraulics["pumps"], is_us):
            plots.append(("The pumps on their curves", embedded(curves)))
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
        diagram=diagram_of(assembly, result, is_us) if types.total() <= _MOST_DRAWN else None,
        types=types,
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
