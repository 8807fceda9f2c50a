"""The plant file that sizing verifies and writes."""

from __future__ import annotations

from typing import Any

import numpy as np
import tomlkit

from tescosim.components.chillers.performance import Lift
from tescosim.constants import ZERO_CELSIUS
from tescosim.errors import InputError
from tescosim.files.shipped import shipped_files
from tescosim.files.standalone import standalone_text
from tescosim.media.liquids import Liquid, named_liquid
from tescosim.report.output import rows_text
from tescosim.studies.common.design_day import DesignDay, daily
from tescosim.studies.common.meters import Meter
from tescosim.studies.sizing.manual_method import Operation, Temperatures, celsius
from tescosim.studies.sizing.nodules import Nodule

LOAD_FILE = "sized_load.csv"
_FREEZING_MARGIN = 5.0


def glycol_for(T_charge: float) -> Liquid:
    for percent in (30, 40, 50, 60):
        fluid = named_liquid(f"ethylene glycol {percent}%")
        if fluid.T_freeze is not None and fluid.T_freeze <= T_charge - _FREEZING_MARGIN:
            return fluid
    raise InputError(f"No glycol stays liquid at {celsius(T_charge - _FREEZING_MARGIN)}. Choose a warmer charge.")


def _cop_at(T_leaving: float) -> float:
    """That of the template's chiller, with its share of Carnot's kept."""
    lift, T_condenser = Lift(capacity_slope=0, approach=5, min_lift=15), ZERO_CELSIUS + 35
    return float(3.2 * lift.ideal_cop(T_leaving, T_condenser) / lift.ideal_cop(ZERO_CELSIUS + 5, T_condenser))


def _written(T: float) -> str:
    return f"{round(T - ZERO_CELSIUS, 6):g} degC"


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(entry) for key, entry in value.items()})
    return table


class SizedPlant:
    """A shipped plant, with its values changed and its comments kept."""

    def __init__(self, day: DesignDay, T: Temperatures, nodule: Nodule, operation: Operation, is_backup: bool) -> None:
        template = shipped_files("systems")["stl_backup" if is_backup else "stl_parallel_modulating"]
        self.document: Any = tomlkit.parse(standalone_text(template))
        self.files: dict[str, str] = {}
        fluid, parts = glycol_for(T.charge), self.document["components"]
        self.document["title"] = f"STL {'as back-up' if is_backup else 'in parallel'}, as sized"
        self.document["description"] = "Written by tescosim size. The chiller's COP and the pumps' heads are assumed."
        self.document["fluid"] = fluid.name
        self._set(
            T_supply=_written(T.supply),
            T_return=_written(T.back),
            T_charge=_written(T.charge),
            cp=f"{fluid.cp((T.supply + T.back) / 2) / 1e3:.3g} kJ/kg/K",
            load=day.schedule(),
            peak_load=f"{day.load.max() / 1e3:.6g} kW",
            charging=daily(operation.charging.astype(float)),
            chiller_on=daily((~operation.stopped).astype(float)) if operation.stopped.any() else 1,
            T_full="T_charge + 0.1 K",
        )
        parts["valve"]["actuator_lag"] = "3 s"
        parts["valve"]["actuator_lag"].comment("quick, so that its travel has no say in the sizes")
        del self.document["parameters"]["tank_UA"], parts["tank"]["UA"]
        # The manual rates the chiller at the supply temperature. Its COP keeps its share of Carnot's.
        parts["chiller"]["T_rated"] = "T_supply"
        parts["chiller"]["cop"] = round(_cop_at(T.supply), 2)
        is_shipped = nodule.sheet.path in shipped_files("components").values()
        parts["tank"]["nodule"] = nodule.name
        if not is_shipped:
            self.files[f"components/{nodule.sheet.path.name}"] = nodule.sheet.path.read_text(encoding="utf-8-sig")

    def _set(self, **parameters: Any) -> None:
        for name, value in parameters.items():
            self.document["parameters"][name] = _inline(value)

    def set_sizes(self, chiller_kW: float, volume: float) -> None:
        self._set(capacity=f"{chiller_kW:.12g} kW")
        self.document["components"]["tank"]["volume"] = f"{volume:.12g} m3"

    def serve(self, load: Meter) -> None:
        """The whole of a load, in place of its design day."""
        duration = float(np.ptp(load.edges))
        rows = [
            {"time": str(time), "load [kW]": power / 1e3} for time, power in zip(load.times(), load.power, strict=True)
        ]
        self.files[LOAD_FILE] = rows_text(rows)
        self._set(load={"file": LOAD_FILE}, peak_load=f"{load.power.max() / 1e3:.6g} kW")
        run = self.document["run"]
        run["duration"], run["output_step"] = f"{duration / 86400:.12g} d", "1 h"
        if load.clock and load.clock.zone:
            run["timezone"] = load.clock.zone
        if duration >= 60 * 86400:
            del run["repeat"]
            run["lead_in"] = "14 d"

    def texts(self, name: str) -> dict[str, str]:
        return {name: tomlkit.dumps(self.document)} | self.files
