"""The campus plants' Phoenix year, against EnergyPlus's peer year. The target is at most three times as long."""

import tempfile
import time

from cases import reference
from speed import energyplus, in_turns, process

import tescosim as ts

PLANTS = ("campus_primary_secondary", "campus_variable_primary", "campus_with_store")


def year(name):
    """With assembly, as the other years are timed. Only the first turn compiles."""
    plant = ts.load(name)
    plant.set("load", {"file": reference("data/load/phoenix_large_office.csv"), "column": "cooling"})
    plant.set("weather.file", reference("data/weather/phoenix.epw"))
    began = time.perf_counter()
    summary = ts.simulate(plant, engine="native", duration="365 d", output_step="1 h", repeat=False).summary
    hours = max(summary["components"][building]["limits"]["supply"]["hours"] for building in ("near", "far"))
    return {"seconds": time.perf_counter() - began, "hours": hours, "steps": summary["run"]["steps"]}


def main():
    with tempfile.TemporaryDirectory() as folder:
        peer = energyplus(folder)
        jobs = {name: lambda name=name: year(name) for name in PLANTS}
        found = in_turns(jobs | {"EnergyPlus": lambda: process(peer, folder)})
    peer_seconds = found.pop("EnergyPlus")["seconds"]
    print(f"EnergyPlus's year takes {peer_seconds:.2f} s.\n")
    print("| Plant | Seconds | EnergyPlus's years | Steps | Hours with the supply too warm |\n|---|---|---|---|---|")
    for name, run in found.items():
        cells = (
            f"{run['seconds']:.2f}",
            f"{run['seconds'] / peer_seconds:.1f}",
            f"{run['steps']:,}",
            f"{run['hours']:g}",
        )
        print(f"| `{name}` |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
