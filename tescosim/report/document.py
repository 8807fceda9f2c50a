"""A study's report: what it says, and that as one page of HTML."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from tescosim.report.cover import Cover
from tescosim.report.sections import Grid as Grid
from tescosim.report.sections import Section as Section
from tescosim.report.verdict import Verdict, amount
from tescosim.version import __version__


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    verdict: Verdict
    warnings: Sequence[str]
    sections: Sequence[Section]
    figures: Sequence[tuple[str, str]] = field(default_factory=list)
    brief: Grid | None = None
    """For the terminal."""

    def html(self, cover: Cover | None = None) -> str:
        import matplotlib
        from matplotlib.figure import Figure

        from tescosim.report.page import embedded, render

        def picture(section: Section) -> str | None:
            if section.plot is None:
                return None
            # A dollar sign in a name or a currency would start a formula.
            with matplotlib.rc_context({"text.parse_math": False}):
                figure = Figure(figsize=(10, 3.4), layout="constrained")
                section.plot(figure)
                return embedded(figure)

        sections = [(section, picture(section)) for section in self.sections]
        return render(
            "study.html.jinja", **vars(self) | {"sections": sections}, cover=cover or Cover(), version=__version__
        )


def cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else amount(value) if isinstance(value, float) else str(value)


def grid_of(records: Sequence[dict[str, Any]], headings: dict[str, str]) -> Grid:
    """A row for each record, without the columns that are empty or nil throughout."""
    keys = [key for key in headings if any(record.get(key) or record.get(key) is False for record in records)]
    return Grid([headings[key] for key in keys], [[cell(record.get(key)) for key in keys] for record in records])


def panel(axes: Any, title: str, x_label: str = "", y_label: str = "") -> None:
    """The style of all reports, to apply once the curves are drawn."""
    from tescosim.report.plots import plain_style

    plain_style(axes)
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
    axes.set(xlabel=x_label, ylabel=y_label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)


def with_thousands(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:,.12g}")
