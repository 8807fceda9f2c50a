"""The page of an optimisation."""

from __future__ import annotations

from typing import Any

import numpy as np

from tescosim.report.document import Document, Section, panel
from tescosim.report.studies.pricing import basis, examples_in, money, operation_in, sequence_sections
from tescosim.report.studies.sweep import plot_against_first, table_of
from tescosim.report.verdict import Verdict, amount


def _plot_map(figure: Any, cases: list[dict[str, Any]], varied: list[str], currency: str) -> None:
    """With two settings the cost is a surface. With more, it is known only at the points."""
    figure.set_size_inches(10, 5.6)
    axes = figure.subplots()
    x, y, cost, met = (np.array([case[key] for case in cases]) for key in (*varied[:2], "life_cycle_cost", "met"))
    if len(varied) == 2 and len(cases) > 8 and np.ptp(cost):
        from matplotlib.tri import Triangulation

        triangles = Triangulation(x / np.ptp(x), y / np.ptp(y)).triangles
        shades = axes.tricontourf(Triangulation(x, y, triangles), cost, 12, cmap="Blues", alpha=0.8)
    else:
        shades = axes.scatter(x, y, 160, cost, cmap="Blues", edgecolors="#999999")
    axes.plot(x[met], y[met], "o", color="black", ms=3, label="Meets the load")
    axes.plot(x[~met], y[~met], "x", color="#c00000", ms=5, label="Misses it")
    if met.any():
        best = np.where(met, cost, np.inf).argmin()
        axes.plot(x[best], y[best], "*", color="#e69f00", mec="black", ms=18, label="The least cost")
    axes.use_sticky_edges = False
    figure.colorbar(shades, location="top", label=f"Life-cycle cost {currency}", format="{x:,.0f}", aspect=45)
    panel(axes, "", *varied[:2])


def optimum_page(summary: dict[str, Any]) -> Document:
    best, varied, currency = summary["best"], summary["varied"], summary["pricing"]["currency"]
    done = [case for case in summary["cases"] if case["status"] == "done"]
    cheapest = sorted((case for case in done if case["met"]), key=lambda case: case["life_cycle_cost"])[:10]
    verdict, figures = (
        Verdict("bad", "No plant within these ranges meets the load.", ["Widen them.", *operation_in(done)]),
        [],
    )
    if best:
        values = ", ".join(f"{name} = {value}" for name, value in best["settings"].items())
        details = ["The search keeps no margin, so add your own.", *examples_in(summary["pricing"])]
        level: Any = "caution" if summary["warnings"] or len(details) > 1 else "good"
        verdict = Verdict(
            level, f"Least life-cycle cost that meets the load: {values}.", operation_in([best]) + details
        )
        names = {"life_cycle_cost": "Life-cycle cost", "capital": "Capital", "bill": "Yearly bill"}
        figures = [(name, money(best[key], currency)) for key, name in names.items()]
        figures.append(("Peak bought", f"{amount(best['peak_kW'])} kW"))

    def plot(figure: Any) -> None:
        if len(varied) > 1:
            _plot_map(figure, done, varied, currency)
        else:
            plot_against_first(figure, done, varied, ["life_cycle_cost"])

    sections = [Section("Cost over the search", plot=plot)] * bool(done)
    sections += [Section("The cheapest that meet the load", table=table_of(cheapest, varied))] * bool(cheapest)
    return Document(
        f"Optimum: {summary['title']}",
        f"{summary['runs']} runs",
        verdict,
        summary["warnings"],
        [*sections, *sequence_sections(best, "Sequence of operation"), basis(summary)],
        figures,
    )
