"""The weather at a site."""

from typing import Any

from tescosim.model import Air, Caution, Component, Equations, File, Input, Output, Parameter, Require, all_of, clamp

_STEPS = 48


def _from_file_or(column: str, otherwise: Any) -> Any:
    def default(weather: Weather) -> Any:
        return otherwise(weather) if weather.file is None else {"file": weather.file, "column": column}

    return default


def _design_day(at_coolest: str, at_hottest: str) -> Any:
    def schedule(weather: Weather) -> Any:
        if getattr(weather, at_coolest) is None or getattr(weather, at_hottest) is None:
            return None
        warmth = [f"(1 + cos(6.283185307 * ({24 * n / _STEPS} h - hottest_at) / 24 h)) / 2" for n in range(_STEPS)]
        return {
            "daily": [f"{at_coolest} + ({at_hottest} - {at_coolest}) * {share}" for share in warmth],
            "interpolate": True,
        }

    return schedule


class Weather(Component):
    """The air outside, from a weather file or a design day. Any input can follow it, as in `T_ambient = "weather.T"`.

    A design day is a cosine between its extremes, driest when it is hottest. A `file` takes its place.
    """

    drawn_as = "weather"
    file = File(
        "EPW, TMY3, Modelica .mos, or a download of the NSRDB, PVGIS or Open-Meteo",
        default=None,
        only_for_defaults=True,
    )
    T_min = Parameter("K", "Lowest temperature of a design day", default=None)
    T_max = Parameter("K", "Highest temperature of a design day", default=None)
    humidity_at_min = Parameter("1", "Relative humidity at T_min", default=None, at_least=0, at_most=1)
    humidity_at_max = Parameter(
        "1", "Relative humidity at T_max", default="humidity_at_min", at_least=0, at_most=1
    ).only_with(humidity_at_min=True)
    hottest_at = Parameter("s", "Time of day of T_max", default="15 h", at_least=0, at_most=86400)
    elevation = Parameter(
        "m", "Elevation of the site, for the pressure of a design day", default="0 m", at_least=-500, at_most=6000
    )
    T = Input(
        "K",
        "Dry bulb; the file's or the design day's if unset",
        default=_from_file_or("T", _design_day("T_min", "T_max")),
    )
    relative_humidity = Input(
        "1",
        "Relative humidity; the file's or the design day's if unset",
        default=_from_file_or("relative_humidity", _design_day("humidity_at_min", "humidity_at_max")),
        at_least=0,
        at_most=1,
    )
    p = Input(
        "Pa",
        "Pressure; the file's or that of the elevation if unset",
        default=_from_file_or("p", lambda weather: Air.pressure_at(weather.elevation)),
        at_least=31_000,
        at_most=120_000,
    )

    humidity_ratio = Output("1", "Water in a kilogram of dry air")
    T_wet_bulb = Output("K", "Wet bulb")
    T_dew_point = Output("K", "Dew point")

    def equations(self) -> Equations:
        yield Require(
            self.T is not None and self.relative_humidity is not None,
            "Give it a file, or a design day: T_min, T_max and humidity_at_min.",
        )
        if self.file is not None:
            yield Caution(self.elevation != 0, "elevation is not used, since the file gives the pressure.")
        elif self.T_min is not None and self.T_max is not None:
            yield Require(self.T_max >= self.T_min, "T_max is below T_min. Swap them.")
        is_off = Air.pressure_misfit(self.p, self.elevation) > 0
        yield Caution(
            is_off if self._is_set("elevation") else all_of(is_off, self.elevation != 0),
            "p does not fit its elevation, from whose pressure it is more than 3 % off. It is used as it is. Check "
            "both, and that p is the pressure at the station, not one reduced to sea level.",
        )
        yield self.humidity_ratio == Air.humidity_ratio(self.T, clamp(self.relative_humidity, 0, 1), self.p)
        yield self.T_wet_bulb == Air.wet_bulb(self.T, self.humidity_ratio, self.p)
        yield self.T_dew_point == Air.dew_point(self.humidity_ratio, self.p)


def _from_wet_bulb(air: DesignAir) -> Any:
    return clamp(Air.relative_humidity(air.T, Air.from_wet_bulb(air.T, air.T_wet_bulb, air.p), air.p), 0, 1)


class DesignAir(Component):
    """The air that equipment is sized for. Any parameter can follow it, as in `T_air_in = "design.T"`."""

    drawn_as = "weather"
    T = Parameter("K", "Dry bulb")
    T_wet_bulb = Parameter("K", "Wet bulb")
    p = Parameter("Pa", "Pressure", default="101.325 kPa", at_least=31_000, at_most=120_000)
    relative_humidity = Parameter(
        "1", "Relative humidity; from the wet bulb if unset", default=_from_wet_bulb, at_least=0, at_most=1
    )

    def equations(self) -> Equations:
        yield Require(self.T_wet_bulb <= self.T, "T_wet_bulb is above T. Swap them.")
        yield Require(self.relative_humidity > 0, "No air is as dry as T and T_wet_bulb say. Check both.")
