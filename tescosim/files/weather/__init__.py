"""Weather files: EPW, TMY3 and Modelica's .mos, and the downloads of the NSRDB, PVGIS and Open-Meteo."""

from tescosim.files.weather.clock import WeatherClock
from tescosim.files.weather.file import NAMES, WeatherFile, read_weather
from tescosim.files.weather.formats import WEATHER_KEYS, is_weather_file, site_of_download
from tescosim.files.weather.rows import Site

__all__ = [
    "NAMES",
    "WEATHER_KEYS",
    "Site",
    "WeatherClock",
    "WeatherFile",
    "is_weather_file",
    "read_weather",
    "site_of_download",
]
