"""The page of a sizing of pipes, valves and pumps."""

from __future__ import annotations

from typing import Any

from tescosim.errors import listing
from tescosim.report.document import Document, Section, grid_of
from tescosim.report.verdict import Verdict


def pipework_page(summary: dict[str, Any]) -> Document:
    headings = {"component": "Component", "setting": "Setting", "value": "Value", "flow_kg_s": "Design flow, kg/s"}
    table, given = grid_of(summary["sizes"], headings), summary["flows_given"]
    flows = f"The flows of {listing(given)} were given. Any others" if given else "The flows"
    basis = [
        f"{flows} are those of the plant as it stood, at its busiest moment: {summary['busiest_moment']}.",
        f"Each pipe is the smallest of steel that keeps within {summary['most_velocity_m_s']:g} m/s and "
        f"{summary['most_friction_Pa_m']:g} Pa/m.",
        f"The pumps leave the worst-served control valve an authority of {summary['authority']:g}, and have no margin.",
        "Each Kv takes all the pressure that is left for its valve. Buy the next larger one.",
    ]
    verdict = Verdict("caution" if summary["warnings"] else "good", f"{len(summary['sizes'])} sizes were chosen.", [])
    sections = [Section("Sizes", table=table), Section("How they were chosen", basis)]
    return Document(f"Pipework: {summary['title']}", "", verdict, summary["warnings"], sections, brief=table)
