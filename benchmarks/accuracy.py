"""Every shipped plant, and two years, at the default tolerance against one of 1e-8, in the native engine.

Fails unless totals and the peak demand are within 0.1 %, the warmest supply is within 0.05 K, events are within
5 s, and energy closes.
"""

import sys

import numpy as np
from cases import office_year, turbine_year

import tescosim as ts
from tescosim.files.shipped import shipped_files


def figures(result):
    owners = result.summary["components"]
    totals = {f"{owner}.{key}": value for owner, own in owners.items() for key, value in own.items() if "_kWh" in key}
    meter = result.total("electricity", "site_load")
    quarters = np.interp(np.arange(0, result.time[-1] + 1, max(900, result.period.output_step)), result.time, meter)
    supply = [own["limits"]["supply"] for own in owners.values() if "supply" in own.get("limits", {})]
    return {
        "totals": totals,
        "peak": np.abs(np.diff(quarters)).max(),
        "supply": np.array([limit["worst_excess_however_brief"] for limit in supply], float),
        "hours": {
            (owner, name): each["hours"]
            for owner, own in owners.items()
            for name, each in own.get("limits", {}).items()
        },
        "balance": result.summary["energy_balance_error"],
        "steps": result.summary["run"]["steps"] + result.summary["run"]["rejections"],
    }


def errors(found, tight):
    """Totals that are under a thousandth of the largest are left out."""
    largest = max(map(abs, tight["totals"].values()))
    totals = [abs(found["totals"][key] / v - 1) for key, v in tight["totals"].items() if abs(v) > 1e-3 * largest]
    peak = abs(found["peak"] / tight["peak"] - 1) if tight["peak"] > 1e3 else 0.0
    hours = max((abs(found["hours"].get(key, 0) - value) for key, value in tight["hours"].items()), default=0)
    return 100 * max(totals), 100 * peak, hours, np.nanmax(np.abs(found["supply"] - tight["supply"]), initial=0)


def event_error(model):
    """In seconds, of the instants that its controls note in ten days, such as the end of a charge."""
    names, worst = [symbol.name for symbol in model.assembly.ode.discrete if symbol.is_instant], 0.0
    values = {"run.duration": "10 d", "run.output_step": "5 min", "run.repeat": False}
    runs = [model.run(values), model.run(values | {"run.tolerance": 1e-8})] if names else []
    for name in names:
        found, right = (np.unique(run[name]) for run in runs)
        worst = max(worst, np.abs(found - right).max() if len(found) == len(right) else np.inf)
    return worst


def plants():
    years = {"the office year": office_year({"capacity": "2400 kW"}), "the turbine year": turbine_year()}
    return {name: ts.load(name) for name in shipped_files("systems")} | years


def main():
    print("| Plant | Attempts | Totals (%) | Peak demand (%) | Highest supply (K) | Hours over a limit | Events (s) |")
    print("|---|---|---|---|---|---|---|")
    is_missed = False
    for name, plant in plants().items():
        model = ts.compile(plant)
        usual = model.run()
        # A tighter run would also ask more of a period that repeats, and so end on a later one.
        repeats = {"run.max_repeats": max(usual.summary["run"]["repeats"], 2)} if model.period.repeat else {}
        found, tight = figures(usual), figures(model.run({"run.tolerance": 1e-8} | repeats))
        totals, peak, hours, supply = errors(found, tight)
        events = event_error(model)
        cells = f"{found['steps']:,} | {totals:.4f} | {peak:.4f} | {supply:.4f} | {hours:.3f} | {events:.1f}"
        print(f"| {name} | {cells} |", flush=True)
        is_missed |= max(totals, peak) > 0.1 or supply > 0.05 or events > 5 or found["balance"] > 1e-6
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
