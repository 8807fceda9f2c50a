"""A day's log, in SI units. What a prediction may read is kept apart from what it is judged by."""

from pathlib import Path

import numpy as np
import pandas as pd

from tescosim.media.liquids import named_liquid
from validation.comparison import ZERO, reference

GLYCOL, WATER = named_liquid("propylene glycol 30%"), named_liquid("water")
CITIES = ("Atlanta", "Buffalo", "Tucson")
METERS = {
    "chiller1": "ch1_power",
    "chiller2": "ch2_power",
    **{f"pump{number}": f"pump{number}_power" for number in (1, 2, 3, 4)},
}
STEP, GPM = 60.0, 3.785411784e-3 / 60
_STANDING = 1.0
"""In gpm. With the pump off, the coils' meters together read up to 0.6."""
_LONGEST_GAP = 10
"""In rows."""


class BadLog(Exception):
    """The file is not a day that the model can predict."""


def days_of(*cities: str) -> list[Path]:
    return [file for city in cities for file in sorted(reference("data/nist_plant").glob(f"{city}_*.csv"))]


class Log:
    def __init__(self, file: Path) -> None:
        try:
            self._table = pd.read_csv(file)
        except (OSError, ValueError) as error:
            raise BadLog(f"it cannot be read: {error}") from None
        self.warnings: dict[str, str] = {}
        clock = self._raw("date_time").astype(str).str.extract(r"(\d+):(\d\d)").astype(float)
        if len(clock) < 2 or ((clock[0] * 60 + clock[1]).diff()[1:] % 1440 != 1).any():
            raise BadLog("date_time must go on by a minute in each row.")
        if "ts_mode" in self._table and self.column("ts_mode").any():
            raise BadLog("ts_mode shows the ice tank in use, and the model has none.")

    def _raw(self, name: str) -> pd.Series:
        if name not in self._table:
            raise BadLog(f"it has no column {name}.")
        return self._table[name]

    def column(self, name: str) -> pd.Series:
        values = pd.to_numeric(self._raw(name), errors="coerce").astype(float)
        is_missing = ~np.isfinite(values)
        if is_missing.all() or is_missing.rolling(_LONGEST_GAP + 1).min().any():
            raise BadLog(f"{name} has no number for more than {_LONGEST_GAP} minutes on end.")
        if is_missing.any():
            self.warnings[name] = f"{name} has no number in {is_missing.sum()} rows. The nearest before was held."
        return values.mask(is_missing).ffill().bfill()

    def temperature(self, name: str) -> pd.Series:
        return ZERO + (self.column(name) - 32) / 1.8

    def glycol_flow(self, name: str) -> pd.Series:
        return self.column(name).clip(lower=0) * GPM * GLYCOL.density(ZERO + 7)

    def heat(self, flow: str, colder: str, warmer: str) -> pd.Series:
        rise = self.temperature(warmer) - self.temperature(colder)
        return self.glycol_flow(flow) * GLYCOL.cp(ZERO + 7) * rise

    def inputs(self) -> pd.DataFrame:
        """The plant's parameters, which are all that a prediction sees. A condenser's outlet would betray the power."""
        is_pumping = self.column("ahu1_f_cc") + self.column("ahu2_f_cc") > _STANDING
        found = {"T_condenser": self.temperature("pump4_out_rtd")}
        for n in "12":
            found[f"on{n}"] = self.column(f"ch{n}_on")
            found[f"T_set{n}"] = self.temperature(f"ch{n}_t_sp_f")
            found[f"coil_flow{n}"] = is_pumping * self.glycol_flow(f"ahu{n}_f_cc")
            load = self.heat(f"ahu{n}_f_cc", "pump3_out_rtd", f"ahu{n}_cc_out_rtd")
            found[f"load{n}"] = is_pumping * load.clip(lower=0)
            found[f"condenser_flow{n}"] = self.column(f"ch{n}_f_c").clip(lower=0) * GPM * WATER.density()
        found["secondary_on"] = (is_pumping | (found["on1"] + found["on2"] > 0)).astype(float)
        return pd.DataFrame(found)

    def powers(self) -> pd.DataFrame:
        return pd.DataFrame({name: self.column(meter) for name, meter in METERS.items()})

    def measured_power(self) -> pd.DataFrame:
        """Of the `chillers` and the `pumps`, in W."""
        powers = self.powers()
        return pd.DataFrame({f"{kind}s": powers.filter(like=kind).sum(axis=1) for kind in ("chiller", "pump")})
