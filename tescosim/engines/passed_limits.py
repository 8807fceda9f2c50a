"""What the solver saw of a limit, as its record in the summary and as a warning with its time and cause."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tescosim.assembly.monitors import Monitor
from tescosim.assembly.timeline import RunSettings
from tescosim.errors import listing
from tescosim.model.statements import Limit
from tescosim.model.units import difference_unit, display_unit, label, parse_unit, show

_MOMENTS, _SHARE_OF_A_SHORT_RUN = 900.0, 0.05
"""What real equipment could not do is let pass for this long (s), as while a valve travels."""


@dataclass(frozen=True)
class Watched:
    monitor: Monitor
    watch: Any
    run: RunSettings

    @property
    def was_passed(self) -> bool:
        return bool(self.watch["lasting_peak"]["level"] > 0)

    @property
    def worst_time(self) -> float | None:
        return float(self.watch["lasting_peak"]["time"]) if self.was_passed else None

    def when(self, worst: str) -> str:
        """Sentences on the worst spell. `worst` leads up to its time."""
        if not self.was_passed:
            return ""
        onset, peak = self.watch["lasting_onset"], self.watch["lasting_peak"]
        sentence = f"{worst} at {self.run.moment(peak['time'])}{self._causes(peak)}."
        if self.monitor.set_points and self.watch["is_pulling_down"]:
            latest = self.watch["latest"]
            still = f"It had not come down by {self.run.moment(latest['time'])}{self._causes(latest)}."
            return f"{worst} at {self.run.moment(peak['time'])}. {still}"
        if self._causes(onset) in ("", self._causes(peak)):
            return sentence
        return f"{sentence} That spell began at {self.run.moment(onset['time'])}{self._causes(onset)}."

    def _causes(self, sample: Any) -> str:
        phrases = self.monitor.causes.read(sample["cause"]) if self.monitor.causes else []
        return f", when {listing(phrases, most=len(phrases))}" if phrases else ""

    def record(self, limit: Limit) -> dict[str, Any]:
        unit, watch = parse_unit(limit.unit), self.watch
        shown, peak = display_unit(unit), watch["lasting_peak"]

        def excess(level: float) -> float:
            return tidy(display_unit(difference_unit(unit)).from_si(level + limit.tolerance)) if level > 0 else 0.0

        record: dict[str, Any] = {
            "hours": tidy(watch["time_above"] / 3600),
            "worst_excess": excess(peak["level"]),
            "worst_value": tidy(shown.from_si(peak["value"])) if self.was_passed else None,
            "worst_time_s": self.worst_time,
            "worst_excess_however_brief": excess(watch["peak"]["level"]),
            "unit": label(shown),
            "severity": limit.severity,
        }
        if self.monitor.set_points and watch["set_point"] > 0:
            record["assumed"] = {
                "set_point": tidy(shown.from_si(watch["set_point"])),
                "limit": tidy(shown.from_si(watch["set_point"] + limit.at_most)),
                "pull_down_h": None if watch["is_pulling_down"] else tidy(watch["excused"] / 3600),
            }
        return record


def limit_warnings(watched: list[Watched]) -> list[str]:
    """One for each kind of limit, from its worst place: water that freezes does so all round a loop."""
    kinds: dict[tuple[str | None, ...], list[tuple[Watched, Limit]]] = {}
    for each in watched:
        if isinstance(limit := each.monitor.statement, Limit) and each.was_passed:
            place = each.monitor.owner if limit.requirement else None
            kinds.setdefault((limit.name, limit.subject, place), []).append((each, limit))
    warnings = []
    for places in kinds.values():
        (each, limit), *others = sorted(places, key=lambda place: -place[0].watch["lasting_peak"]["level"])
        unit, side, peak = (
            parse_unit(limit.unit),
            "above" if limit.at_least is None else "below",
            each.watch["lasting_peak"],
        )
        excess = show(peak["level"] + limit.tolerance, difference_unit(unit), 3)
        worst = each.when(f"It reached {show(peak['value'], unit, 3)}, {excess} {side},")
        also = f" Likewise in {listing(other.monitor.owner for other, _ in others)}." if others else ""
        warnings.append(
            f"{each.monitor.owner}: {limit.subject} was {side} {limit.bound_name} for "
            f"{span(each.watch['time_above'])}. {worst}{also} {limit.remedy}".strip()
        )
    return warnings


def is_infeasible(record: dict[str, Any], duration: float) -> bool:
    """Whether real equipment could not have done what was simulated, for more than moments."""
    return record["severity"] == "infeasible" and 3600 * float(record["hours"]) > min(
        _MOMENTS, _SHARE_OF_A_SHORT_RUN * duration
    )


def span(seconds: float) -> str:
    if seconds >= 3600:
        return f"{float(f'{seconds / 3600:.3g}'):g} h"
    return f"{seconds / 60:.3g} min" if seconds >= 60 else f"{seconds:.2g} s"


def tidy(value: float) -> float:
    """Without the rounding noise that would show a load of -1e-17 kWh."""
    return round(float(value), 9) + 0.0
