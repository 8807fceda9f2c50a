"""The totals, limits and warnings of a run: what `summary.json` holds."""

from __future__ import annotations

from typing import Any

import numpy as np

from tescosim.assembly.carriers import carriers_in
from tescosim.assembly.flat import Symbol
from tescosim.constants import KG_PER_M3_OF_WATER, KWH
from tescosim.engines.balance import CLOSES_WITHIN, balance_error, imbalances
from tescosim.engines.efficiency import efficiency_of
from tescosim.engines.passed_limits import Watched, limit_warnings, tidy
from tescosim.engines.result import Result
from tescosim.engines.trace import Trace
from tescosim.errors import listing
from tescosim.files.text import FORMAT
from tescosim.model.declarations import CARRIER_OF_ROLE, Carrier
from tescosim.model.statements import Limit, Peak, StateOfCharge
from tescosim.model.units import display_unit, label, parse_unit, show
from tescosim.version import __version__

NEGLIGIBLE_SHARE = 1e-6
_FURTHER_TOTALS = {
    **{role: (f"{role}_kWh", KWH) for role in ("site_load", "generation", "net_gain", "shortfall", "fuel")},
    **{role: (f"{role}_m3", KG_PER_M3_OF_WATER) for role in ("water", "condensate")},
}
_IDLE_STORE = 0.01
"""A store whose charge moved by less than this has not worked."""
_SHORT_CYCLING = 60


class Summary:
    def __init__(self, result: Result, trace: Trace) -> None:
        assembly = result.assembly
        self.result, self.assembly, self.trace, self.history = result, assembly, trace, result.history
        self.warnings: list[str] = []
        self.components: dict[str, dict[str, Any]] = {i.name: {"type": i.type_name} for i in assembly.root.instances()}
        ode = assembly.ode
        self.totals = dict(zip(ode.totals, trace.point[1 + len(ode.states) :], strict=False))

    def as_dict(self, engine: str, error: str | None, repeats: int, notes: list[str]) -> dict[str, Any]:
        run = self.assembly.run
        closure = self._check_balance()
        self._add_totals()
        monitors = self.assembly.ode.monitors
        watched = [Watched(monitor, watch, run) for monitor, watch in zip(monitors, self.trace.watches, strict=True)]
        self._check_unmet_load(watched)
        for each in watched:
            if isinstance(limit := each.monitor.statement, Limit) and (limit.requirement or each.was_passed):
                self.components[each.monitor.owner].setdefault("limits", {})[limit.name] = each.record(limit)
        self.warnings += limit_warnings(watched)
        for owner, store, watch in ((each.monitor.owner, each.monitor.statement, each.watch) for each in watched):
            if isinstance(store, StateOfCharge):
                self._add_store(owner, store, watch)
            elif isinstance(store, Peak):
                unit = display_unit(parse_unit(store.unit))
                self.components[owner][f"{store.name}_{label(unit)}"] = tidy(unit.from_si(watch["peak"]["level"]))
        water = self._check_water()
        self._check_cycling()
        return {
            "format": FORMAT,
            "title": self.result.title,
            "completed": error is None and bool(self.trace.point[0] >= run.duration),
            "error": error,
            "energy_balance_error": closure if np.isfinite(closure) else None,
            "load_kWh": self._sum_of("load") + self._sum_of("unmet_load"),
            "unmet_load_kWh": self._sum_of("unmet_load"),
            "electricity_kWh": self._sum_of("electricity"),
            **water,
            **{
                key: self._sum_of(role, per)
                for role, (key, per) in _FURTHER_TOTALS.items()
                if any(t.role == role for t in self.totals)
            },
            "efficiency": efficiency_of(self.assembly, self.totals),
            "warnings": self.assembly.cautions + notes + self.warnings,
            "components": self.components,
            "run": {
                "version": __version__,
                "engine": engine,
                "method": run.method if engine == "scipy" else "Rodas3",
                "tolerance": run.tolerance if engine == "scipy" else run.native_tolerance,
                "start": run.start.isoformat(sep=" "),
                "duration_s": float(self.trace.point[0]),
                "repeats": repeats,
                **self.trace.statistics,
            },
        }

    def _sum_of(self, role: str, per: float = KWH) -> float:
        return tidy(sum(value for total, value in self.totals.items() if total.role == role) / per)

    def _add_totals(self) -> None:
        for total, value in self.totals.items():
            if total.owner:
                unit = display_unit(total.known_unit)
                key = f"{total.name.rpartition('.')[2]}_{label(unit)}"
                self.components[total.owner][key] = tidy(unit.from_si(value))

    def _check_balance(self) -> float:
        closure = balance_error(self.assembly, self.history)
        if not closure <= CLOSES_WITHIN:
            sizes = {name: np.abs(made).max() for name, made in imbalances(self.assembly, self.history).items()}
            leaking = [name for name, size in sizes.items() if size > max(1e-3 * max(sizes.values()), 1e-3)]
            cause = (
                f"The heat flows and the stored energy of {listing(leaking)} do not agree."
                if leaking
                else ("Look for an event that changes a stored energy, or tighten run.tolerance.")
            )
            self.warnings.append(
                f"Energy does not close: the residual is {closure:.2g} of the heat that passed. {cause}"
            )
        return closure

    def _check_water(self) -> dict[str, float]:
        """Air holds no water in the plant, so what entered it must sum to nothing."""
        if self.assembly.ode.water is None:
            return {}
        net, passed = (self.totals[total] for total in self.assembly.ode.water)
        error = float(abs(net) / max(passed, 1e-6))
        if not error <= CLOSES_WITHIN:
            self.warnings.append(
                f"Water does not close: the residual is {error:.2g} of what passed. Look for a missing WaterGain."
            )
        return {"water_balance_error": error}

    def _check_unmet_load(self, watched: list[Watched]) -> None:
        for each in watched:
            if isinstance(total := each.monitor.statement, Symbol):
                unmet = self.totals[total]
                load = unmet + sum(v for t, v in self.totals.items() if t.role == "load" and t.owner == total.owner)
                if unmet > NEGLIGIBLE_SHARE * load > 0:
                    amount = f"{show(unmet, total.known_unit)} of its load ({100 * unmet / load:.3g} %)"
                    self.warnings.append(f"{total.owner}: {amount} was not met. {each.when('It was worst')}".strip())
                    self.components[total.owner]["unmet_worst_time_s"] = each.worst_time

    def _add_store(self, owner: str, store: StateOfCharge, watch: Any) -> None:
        self.components[owner] |= {"charge_cycles": tidy(watch["rise"]), "discharge_cycles": tidy(watch["fall"])}
        if (capacity := self.result.stores[owner].energy_capacity) is not None:
            self.components[owner]["energy_capacity_kWh"] = tidy(capacity / KWH)
        idle = [
            verb for verb, moved in (("charged", watch["rise"]), ("discharged", watch["fall"])) if moved < _IDLE_STORE
        ]
        if idle and self.trace.failure is None:
            what = f"never {' or '.join(idle)} by as much as {100 * _IDLE_STORE:g} % of its state of charge"
            self.warnings.append(f"{owner}: the store {what}. {store.remedy}".strip())

    def _check_cycling(self) -> None:
        busiest: dict[str, float] = {}
        for owner, count in zip(self.assembly.ode.event_owners, self.trace.most_firings, strict=True):
            busiest[owner] = max(count, busiest.get(owner, 0))
        for owner, count in busiest.items():
            if count > _SHORT_CYCLING and self.trace.failure is None:
                self.warnings.append(
                    f"{owner or '[parameters]'}: it chatters, with {count:.0f} events in one hour. "
                    "Give it a wider dead band or a minimum run time."
                )


def carriers_of_figures(result: Result) -> dict[str, Carrier]:
    """Of the summary's powers and energies. Those of a component are named like "tank.charged_kWh".

    The plant's variables are there too, under their own names.
    """
    named: dict[str, Carrier | None] = {f"{role}_kWh": carrier for role, carrier in CARRIER_OF_ROLE.items()}
    carriers = carriers_in(result.assembly.flat).items()
    named |= {f"{s.name}_{label(display_unit(s.known_unit))}": own for s, own in carriers if s.kind == "total"}
    named |= {f"{o}.{peak.name}_{label(display_unit(parse_unit(peak.unit)))}": peak.carrier for o, peak in result.peaks}
    named |= {symbol.name: own for symbol, own in carriers if symbol.kind not in ("series", "property")}
    named["net_discharge_kWh"] = "heat"
    named |= {f"{store}.energy_capacity_kWh": "heat" for store in result.stores}
    return {name: carrier for name, carrier in named.items() if carrier}
