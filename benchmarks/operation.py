"""What cooling adds to the Phoenix office's bill, for four plants on two tariffs. It takes about half an hour."""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from cases import reference

import tescosim as ts
from tescosim.studies.cases.conditions import study_of
from tescosim.studies.cases.job import Job

PLANTS = ("campus_with_store", "parallel", "series_upstream", "ice_on_coil")
TARIFFS = {"SCE": "data/tariff/sce_gs2_tou_b_2015.json", "Market": "rigs/market.toml"}


def plant_in_phoenix(name):
    """The layouts are as office_layouts sizes them, and the campus is as it is shipped."""
    load, weather = reference("data/load/phoenix_large_office.csv"), reference("data/weather/phoenix.epw")
    conditions = {"load": load, "column": "cooling", "weather": weather, "tariff": reference(TARIFFS["SCE"])}
    study = study_of(name if name == "campus_with_store" else f"office_layouts#{name}", conditions, is_priced=True)
    job = Job.of(study, study.options[name], None)
    plant = job.with_settings(job.fitted()[0] | {"run.repeat": False}).option.system
    plant.add_parameter("whole_site", {"file": load, "column": "site electricity"})
    plant.add_parameter("old_chillers", {"file": load, "column": "cooling electricity"})
    plant.add("site", ts.SiteLoad(power="whole_site - old_chillers"))
    return plant


def row(case):
    tariff, name = case
    summary = ts.dispatch(plant_in_phoenix(name), tariff=reference(TARIFFS[tariff])).summary
    rules = summary["rules"]
    bills = rules["own"]["bill"], rules[summary["best_rule"]]["bill"], summary["bill"], summary["planned"]
    added = [bill - summary["site_bill"] for bill in (*bills, summary["bound"])]
    cells = [f"{each:,.0f}" for each in added] + [f"{100 - 100 * added[2] / added[0]:.1f} %"]
    return f"| {tariff} | `{name}` | {' | '.join(cells)} | {summary['operation']} | {summary['met']} |"


def main():
    print("| Tariff | Plant | Own rule | Best rule | Dispatched | Planned | Bound | Less than own | Operation | Met |")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, product(TARIFFS, sys.argv[1:] or PLANTS)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
