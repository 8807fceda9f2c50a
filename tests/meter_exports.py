"""One known load, written in a random mix of the layouts, languages and clocks that meters export."""

import csv
import io
import itertools
import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from babel.dates import format_date

# Each zone's days on which the clock changed in 2023, and one on which it did not.
ZONES = {
    "Europe/Berlin": [(3, 26), (10, 29), (5, 13)],
    "Europe/London": [(3, 26), (10, 29), (1, 2)],
    "Europe/Helsinki": [(3, 26), (10, 29), (8, 1)],
    "America/New_York": [(3, 12), (11, 5), (7, 14)],
    "America/Los_Angeles": [(3, 12), (11, 5), (12, 31)],
    "Australia/Sydney": [(4, 2), (10, 1), (2, 28)],
    "Asia/Tokyo": [(6, 7), (9, 30)],
}
LANGUAGES = ["en_US", "en_GB", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "fi", "pl", "cs", "hu", "ro", "el"]
DATES = ["y-MM-dd", "dd.MM.y", "dd/MM/y", "M/d/y", "dd-MMM-y", "d MMMM y", "EEE d MMM y", "dd-MMM-yy", "long", "medium"]
TIMES = ["one cell", "two cells", "from and to", "period", "date, from and to", "numbered", "row a day", "unix"]


@dataclass
class Step:
    start: datetime
    end: datetime
    kW: float


class Export:
    def __init__(self, seed):
        self.random = r = random.Random(seed)
        self.zone = ZoneInfo(name := r.choice(list(ZONES)))
        self.times, self.language = r.choice(TIMES), r.choice(LANGUAGES)
        self.date_form = r.choice(DATES)
        self.clock_form = r.choice(["24", "24", "seconds", "13h00", "PM", "p. m."])
        is_by_day = self.times in ("numbered", "row a day")
        self.zone_form = r.choice(["wall", "wall", "letters", "offset", "UTC"])
        self.zone_form = "UTC" if self.times == "unix" else "wall" if is_by_day else self.zone_form
        self.marks_ends = self.times in ("one cell", "two cells") and r.random() < 0.2
        self.shape = r.choice(["plain", "plain", "long", "long in blocks", "side by side"])
        if self.shape == "side by side" and self.times not in ("one cell", "two cells"):
            self.shape = "plain"
        self.unit, self.unit_place = r.choice(["kW", "kWh"]), r.choice(["heading", "column", "details", "none"])
        self.is_european = r.random() < 0.4
        self.is_newest_first, self.has_details, self.has_status = (r.random() < 0.3 for _ in range(3))
        self.fault = r.choice([None, None, "repeat", "short gap", "long gap", "flag", "step change"])
        if is_by_day and self.fault in ("flag", "step change"):
            self.fault = None
        first = datetime(2023, *r.choice(ZONES[name]), tzinfo=self.zone) - timedelta(days=1)
        self.steps = self._steps(first, r.choice([15, 30, 60]))
        self.answers = {
            "unit": self.unit,
            "point": "CHW load",
            "column": "Load",
            "timezone": name,
            "dates": "month first" if self.date_form == "M/d/y" else "day first",
            "language": {"cs": "Czech", "pl": "Polish"}.get(self.language),
            "decimal": "," if self.is_european else ".",
        }

    def _steps(self, first, minutes):
        steps, start, last = [], first.astimezone(UTC), (first + timedelta(days=3)).astimezone(UTC)
        later = self.random.choice([each for each in (15, 30, 60) if each != minutes])
        change = start + timedelta(hours=self.random.choice([12, 36, 60]))
        while start < last:
            end = start + timedelta(minutes=later if self.fault == "step change" and start >= change else minutes)
            local = start.astimezone(self.zone)
            # It is level in the evening, where a short gap can be filled truly.
            steps.append(Step(start, end, 120.0 if local.hour >= 18 else 100 + 40 * local.hour + 7 * (local.day % 5)))
            start = end
        return steps

    def _shown(self, moment):
        return moment.astimezone(UTC if self.zone_form == "UTC" else self.zone)

    def _date(self, moment):
        return format_date(self._shown(moment), self.date_form, locale=self.language)

    def _clock(self, moment):
        moment = self._shown(moment)
        twelve = f"{moment.hour % 12 or 12}:{moment:%M} "
        forms = {
            "24": f"{moment:%H:%M}",
            "seconds": f"{moment:%H:%M:%S}",
            "13h00": f"{moment:%Hh%M}",
            "PM": twelve + ("PM" if moment.hour > 11 else "AM"),
            "p. m.": twelve + ("p.\xa0m." if moment.hour > 11 else "a.\xa0m."),
        }
        zones = {"wall": "", "letters": f" {moment:%Z}", "offset": f" {moment:%z}", "UTC": " UTC"}
        return forms[self.clock_form] + zones[self.zone_form]

    def _time_cells(self, step):
        def whole(moment):
            return f"{self._date(moment)} {self._clock(moment)}"

        moment, name = (step.end, "End time") if self.marks_ends else (step.start, "Time")
        midnight = step.start.astimezone(self.zone).replace(hour=0, minute=0).astimezone(UTC)
        number = 1 + (step.start - midnight) // (step.end - step.start)
        return {
            "one cell": lambda: {name: whole(moment)},
            "two cells": lambda: {"Date": self._date(moment), name: self._clock(moment)},
            "from and to": lambda: {"From": whole(step.start), "To": whole(step.end)},
            "period": lambda: {"Period": f"{whole(step.start)} - {whole(step.end)}"},
            "date, from and to": lambda: {
                "Date": self._date(step.start),
                "Start time": self._clock(step.start),
                "End time": self._clock(step.end - timedelta(minutes=1)),
            },
            "unix": lambda: {"logged": f"{step.start.timestamp():.0f}"},
        }.get(self.times, lambda: {"Date": self._date(step.start), "Interval": number})()

    def _rows(self, steps, name, is_load):
        rows = []
        for step in steps:
            hours = (step.end - step.start) / timedelta(hours=1) if self.unit == "kWh" else 1
            is_bad = is_load and self.fault == "flag" and self._is_in_the_evening(step)
            value = f"{9999 if is_bad else step.kW * hours if is_load else 31.5:g}"
            row = self._time_cells(step) | ({"Point": name} if self.shape.startswith("long") else {})
            heading = name.removeprefix("CHW ").title() if self.shape == "side by side" else "Value"
            heading += f" [{self.unit}]" * (self.unit_place == "heading")
            row[heading] = value.replace(".", "," if self.is_european else ".")
            row |= {"Units": self.unit} if self.unit_place == "column" else {}
            row |= {"Status": "{fault}" if is_bad else "{ok}"} if self.has_status or self.fault == "flag" else {}
            rows.append((step.start, row))
        return self._by_day(rows) if self.times == "row a day" else rows

    def _by_day(self, rows):
        count, days = timedelta(days=1) // (self.steps[0].end - self.steps[0].start), {}
        has_times = len(self.steps) == 3 * count and self.language < "f"
        times = [f"{n * 24 // count:02}:{n * 1440 // count % 60:02}" for n in range(count)]
        names = times if has_times else range(1, count + count // 24 + 1)
        for start, row in rows:
            heading = next(key for key in row if key.startswith("Value"))
            slots = [f"{name}{heading.removeprefix('Value')}" for name in names]
            shared = {key: cell for key, cell in row.items() if key not in (heading, "Interval")}
            days.setdefault(row["Date"], (start, shared | dict.fromkeys(slots, "")))[1][slots[row["Interval"] - 1]] = (
                row[heading]
            )
        return list(days.values())

    def _is_in_the_evening(self, step):
        return (step.start - self.steps[0].start).days == 0 and step.start.astimezone(self.zone).hour == 20

    def text(self):
        kept = self.steps
        if self.fault == "short gap":
            kept = [step for step in kept if not self._is_in_the_evening(step)]
        elif self.fault == "long gap":
            kept = [step for step in kept if not 9 <= (step.start - kept[0].start) / timedelta(hours=1) < 20]
        rows = self._rows(kept, "CHW load", True)
        if self.fault == "repeat":
            rows.insert(at := len(rows) // 6, rows[at])
        others = self._rows(self.steps[: 2 * len(self.steps) // 3], "Pumps", False) if self.shape != "plain" else []
        if self.shape == "long":
            rows = sorted(rows + others, key=lambda row: row[0])
        elif self.shape == "long in blocks":
            rows = others + rows
        way = -1 if self.is_newest_first else 1
        table = [list(rows[0][1]), *(list(row.values()) for _, row in rows[::way])]
        if self.shape == "side by side":
            left = [list(others[0][1]), *(list(row.values()) for _, row in others[::way])]
            table = [(a or [""] * len(left[0])) + b for a, b in itertools.zip_longest(left, table)]
        above = [["Name", "Dairy Co-op"], ["Account number", "4711"], ["Exported", "2024-01-31"], []] * self.has_details
        above += [["Unit", self.unit]] * (self.unit_place == "details")
        csv.writer(text := io.StringIO(), delimiter=";" if self.is_european else ",").writerows(above + table)
        return text.getvalue()

    def __repr__(self):
        return str({key: value for key, value in vars(self).items() if key not in ("random", "steps", "answers")})
