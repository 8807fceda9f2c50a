"""The net usable capacity (3.23.2): the cooling that leaves the store at or below the specified supply temperature."""

from __future__ import annotations

import numpy as np

from tescosim.constants import KWH, ZERO_CELSIUS
from tescosim.model.series import Floats
from tescosim.studies.evaluation.description import Description
from tescosim.studies.evaluation.heat import Run

_ROUNDING = 0.005
"""K. A reading of 6.67 degC is at a supply of 44 degF."""


def usable_capacity(test: Description, run: Run, cooling: Floats) -> float:
    """In J, of the `cooling` (W) at each reading. It notes in `test` what is left out."""
    stream = run.at_store or run.primary
    assert stream is not None
    total, T_supply = float(run.log.integral(cooling)), test.specified.get("T_supply")
    if not (cooling > 0).any():
        return total
    warmest = f"{stream.T_out[cooling > 0].max() - ZERO_CELSIUS:.2f} degC"
    if T_supply is None:
        # The manual's check on site knows no usable capacity.
        (test.notes if test.method == "site" else test.warnings).append(
            f"No specified.T_supply is given, so all cooling counts as usable. It left the store at up to {warmest}."
        )
        return total
    excess = stream.T_out - T_supply
    excess[(excess > 0) & (excess <= _ROUNDING)] = 0
    time = np.union1d(run.log.time, _crossings(run.log.time, excess))
    is_warm = np.interp((time[1:] + time[:-1]) / 2, run.log.time, excess) > 0
    parts = np.diff(run.log.integral(cooling, time))
    if not (is_lost := is_warm & (parts > 0)).any():
        return total
    lost = float(parts[is_lost].sum())
    test.warnings.append(
        f"Of the {total / KWH:,.1f} kWh discharged, {lost / KWH:,.1f} kWh are not usable: they left the store above "
        f"the specified {T_supply - ZERO_CELSIUS:.2f} degC, first after {time[is_lost.argmax()] / 3600:.2f} h and at "
        f"up to {warmest} (AHRI 901, 3.23.2)."
    )
    return max(total - lost, 0.0)


def _crossings(time: Floats, values: Floats) -> Floats:
    """Where straight lines between the readings pass through zero."""
    (rows,) = np.nonzero(values[:-1] * values[1:] < 0)
    return np.asarray(time[rows] + np.diff(time)[rows] * values[rows] / (values[rows] - values[rows + 1]))
