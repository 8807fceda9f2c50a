"""The check of a sizing by simulation."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from tescosim.engines.compiled import model_of
from tescosim.engines.result import Result
from tescosim.engines.trace import Progress
from tescosim.errors import InputError, listing
from tescosim.files.plants import load as load_plant
from tescosim.model.series import DAY
from tescosim.report.output import write_files
from tescosim.studies.common.meters import Meter
from tescosim.studies.sizing.holding import LARGEST_STORE, Trials, smallest_plant
from tescosim.studies.sizing.sized_plant import SizedPlant

_IN_HAND = 0.02
"""For the difference between the engines, in K."""


def _runs_out(result: Result) -> list[str]:
    """A store runs out in the last minutes of a peak. Those are too few for the plant's own limit to count them."""
    ends = np.isin(result.time, result.assembly.timeline.stops)[1:] & (result["building.load"][:-1] > 0)
    excess = (result["building.T_supply"] - result["building.T_supply_max"])[1:][ends]
    return ["the store runs out in the last minutes of a peak"] * bool(excess.size and excess.max() > -_IN_HAND)


class Verifier:
    def __init__(self, plant: SizedPlant, engine: str, progress: Progress) -> None:
        self.plant, self.engine, self.progress = plant, engine, progress
        self.of_manual: dict[str, Any] = {}

    def verify(
        self, chiller: float, volume: float, whole: Meter | None, notes: list[str], warnings: list[str]
    ) -> tuple[tuple[float, float], dict[str, str], dict[str, Any]]:
        """The sizes that hold, the files of that plant, and the course of both designs over the design day."""
        with tempfile.TemporaryDirectory() as folder:
            trials = self._trials(Path(folder), "the design day")
            results = {"manual": trials.run(chiller, volume)}
            judgement = trials.judgements[chiller, volume]
            self.of_manual = {"holds": judgement.is_met, "misses": judgement.misses}
            sizes = self._smallest(trials, chiller, volume, LARGEST_STORE * volume, may_shrink=True)
            self.plant.set_sizes(*sizes)
            files, held = self.plant.texts("plant.toml"), trials.last_held
            if whole is not None:
                self.plant.serve(whole)
                longer = self._trials(Path(folder), "the whole load")
                for_the_day, sizes = sizes, self._smallest(longer, *sizes, LARGEST_STORE * volume, may_shrink=False)
                self.plant.set_sizes(*sizes)
                days, held = f"{np.ptp(whole.edges) / DAY:.4g} days", longer.last_held
                if sizes == for_the_day:
                    notes.append(f"It also holds all {days} of the load, as whole_load.toml shows.")
                    files |= self.plant.texts("whole_load.toml")
                else:
                    notes.append(
                        f"The design day needs {for_the_day[0]:g} kW and {for_the_day[1]:g} m3, but all {days} of the "
                        "load need more. The plant file runs them all."
                    )
                    files = self.plant.texts("plant.toml")
            results["verified"] = trials.run(*sizes)
        if sizes[0] > 1.01 * chiller:
            notes.append(
                f"No tank up to {LARGEST_STORE:g} times the manual's held with its chiller, so that was raised."
            )
        warnings += held.warnings if held else []
        totals = results["verified"].summary
        pumps = sum(part["electricity_kWh"] for part in totals["components"].values() if part["type"] == "Pump")
        notes.append(
            f"The load is taken to include the pumps' heat, which is about {90 * pumps / totals['load_kWh']:.1f} % of "
            "it. If it does not, add that to the load."
        )
        return sizes, files, results

    def _trials(self, folder: Path, period: str) -> Trials:
        write_files(folder, self.plant.texts("plant.toml"))

        def announce(chiller: float, volume: float) -> None:
            self.progress(f"Trying {chiller:.4g} kW and {volume:.3g} m3 on {period}", None)

        model = model_of(load_plant(folder / "plant.toml"), self.engine)
        return Trials(model, "capacity", "tank.volume", announce=announce, check=_runs_out)

    @staticmethod
    def _smallest(
        trials: Trials, chiller: float, volume: float, largest: float, may_shrink: bool
    ) -> tuple[float, float]:
        if (sizes := smallest_plant(trials, chiller, volume, largest=largest, may_shrink=may_shrink)) is None:
            (chiller, volume), last = list(trials.judgements.items())[-1]
            raise InputError(
                f"No store can serve this load in simulation. Even with {chiller:g} kW and {volume:g} m3, "
                f"{listing(last.misses)}. Try a colder nodule, or other hours for the charge."
            )
        return sizes
