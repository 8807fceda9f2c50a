"""A study's report: what it says, and that as one page of HTML."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tescosim.report.cover import Cover
from tescosim.report.plots import TimePlot, draw_over_time, plain_style
from tescosim.report.rendering import embedded, render
from tescosim.report.sections import Answer
from tescosim.report.sections import Grid as Grid
from tescosim.report.sections import Section as Section
from tescosim.report.us_units import with_us_units
from tescosim.report.verdict import Verdict, amount
from tescosim.report.zooming import zoom_data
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
    answer: Answer | None = None

    def html(self, cover: Cover | None = None, is_us: bool = False) -> str:
        sections = [(section, *_picture(section, is_us)) for section in self.sections]
        values = vars(self) | {"sections": sections, "cover": cover or Cover(), "version": __version__}
        return render("study.html.jinja", **values)

    def with_us_values(self) -> Document:
        """Beside the SI values that its sentences have from a run or a rule."""

        def beside(sentences: Sequence[str]) -> list[str]:
            return [with_us_units(sentence) for sentence in sentences]

        return replace(
            self,
            verdict=replace(self.verdict, details=beside(self.verdict.details)),
            warnings=beside(self.warnings),
            sections=[replace(section, text=beside(section.text)) for section in self.sections],
            answer=self.answer and replace(self.answer, sureness=beside(self.answer.sureness)),
        )


def _picture(section: Section, is_us: bool) -> tuple[str | None, dict[str, Any] | None]:
    if section.time_plot is not None:
        return over_time(section.time_plot, is_us)
    return section.plot and _drawn(section.plot), None


def over_time(plot: TimePlot, is_us: bool) -> tuple[str, dict[str, Any]]:
    """Its picture, for paper and for a page that runs no script, and the numbers by which it zooms."""
    return _drawn(lambda figure: draw_over_time(plot, figure, is_us)), zoom_data(plot, is_us)


def _drawn(plot: Callable[[Any], object]) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    # A dollar sign in a name or a currency would start a formula.
    with matplotlib.rc_context({"text.parse_math": False}):
        figure = Figure(figsize=(10, 3.4), layout="constrained")
        plot(figure)
        return embedded(figure)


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
    plain_style(axes)
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
    axes.set(xlabel=x_label, ylabel=y_label)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)


def with_thousands(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:,.12g}")
