"""One plant with one set of values: run, judged and priced."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from tescosim.assembly.recent import is_worth_keeping
from tescosim.engines.compiled import Model, check_engine, model_of, with_settings
from tescosim.engines.efficiency import USES
from tescosim.engines.lanes import lanes_for, run_side_by_side
from tescosim.engines.result import Result
from tescosim.engines.summary import carriers_of_figures
from tescosim.errors import InputError
from tescosim.files.prices import Prices
from tescosim.files.studies import Allowance, Operation, Option, Study
from tescosim.files.tariffs.terms import Tariff
from tescosim.model.series import DAY
from tescosim.report.portrait import PORTRAIT, portrait_of, start_of_busiest_day
from tescosim.report.us_units import Carriers
from tescosim.studies.common.runs import for_first_run, judge, run_plant, stored_change
from tescosim.studies.pricing.capital import capital_of
from tescosim.studies.pricing.costs import check_period, check_prices, costs_of, meter_of, metering_step
from tescosim.studies.sizing.declared_sizes import refuse_resizing_existing
from tescosim.studies.sizing.fitting import fit_to_load

_TOTALS = ("load_kWh", "unmet_load_kWh", "electricity_kWh", "site_load_kWh", "generation_kWh", "net_gain_kWh",
           "shortfall_kWh", "fuel_kWh", "water_m3")  # fmt: skip
CARRIERS = "carriers"
"""The key of the figures that says what their powers and energies are of. It is for US units, and is not stored."""


@dataclass(frozen=True)
class Job:
    option: Option
    tariff: Tariff | None
    prices: Prices | None
    allowed: Allowance
    engine: str | None
    in_detail: bool = False
    """With the months, the items of capital, the busiest day and a portrait, which a sweep has no room for."""
    names_operation: bool = False
    """Unless every plant of its study keeps its own rule."""

    @classmethod
    def of(cls, study: Study, option: Option, engine: str | None, in_detail: bool = False) -> Job:
        if engine is not None:
            check_engine(engine)
        return cls(option, study.tariff, study.prices, study.allowed, engine, in_detail, not study.keeps_own_rules)

    @property
    def output_step(self) -> float | None:
        return None if self.tariff is None else metering_step(self.tariff)

    def with_settings(self, settings: dict[str, Any]) -> Job:
        system = with_settings(self.option.system, settings)
        sized = [name for name in self.option.sized if name not in settings]
        return replace(self, option=replace(self.option, system=system, sized=sized))

    def checked(self) -> Model:
        """Refuse what can be known to be wrong without a run."""
        model = model_of(self.option.system, self.engine)
        if self.tariff is not None:
            check_prices(self.tariff, model)
        if self.prices is not None:
            check_period(model)
            capital_of(model, self.prices, self.option.retrofit)
            refuse_resizing_existing(model, self.option.sized)
        if self.option.operation == Operation("optimal", "history") and model.period.duration <= DAY:
            raise InputError('A forecast from history needs a week or a year. For one day, use the forecast "perfect".')
        return model

    def fitted(self) -> tuple[dict[str, Any], Result | None]:
        """The settings that size it for its load, and its run with them."""
        if not self.option.sized:
            return {}, None
        return fit_to_load(model_of(self.option.system, self.engine), self.option.sized, self.allowed, self.output_step)

    def lanes(self) -> int:
        """How many of its cases can run side by side."""
        if self.option.sized or (self.names_operation and self.tariff is not None):
            return 1
        try:
            model = model_of(self.option.system, self.engine)
            return lanes_for(self._for_first_run(model)) if is_worth_keeping(model.assembly) else 1
        except InputError:
            return 1

    def side_by_side(self, models: list[Model | None]) -> list[tuple[Model | None, Result | None]]:
        """Each model with its first run, where that could be made in a lane."""
        firsts: dict[int, Model] = {}
        for number, model in enumerate(models):
            with suppress(InputError):  # it is refused again when the case runs alone
                firsts |= {number: self._for_first_run(model)} if model else {}
        runs = dict(zip(firsts, run_side_by_side(list(firsts.values())), strict=True))
        return [(model, runs.get(number)) for number, model in enumerate(models)]

    def _for_first_run(self, model: Model) -> Model:
        return for_first_run(model, settle=self.tariff is not None, output_step=self.output_step)

    def figures(self, model: Model | None = None, first_run: Result | None = None) -> dict[str, Any]:
        """`model` is that of its plant, and `first_run` is from `side_by_side`, if they are at hand."""
        settle = self.tariff is not None
        sizes, result = self.fitted()
        if model is None or sizes:
            model = model_of(self.with_settings(sizes).option.system, self.engine)
        how, notes = dict[str, Any](), list[str]()
        if self.names_operation and self.tariff is not None:
            # Imported here, since the optimiser takes longer to load than a short case takes to run.
            from tescosim.studies.cases.operation import operated

            found = operated(model, self.option.operation, self.tariff, self.allowed)
            result, how, notes = found.result or result, found.figures, found.notes
        result = result or run_plant(model, settle=settle, output_step=self.output_step, first_run=first_run)
        # The optimiser may leave the store fuller than it found it, and has then paid for that.
        has_paid = how.get("operation") == "optimal" and stored_change(result) < 0
        judgement, warnings = judge(result, self.allowed, settle=settle and not has_paid), result.warnings + notes
        figures: dict[str, Any] = {"met": judgement.is_met} | how | vars(judgement)
        figures |= {key: result.summary[key] for key in _TOTALS if key in result.summary}
        if efficiency := result.summary["efficiency"]:
            figures |= {"plant_cop": efficiency["cop"], "plant_kW_per_ton": efficiency["kW_per_ton"]}
            figures |= {f"{use}_kW_per_ton": efficiency[use]["kW_per_ton"] for use in USES}
        if self.tariff is not None and self.prices is not None:
            costs, cautions = costs_of(result, self.tariff, self.prices, self.option.capital, self.option.retrofit)
            figures |= {key: value for key, value in costs.items() if self.in_detail or not isinstance(value, list)}
            warnings += cautions
        if self.in_detail:
            figures |= {"sized": sizes, "efficiency": efficiency, "busiest_day": (day := _busiest_day(result))}
            figures[PORTRAIT] = portrait_of(result, day["start_s"], figures.get("capital_items", []))
        figures |= {"warnings": warnings, "components": result.summary["components"]}
        return figures | {CARRIERS: carriers_of_figures(result)}


def _busiest_day(result: Result) -> dict[str, Any]:
    first, time = start_of_busiest_day(result), result.time
    rows = (time[:-1] >= first) & (time[:-1] < first + DAY)
    return {"start_s": first, "meter_kW": (meter_of(result).power[rows] / 1e3).round(3).tolist()}


def carriers_among(cases: Iterable[dict[str, Any]]) -> Carriers:
    return Carriers({name: carrier for figures in cases for name, carrier in figures.get(CARRIERS, {}).items()})


def without_carriers(figures: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in figures.items() if key != CARRIERS}
