"""How a weather file's times stand to the site's clock. They never have summer time."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from tescosim.files.clocks import HOUR, Clock, offset_text
from tescosim.files.weather.rows import Site


@dataclass(frozen=True)
class WeatherClock:
    file: str
    station: Site
    own: Clock | None = None
    """A `timezone` beside the file's name. It is the site's, since the file tells its own."""

    def follows_the_wall(self, site: Clock) -> bool:
        return False

    def lead(self, site: Clock | None, start: datetime) -> float:
        offset, local = self.station.offset, self.station.local_offset
        to_local = 0.0 if offset is None or local is None else offset - local
        if site is None:
            return to_local
        if offset is None or self._is_from_elsewhere(site, start):
            offset = site.standard_offset(start.year) + to_local
        return offset - site.offset(start)

    def cautions(self, site: Clock | None, start: datetime) -> list[str]:
        offset, local, longitude = self.station.offset, self.station.local_offset, self.station.longitude
        remedy = 'Give the site\'s zone, as in run.timezone = "Europe/Berlin".'
        if site is None and offset is not None and local is None:
            noon = (
                ""
                if longitude is None
                else f" Noon is then at about {(12 - longitude / 15 + offset / HOUR) % 24:.0f}:00."
            )
            return [
                f"{self.file}: Its times are {offset_text(offset)}, and nothing names the site's time zone. Loads, "
                f"schedules and tariffs are taken to be in {offset_text(offset)} too.{noon} {remedy}"
            ]
        if site is None or not local:
            return []
        where = f"{self.file} is of a site at {offset_text(local)}, but the run's clock is {site.name}."
        if site.is_utc(start.year):
            return [f"{where} Schedules and tariffs follow that. {remedy}"]
        return [f"{where} Its noon is taken for the run's."] if self._is_from_elsewhere(site, start) else []

    def _is_from_elsewhere(self, site: Clock, start: datetime) -> bool:
        """Then it stands in for the site's weather. An hour may be summer time, or a zone that has changed."""
        local = self.station.local_offset
        return (
            local is not None and not site.is_utc(start.year) and abs(local - site.standard_offset(start.year)) > HOUR
        )
