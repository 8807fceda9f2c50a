"""The office year stepped hourly from Python, beside the whole run. Fails beyond five times."""

import sys
import time

from cases import office_year

import tescosim as ts

HOURS, TURNS = 8760, 5


def stepped(model):
    simulation = model.start()
    for hour in range(HOURS):
        simulation.step("1 h", {"chiller.T_set": "5 degC" if 8 <= hour % 24 < 17 else "-6 degC"})
        simulation["tank.frozen_fraction"]
    return simulation.result()


def main():
    plant = office_year({"capacity": "2400 kW"})
    whole, with_input = ts.compile(plant), ts.compile(plant, inputs=["chiller.T_set"])
    cases = {"whole": whole.run, "stepped": lambda: stepped(with_input)}
    seconds, used = {name: [] for name in cases}, {}
    for _ in range(TURNS):
        for name, case in cases.items():
            began = time.perf_counter()
            used[name] = case().summary["electricity_kWh"]
            seconds[name].append(time.perf_counter() - began)
    run, steps = (min(each) for each in seconds.values())
    print(f"The whole run takes {run:.2f} s, and {HOURS} steps {steps:.2f} s: {steps / run:.1f} times as long.")
    print(f"Their electricity differs by {abs(used['stepped'] / used['whole'] - 1):.0e}.")
    return 0 if steps <= 5 * run else 1


if __name__ == "__main__":
    sys.exit(main())
