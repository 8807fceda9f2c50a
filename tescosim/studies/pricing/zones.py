"""A plant that is priced runs on its tariff's clock, so that its schedules keep step with the tariff's hours."""

from __future__ import annotations

from tescosim.engines.compiled import model_of
from tescosim.errors import InputError
from tescosim.files.site_clock import likeliest
from tescosim.files.tariffs.terms import Tariff
from tescosim.model.system import System


def take_zone(system: System, tariff: Tariff | None) -> None:
    if tariff and tariff.clock and system.get("run.timezone") is None:
        system.set("run.timezone", tariff.clock.zone)


def take_clock_of_prices(system: System, tariff: Tariff | None) -> None:
    """Where the plant's own files tell less of the site's."""
    if not tariff or not tariff.clocks_of_prices or system.get("run.timezone") is not None:
        return
    try:
        run = model_of(system).period
    except InputError:  # a sweep may yet complete it, or else its run says what is wrong
        clock = likeliest(tariff.clocks_of_prices)
    else:
        clock = likeliest([run.clock, *tariff.clocks_of_prices], run.start.year)
    if clock:
        system.set("run.timezone", clock.zone or clock)
