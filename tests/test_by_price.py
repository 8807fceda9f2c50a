"""A turbine that sells at a market, and runs when that pays."""

from itertools import groupby, product

import numpy as np
import pandas as pd
import pytest
from support import changed, reference, run

import tescosim as ts
from tescosim.studies.dispatch.instrumented import Instrumented
from tescosim.studies.merchant.commitment import commit

DAY = [20, 15, 10, -5, 10, 20, 25, 30, 30, 45, 20, 45, 50, 60, 80, 120, 150, 120, 80, 50, 30, 25, 20, 20]


def market(folder, prices=DAY):
    (folder / "spot.csv").write_text("hour,price\n" + "".join(f"{hour},{price}\n" for hour, price in enumerate(prices)))
    table = '{ file = "spot.csv", unit = "/MWh", repeat = true }'
    (folder / "market.toml").write_text(f"format = 1\nexport = {table}\n[[energy]]\nprice = {table}")
    return folder / "market.toml"


def hourly(result, *roles):
    """In kWh."""
    return np.diff(np.interp(np.arange(0, result.time[-1] + 1, 3600), result.time, result.total(*roles))) / 3.6e6


def seller(**settings):
    year = {"weather.file": reference("data/weather/phoenix.epw"), "run.start": "2018-01-01", "run.duration": "365 d"}
    return changed(ts.load("turbine_uncooled"), year | {"turbine.demand": None, "run.output_step": "1 h"} | settings)


def spot():
    return pd.read_csv(reference("data/price/spp_day_ahead_2018.csv"), comment="#").iloc[:8760, 1].to_numpy()


def test_four_hours_a_day_earn_price_times_energy():
    system = seller(**{"turbine.enabled": {"daily": {"14:00": 1, "18:00": 0}}})
    result = ts.simulate_and_bill(system, reference("rigs/market.toml"), engine="native")
    assert -result.summary["bill"]["total"] == pytest.approx(spot() @ hourly(result, "generation"), abs=0.01)
    assert np.count_nonzero(hourly(result, "fuel") > 1e-6) == 1460


def test_with_no_other_cost_it_runs_in_exactly_the_hours_that_pay():
    always = run(seller(), "native")
    pays = spot() * hourly(always, "generation") > 0.005 * hourly(always, "fuel")
    result = ts.run_by_price(seller(), reference("rigs/market.toml"), fuel="0.005 /kWh")
    assert 1000 < pays.sum() < 8000
    assert np.array_equal(hourly(result, "fuel") > 1e-6, pays)
    assert result.summary["by_price"]["running_hours"] == pays.sum()


def earnings(running, margins, start_cost):
    return margins @ running - start_cost * sum(is_on for is_on, _ in groupby(running))


@pytest.mark.parametrize("seed", range(40))
def test_the_commitment_is_the_best_of_all_that_keep_the_least_run_time(seed):
    random = np.random.default_rng(seed)
    margins, start_cost, least = random.normal(0, 1, 9), random.choice([0, 0.3, 1.5]), random.choice([0, 1, 2, 3.5])
    lengths = random.choice([0.5, 1], 9)

    def is_allowed(running):
        runs = groupby(zip(running, lengths, strict=True), key=lambda step: step[0])
        return all(sum(length for _, length in steps) >= least for is_on, steps in runs if is_on)

    best = max(earnings(each, margins, start_cost) for each in product((False, True), repeat=9) if is_allowed(each))
    found = commit(margins, np.append(0, np.cumsum(lengths)), start_cost, least)
    assert is_allowed(found)
    assert earnings(found, margins, start_cost) == pytest.approx(best)


@pytest.mark.parametrize(
    ("costs", "hours", "starts"),
    [
        ({}, [9, *range(11, 20)], 2),
        ({"start_cost": 1200}, list(range(9, 20)), 1),
        ({"start_cost": "14 /MW"}, list(range(9, 20)), 1),
        ({"least_run_time": "12 h"}, list(range(8, 20)), 1),
        ({"variable_upkeep": "25 /MWh"}, list(range(13, 19)), 1),
    ],
)
def test_starts_upkeep_and_a_least_run_time_move_the_hours(tmp_path, costs, hours, starts):
    """Fuel costs 28.9 for each MWh at 35 degC: the hour at 20 loses 660, and the one before it gains 1,190."""
    system = changed(ts.load("merchant_uncooled"), {"weather.T": "35 degC"})
    prices = [28 if hour == 8 else 25 if price == 30 else price for hour, price in enumerate(DAY)]
    result = ts.run_by_price(system, market(tmp_path, prices), fuel="9.1 /MWh", **costs)
    assert np.flatnonzero(hourly(result, "fuel") > 1e-6).tolist() == hours
    assert result.summary["by_price"]["starts"] == starts


def test_fuel_is_priced_by_the_month_by_a_table_and_on_either_heating_value(tmp_path):
    system = changed(ts.load("merchant_uncooled"), {"run.start": "2018-01-31", "run.duration": "2 d"})
    (tmp_path / "gas.csv").write_text("date,gas (USD/MMBtu)\n2018-01-30,9\n2018-01-31,2\n2018-02-01,3\n2018-02-02,9\n")
    months, table = ["2 /MMBtu", "3 /MMBtu", *["9 /MMBtu"] * 10], {"file": str(tmp_path / "gas.csv")}
    for fuel, basis, factor in ((months, "lower", 1), (months, "higher", 1.108), (table, "lower", 1)):
        result = ts.run_by_price(system, market(tmp_path), fuel=fuel, heating_value=basis)
        mmbtu = hourly(result, "fuel").reshape(2, 24).sum(axis=1) / 293.071
        assert mmbtu.min() > 0
        assert result.summary["by_price"]["fuel_cost"] == pytest.approx(factor * mmbtu @ [2, 3], rel=1e-5)


def test_a_comparison_prices_a_day_of_fuel_at_each_months_price(tmp_path):
    fuel = ", ".join(f'"{month} /MWh"' for month in range(1, 13))
    (tmp_path / "prices.toml").write_text(f'format = 1\nyears = 10\ndiscount_rate = "5 %"\nfuel = [{fuel}]')
    (plant,) = ts.compare(
        ["merchant_uncooled"], tariff=market(tmp_path), prices=tmp_path / "prices.toml", jobs=1
    ).summary["plants"]
    days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    daily = run(ts.load("merchant_uncooled")).summary["fuel_kWh"] / 1e3
    assert plant["fuel_cost"] == pytest.approx(daily * np.dot(days, range(1, 13)), rel=1e-4)


def test_air_is_not_cooled_where_its_water_costs_more_than_it_gains(tmp_path):
    cheap, dear = (
        ts.run_by_price(ts.load("merchant_fog"), market(tmp_path), fuel="9 /MWh", water=water)
        for water in ("1 /m3", "60 /m3")
    )
    used = [np.flatnonzero(hourly(result, "water") > 1e-9).tolist() for result in (cheap, dear)]
    assert set(range(11, 20)) <= set(used[0])
    assert used[1] == [15, 16, 17]
    assert cheap.summary["by_price"]["water_cost"] == pytest.approx(cheap.summary["water_m3"])


def test_the_dispatcher_meters_water_in_the_unit_of_its_price():
    plant = Instrumented(ts.compile(ts.load("merchant_chilled_water"), inputs=["control.request"]).start())
    metered = plant.run_until(86400, None).water
    assert 100 < metered == pytest.approx(plant.simulation.result().summary["water_m3"])


@pytest.mark.slow
def test_a_store_is_charged_in_the_cheap_hours_and_spares_the_chiller_in_the_dear(tmp_path):
    days = {"run.duration": "3 d", "store_hours": "14 h"}
    stored, direct = (
        ts.run_by_price(changed(ts.load(name), settings), market(tmp_path), fuel="9 /MWh")
        for name, settings in (("merchant_chilled_water", days), ("merchant_chiller", {"run.duration": "3 d"}))
    )
    used, without = (hourly(result, "electricity")[24:48] for result in (stored, direct))
    assert used[15:18].sum() < 0.1 * without[15:18].sum()
    assert used[:6].sum() > 0.4 * used.sum()
    assert hourly(stored, "generation")[39:42] == pytest.approx(hourly(direct, "generation")[39:42], rel=3e-3)
    assert stored["tank.state_of_charge"][-1] > 0.95


@pytest.mark.parametrize(
    ("plant", "costs", "words"),
    [
        ("stl_parallel", {}, "it has no turbine"),
        ("merchant_uncooled", {"fuel": ["3 /MMBtu"] * 11}, "11 prices"),
        ("merchant_uncooled", {"heating_value": "gross"}, "heating_value"),
        ("merchant_uncooled", {"start_cost": -5}, "start_cost"),
        ("merchant_uncooled", {"least_run_time": "4 kW"}, "least_run_time"),
    ],
)
def test_what_cannot_be_run_by_price_is_refused(tmp_path, plant, costs, words):
    with pytest.raises(ts.InputError, match=words):
        ts.run_by_price(ts.load(plant), market(tmp_path), **{"fuel": "3 /MMBtu"} | costs)


@pytest.mark.slow
def test_a_turbine_that_never_pays_says_so(tmp_path):
    result = ts.run_by_price(ts.load("merchant_ice"), market(tmp_path), fuel="1 /kWh")
    assert result.summary["fuel_kWh"] == 0
    assert any("never runs" in warning for warning in result.warnings)
