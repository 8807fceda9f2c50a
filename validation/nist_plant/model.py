"""The plant with its fitted figures, run through a day."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import tescosim as ts
from validation.comparison import KWH, ZERO
from validation.nist_plant.logs import STEP

PLANT, FITTED = Path(__file__).with_name("plant.toml"), Path(__file__).with_name("fitted.json")
_UNITS = {"T_": "K", "load": "W", "coil_flow": "kg/s", "condenser_flow": "kg/s"}
_GROUPS = {
    "chillers": ("chiller1", "chiller2", "idle_chillers"),
    "pumps": ("pump1", "pump2", "pump3", "pump4", "idle_pumps"),
}
_FITTED_CONDENSER = ZERO + 27, ZERO + 32
_GRACE = 60
"""Minutes of a day outside the range of the fit that bring no warning."""


def kWh(power: pd.Series) -> float:
    return float(power.sum() * STEP / KWH)


def _as_tables(inputs: pd.DataFrame, folder: str) -> dict:
    file = Path(folder, "inputs.csv")
    inputs.set_axis(inputs.index * STEP).to_csv(file, index_label="time [s]")
    tables = {name: {"file": file, "column": name, "interpolate": False} for name in inputs}
    for name, table in tables.items():
        table["unit"] = next((unit for start, unit in _UNITS.items() if name.startswith(start)), "1")
    return tables | {"run.duration": len(inputs) * STEP}


@dataclass
class Prediction:
    power: pd.DataFrame
    """Of the `chillers` and the `pumps`: the mean of each minute, in W."""
    warnings: list[str]


class FittedPlant:
    """Compiled for the first day, and run again for the others."""

    def __init__(self, settings: dict) -> None:
        self._settings, self._model = settings, None

    def predict(self, inputs: pd.DataFrame) -> Prediction:
        with tempfile.TemporaryDirectory() as folder:
            day = _as_tables(inputs, folder)
            if self._model is None:
                plant = ts.load(PLANT)
                for name, value in (self._settings | day).items():
                    plant.set(name, value)
                self._model = ts.compile(plant, engine="native")
            result = self._model.run(day)
        assert result.summary["energy_balance_error"] < 1e-6
        power = {
            group: sum(result.interval_means(f"{name}.P_electric") for name in names)
            for group, names in _GROUPS.items()
        }
        return Prediction(pd.DataFrame(power), [*self._beyond_the_fit(inputs, result), *result.warnings])

    def _beyond_the_fit(self, inputs: pd.DataFrame, result: ts.Result) -> list[str]:
        is_unusual = (inputs.on1 + inputs.on2 > 0) & ~inputs.T_condenser.between(*_FITTED_CONDENSER)
        minutes = {"The condenser water was outside the range of the fit": is_unusual.sum()}
        for name in ("chiller1", "chiller2"):
            least = self._settings[f"{name}.min_part_load"] * result[f"{name}.Q_available"]
            minutes[f"{name} ran below the loads of the fit"] = (result[f"{name}.Q_flow"] < least).sum()
        return [f"{what} for {count} minutes." for what, count in minutes.items() if count > _GRACE]
