"""`tescosim dispatch`: a plant at its best operation, beside its own rule and the best that a site could run."""

from __future__ import annotations

import copy
import os
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from tescosim.engines.compiled import check_engine, model_of
from tescosim.engines.passes import no_progress
from tescosim.engines.result import Result
from tescosim.engines.trace import Progress
from tescosim.errors import InputError, Interrupted
from tescosim.files.emissions import Emissions
from tescosim.files.plants import load
from tescosim.files.prices import read_prices
from tescosim.files.tariffs import read_tariff
from tescosim.model.system import System
from tescosim.report.cover import CoverEntries, cover_of
from tescosim.report.document import Document
from tescosim.report.earlier_files import digest
from tescosim.report.page import report_page
from tescosim.report.portrait import Portrait, portrait_of, start_of_busiest_day
from tescosim.report.studies.dispatch import dispatch_page
from tescosim.report.us_units import wants_us
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.dispatch.aims import aim_of
from tescosim.studies.dispatch.figures import Figures
from tescosim.studies.dispatch.instrumented import request_of
from tescosim.studies.dispatch.operating import check_forecast, operate
from tescosim.studies.pricing.costs import check_currencies, check_period
from tescosim.studies.pricing.zones import take_clock_of_prices, take_zone
from tescosim.studies.rules.tuning import TunedRule, rule_files, tune_rules


class Dispatch(StudyResult):
    """`summary` is what `dispatch.json` holds, and `result` the run as it was operated."""

    def __init__(self, figures: Figures) -> None:
        summary = figures.summary()
        page, us_page = (partial(self._page_in, is_us) for is_us in (False, True))
        super().__init__("dispatch", summary, summary["months"], page, us_page=us_page)
        self.result: Result = figures.result
        self._figures, self._best_rule = figures, figures.best_rule

    @cached_property
    def _portrait(self) -> Portrait:
        priced = self.summary.get("costs", {}).get("capital_items", [])
        return portrait_of(self.result, start_of_busiest_day(self.result), priced)

    def _page_in(self, is_us: bool, summary: dict[str, Any]) -> Document:
        return dispatch_page(summary, self._figures.courses(), self._portrait, is_us)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool = True,
        units: str = "si",
        workbook: bool = False,
        cover: CoverEntries | None = None,
    ) -> None:
        """The run's files, with its report as `plant_report.html`; the study's; and those of the best rule."""
        head = cover_of(cover)
        self._files = rule_files(self._best_rule, Path(folder)) if self._best_rule else {}
        if report:
            self._files["plant_report.html"] = report_page(self.result, wants_us(units), head)
        self.summary["files"] = {name: digest(text.encode()) for name, text in self._files.items()}
        self.result.write(folder, report=False, units=units, workbook=workbook)
        super().write(folder, report=report, units=units, workbook=workbook, cover=cover)


def dispatch(
    plant: System | str | os.PathLike[str],
    *,
    tariff: str | os.PathLike[str],
    prices: str | os.PathLike[str] | None = None,
    forecast: str = "perfect",
    aim: str = "bill",
    co2: Emissions | None = None,
    co2_price: str | None = None,
    rules: bool = True,
    engine: str | None = None,
    progress: Progress | None = None,
) -> Dispatch:
    """Operate the store for the least "bill", "peak" or "co2", by a "perfect" forecast or one from "history".

    `rules=False` leaves out the tuning of rules. Ctrl-C raises Interrupted, whose `result` is what had been done: a
    Dispatch with the rules so far, or else the run until then.
    """
    check_forecast(forecast)
    if engine is not None:
        check_engine(engine)
    if not isinstance(plant, System | str | os.PathLike):
        raise InputError(f"A plant must be a System, a file or a shipped name, not {plant!r}.")
    system, tell = copy.copy(plant) if isinstance(plant, System) else load(plant), progress or no_progress
    terms, price_list = read_tariff(tariff), None if prices is None else read_prices(prices)
    take_zone(system, terms)
    take_clock_of_prices(system, terms)
    model = model_of(system, engine)
    request_of(model)
    if price_list is not None:
        check_currencies(terms, price_list)
        check_period(model)
    goal = aim_of(aim, co2, co2_price, terms, price_list, model.period.clock)

    tuning = tune_rules(system, terms, engine=engine, progress=tell)
    found: list[TunedRule] = [next(tuning)]
    operated = operate(system, terms, forecast=forecast, aim=goal, engine=engine, progress=tell)

    def outcome(cautions: list[str]) -> Dispatch:
        return Dispatch(Figures(operated, found, terms, price_list, forecast, goal, cautions))

    try:
        for rule in islice(tuning, None if rules else 0):
            found.append(rule)
    except KeyboardInterrupt:
        message = "It was interrupted while rules were tuned, so there may be better ones."
        raise Interrupted(message, outcome([message])) from None
    return outcome([])
