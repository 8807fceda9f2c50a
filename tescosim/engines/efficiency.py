"""A plant's COP and kW/ton over a run, and the parts that its chillers, pumps and fans have in them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, get_args

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.flat import Symbol
from tescosim.constants import KWH
from tescosim.engines.passed_limits import tidy
from tescosim.model.declarations import Total, Use

USES = (*get_args(Use), "other")
_KW_IN_A_TON = 3.5168528420667


def efficiency_of(assembly: Assembly, totals: Mapping[Symbol, float]) -> dict[str, Any] | None:
    """For the cooling that reached the loads, or with no loads for that which was made.

    None unless the electricity of what makes the cooling is counted: that of the pumps alone would mislead.
    """

    def sum_of(*roles: str) -> float:
        return sum(value for total, value in totals.items() if total.role in roles) / KWH

    declared = {
        f"{instance.name}.{name}": declaration.use or "other"
        for instance in assembly.root.instances()
        for name, declaration in instance.declarations.items()
        if isinstance(declaration, Total)
    }
    meters = {total: declared.get(total.name, "other") for total in totals if total.role == "electricity"}
    makers = {total.owner for total in totals if total.role == "cooling"}
    has_loads = any(total.role in ("load", "air_cooling") for total in totals)
    cooling = sum_of("load", "air_cooling") if has_loads else sum_of("cooling")
    if not (cooling > 1e-6 and any(use == "chillers" or total.owner in makers for total, use in meters.items())):
        return None

    def figures(electricity: float) -> dict[str, float | None]:
        return {
            "electricity_kWh": tidy(electricity),
            "cop": tidy(cooling / electricity) if electricity > 1e-9 * cooling else None,
            "kW_per_ton": tidy(_KW_IN_A_TON * electricity / cooling),
        }

    return {
        "cooling_kWh": tidy(cooling),
        "net_discharge_kWh": tidy(sum_of("discharge") - sum_of("charge")) if has_loads else 0.0,
        **figures(sum_of("electricity")),
        **{use: figures(sum(totals[total] for total in meters if meters[total] == use) / KWH) for use in USES},
    }
