"""The Phoenix rig's dispatched year, without the tuning of rules. Fails beyond 40 of EnergyPlus's peer years."""

import sys
import tempfile
import time

from cases import reference
from speed import energyplus, in_turns, process

import tescosim as ts


def year(forecast):
    tariff, began = reference("data/tariff/sce_gs2_tou_b_2015.json"), time.perf_counter()
    summary = ts.dispatch(reference("rigs/phoenix_store.toml"), tariff=tariff, forecast=forecast, rules=False).summary
    added = {key: summary[key] - summary["site_bill"] for key in ("bill", "planned", "bound")}
    return {"seconds": time.perf_counter() - began} | added


def main():
    with tempfile.TemporaryDirectory() as folder:
        peer = energyplus(folder)
        jobs = {forecast: lambda forecast=forecast: year(forecast) for forecast in ("perfect", "history")}
        found = in_turns(jobs | {"EnergyPlus": lambda: process(peer, folder)}, turns=2)
    peer_seconds = found.pop("EnergyPlus")["seconds"]
    print(f"EnergyPlus's year takes {peer_seconds:.2f} s.\n")
    print("| Forecast | Seconds | EnergyPlus's years | Cooling adds | Planned | Bound |\n|---|---|---|---|---|---|")
    for forecast, run in found.items():
        sums = " | ".join(f"{run[key]:,.0f}" for key in ("bill", "planned", "bound"))
        print(f"| {forecast} | {run['seconds']:.1f} | {run['seconds'] / peer_seconds:.0f} | {sums} |")
    return int(max(run["seconds"] for run in found.values()) > 40 * peer_seconds)


if __name__ == "__main__":
    sys.exit(main())
