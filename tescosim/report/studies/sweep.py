"""The page of a sweep."""

from __future__ import annotations

from typing import Any

from tescosim.report.colours import COLOURS
from tescosim.report.document import Document, Grid, Section, cell, grid_of, panel, with_thousands
from tescosim.report.studies.pricing import basis, examples_in, operation_in
from tescosim.report.verdict import Verdict

_FIGURES = {
    "life_cycle_cost": "Life-cycle cost",
    "bill": "Bill",
    "peak_kW": "Peak bought, kW",
    "electricity_kWh": "Electricity, kWh",
    "net_gain_kWh": "Net extra energy, kWh",
    "shortfall_kWh": "Demand not met, kWh",
    "unmet_load_kWh": "Unmet load, kWh",
    "hours_over": "Hours over the limit",
    "worst_excess": "Worst excess",
}
_MOST_ROWS, _MOST_LINES = 200, 8


def table_of(cases: list[dict[str, Any]], varied: list[str]) -> Grid:
    shown = [
        case | {name: f"{case[name]:.12g}" if isinstance(case[name], float) else str(case[name]) for name in varied}
        | ({"met": "failed"} if case["status"] == "failed" else {})
        for case in cases
    ]  # fmt: skip
    headings = {"case": "Case"} | {name: name for name in varied} | {"met": "Load met"}
    if len({case["operated_by"] for case in cases if "operated_by" in case}) > 1:
        headings["operated_by"] = "Operation"
    return grid_of(shown, headings | _FIGURES)


def plot_against_first(figure: Any, cases: list[dict[str, Any]], varied: list[str], keys: list[str]) -> None:
    """A line for each combination of the other settings, where there are few."""
    first, *others = varied
    lines: dict[str, list[dict[str, Any]]] = {}
    for case in sorted(cases, key=lambda case: case[first]) if isinstance(cases[0][first], float) else cases:
        lines.setdefault(", ".join(f"{name} = {cell(case[name])}" for name in others), []).append(case)
    is_cloud = len(lines) > _MOST_LINES
    figure.set_size_inches(10, 0.6 + 2.2 * len(keys))
    for number, (key, axes) in enumerate(
        zip(keys, figure.subplots(len(keys), sharex=True, squeeze=False)[:, 0], strict=True)
    ):
        for colour, (name, line) in zip(COLOURS, ({"": cases} if is_cloud else lines).items(), strict=False):
            style = {
                "color": colour,
                "marker": "o",
                "ms": 4,
                "ls": "" if is_cloud else "-",
                "label": name * (not number),
            }
            axes.plot([case[first] for case in line], [case.get(key, 0) for case in line], **style)
        if missed := [case for case in cases if not case["met"]]:
            style = {"color": "#c00000", "marker": "x", "ms": 8, "ls": "", "label": "Misses its load" * (not number)}
            axes.plot([case[first] for case in missed], [case.get(key, 0) for case in missed], **style)
        with_thousands(axes.yaxis)
        panel(axes, _FIGURES[key], first * (key == keys[-1]))


def sweep_page(summary: dict[str, Any]) -> Document:
    cases, varied, failed = summary["cases"], summary["varied"], summary["failed"]
    done = [case for case in cases if case["status"] == "done"]
    met = [case for case in done if case["met"]]
    details = [f"{failed} failed."] * bool(failed)
    if met and summary["pricing"]:
        best = min(met, key=lambda case: case["life_cycle_cost"])
        values = ", ".join(f"{name} = {cell(best[name])}" for name in varied)
        details.append(f"Of those, case {best['case']} has the least life-cycle cost: {values}.")
    warned = sum(bool(case["warnings"]) for case in done)
    details += [f"{warned} have warnings, which are in sweep.csv."] * bool(warned)
    keys = [key for key in _FIGURES if any(case.get(key) for case in done) and key not in ("bill", "hours_over")]
    sections = [Section("Trends", plot=lambda figure: plot_against_first(figure, done, varied, keys))] * bool(keys)
    text = [f"These are the first {_MOST_ROWS}. All are in sweep.csv."] * (len(cases) > _MOST_ROWS)
    return Document(
        f"Sweep: {summary['title']}",
        f"{len(cases)} cases" + f", of which {summary['reused']} were saved before" * bool(summary["reused"]),
        Verdict(
            "bad" if not met else "caution" if failed or warned or examples_in(summary["pricing"]) else "good",
            f"{len(met)} of {len(cases)} cases meet the load.",
            details + operation_in(done) + examples_in(summary["pricing"]),
        ),
        summary["warnings"],
        [*sections, Section("Cases", text, table_of(cases[:_MOST_ROWS], varied)), basis(summary)],
        brief=table_of(cases, varied) if len(cases) <= 40 else None,
    )
