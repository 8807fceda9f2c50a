"""The figures that a sizing reports."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tescosim.constants import KW, KWH, ZERO_CELSIUS
from tescosim.model.series import Floats
from tescosim.studies.sizing.manual_method import Operation, Store, Temperatures
from tescosim.studies.sizing.nodules import Nodule, standard_tanks
from tescosim.studies.sizing.sized_plant import glycol_for


def equipment_of(
    chiller: float, volume: float, nodule: Nodule, T: Temperatures, day: Floats, operation: Operation
) -> dict[str, Any]:
    """What goes with a chiller in kW and a tank, by the manual's 2.3 and 10.3 to 10.5."""
    fluid, T_mean = glycol_for(T.charge), (T.supply + T.back) / 2
    per_watt = 3600 / (fluid.density(T_mean) * fluid.cp(T_mean) * (T.back - T.supply))
    primary, distribution = chiller * KW * per_watt, float(day.max() * per_watt)
    through_tank = max(primary, float((day * per_watt - primary * ~operation.stopped).max()))
    return {
        "chiller_kW": chiller,
        "volume_m3": volume,
        "nodule": nodule.name,
        "designation": f"STL-{nodule.name}-{math.ceil(volume - 1e-9)}",
        "chiller_in_charge_kW": chiller * T.factor,
        "charge_flow_m3_h": primary,
        "distribution_flow_m3_h": distribution,
        "tank_flow_m3_h": through_tank,
        "pressure_drop_kPa": 2.5 * 9.80665 * (through_tank / (2.5 * volume)) ** 2,
        "fluid_m3": 0.388 * volume,
        "expansion_pressurised_m3": 0.05 * volume,
        "expansion_atmospheric_m3": 0.01 * volume,
        "standard_tanks": standard_tanks(volume),
    }


def working_of(
    load: Floats, T: Temperatures, operation: Operation, store: Store, duties: tuple[float, float, float]
) -> dict[str, Any]:
    direct = np.minimum(load, operation.chiller)[~operation.charging & ~operation.stopped]
    return {
        "peak_kW": float(load.max()) / KW,
        "daily_kWh": 60 * float(load.sum()) / KWH,
        "capacity_factor": T.factor,
        "charge_h": float(operation.charging.sum()) / 60,
        "direct_h": float(direct.sum()) / operation.chiller / 60,
        "stored_kWh": duties[0] / KWH,
        "charge_rate_kW": duties[1] / KW,
        "discharge_rate_kW": duties[2] / KW,
        "T_melt_degC": round(store.nodule.T_melt - ZERO_CELSIUS, 6),
        "T_charge_outlet_degC": T.charge_outlet - ZERO_CELSIUS,
        "T_mean_degC": store.T_mean - ZERO_CELSIUS,
        "density_kWh_m3": store.density / KWH,
        "lmtd_charge_K": store.lmtd_charge,
        "lmtd_discharge_K": store.lmtd_discharge,
        **{f"volume_for_{check}_m3": volume for check, volume in store.volumes.items()},
    }
