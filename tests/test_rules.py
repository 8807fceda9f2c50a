"""Rules that a site can run: the demand limiter, the search, and the files of the best rule."""

import json
import math
from datetime import datetime
from functools import cache

import numpy as np
import pytest
from support import HOUR, KWH, changed, command, daily, plant, reference, run

import tescosim as ts
from tescosim.files.periods import hours_text, minutes_in
from tescosim.files.plants import read_assignment
from tescosim.files.studies import Allowance
from tescosim.files.tariffs import read_tariff
from tescosim.studies.common.meters import Meter
from tescosim.studies.pricing.billed_runs import metered
from tescosim.studies.pricing.zones import take_clock_of_prices, take_zone
from tescosim.studies.rules.hours import hours_of
from tescosim.studies.rules.limits import Response
from tescosim.studies.rules.readings import Readings, calendar_of
from tescosim.studies.rules.rule import Hours, Limiter, MonthRule, plant_with
from tescosim.studies.rules.searching import along
from tescosim.studies.rules.trials import Score, Trials
from tescosim.studies.rules.tuning import best_rule, rule_files, tune_rules

ALWAYS = Hours.of(minutes_in("0-24"))
A_WEDNESDAY_IN_JULY = {"run.start": "2017-07-05"}


def limited(site, duty="0 kW", step="0 kW", engine="scipy"):
    """A meter that falls by a quarter of the store's duty, and rises by `step` in any charge."""
    limiter = ts.DemandLimiter(duty=duty, demand_limit="100 kW", most_discharge="400 kW")
    power = f"rest - limiter.request / 4 + {step} * (limiter.request < 0 kW)"
    system = plant(parameters={"rest": site}, limiter=limiter, site=ts.SiteLoad(power=power))
    return run(system, engine, output_step="15 min")


def test_the_limiter_slows_a_charge_then_discharges_and_holds_every_windows_mean(engine):
    result = limited(daily("kW", 20, 90, 160, 100), duty="-200 kW", engine=engine)
    assert result["limiter.request"][[20, 44, 68, 92]] / 1e3 == pytest.approx([-200, -40, 240, 0], abs=0.5)
    assert result.interval_means("plant.P_meter").max() == pytest.approx(100e3, rel=2e-3)


def test_a_scheduled_discharge_is_the_least_and_most_discharge_the_most():
    result = limited(daily("kW", 90, 300), duty="30 kW")
    assert result["limiter.request"][[40, 90]] == pytest.approx([30e3, 400e3], rel=1e-3)


def test_a_charge_that_alone_passes_the_limit_does_not_chatter():
    result = limited("90 kW", duty="-200 kW", step="30 kW")
    assert result.interval_means("plant.P_meter").max() < 100e3


def readings(start, hourly_meter, load=0.0):
    meter = Meter(start, HOUR * np.arange(len(hourly_meter) + 1), np.array(hourly_meter, dtype=float))
    load = np.broadcast_to(load, meter.power.shape)
    return Readings(meter, load / 4, load, 0 * load, *calendar_of(meter))


def test_the_hours_come_from_the_tariffs_periods():
    found = hours_of(6, read_tariff("example_time_of_use"), readings(datetime(2017, 7, 3), [1] * 168))
    assert hours_text(found.charges[0].mask[2]) == "22:00-08:00"
    assert hours_text(found.peaks[0].mask[2]) == "11:45-18:00" and not found.peaks[0].mask[5:].any()
    prices = {hours_text(hours.mask[0]): price * 1e3 for hours, price in found.demand_prices.items()}
    assert prices == pytest.approx({"00:00-24:00": 10, "12:00-18:00": 18})


def test_the_hours_come_from_a_markets_prices_or_else_from_the_load(tmp_path):
    rows = (f"{hour},{0.1 + 0.05 * math.cos((hour + 0.5 - 18.5) * math.pi / 12):.5f}" for hour in range(24))
    (tmp_path / "prices.csv").write_text("\n".join(["hour,price", *rows]))
    table = '{ file = "prices.csv", column = "price", unit = "/kWh", repeat = true }'
    day = readings(datetime(2017, 1, 1), [1] * 7 + [5] * 5 + [1] * 12)
    for price, peak in ((table, "16:00-21:00"), ('"0.1 /kWh"', "07:00-12:00")):
        (tmp_path / "tariff.toml").write_text(f"format = 1\n[[energy]]\nprice = {price}")
        found = hours_of(0, read_tariff(tmp_path / "tariff.toml"), day)
        assert hours_text(found.peaks[0].mask[0]) == peak
        assert not (found.charges[0].mask & found.peaks[0].mask).any()


@pytest.mark.parametrize(("stored", "limit"), [(400, 275), (1600, 200), (1e5, 400 / 3)])
def test_the_first_estimate_of_a_limit(stored, limit):
    """Four hours at 300 kW, and twenty at 100 kW. A large store levels the day."""
    meter = 1e3 * np.array([100.0] * 12 + [300] * 4 + [100] * 8)
    day, quarter = readings(datetime(2017, 1, 1), meter, 4 * meter), np.full(24, 0.25)
    found = Response(day, meter, quarter, quarter, 2e6).lowest_limits(0, {ALWAYS: 0.01}, ALWAYS, stored * KWH, 1)
    assert found == {ALWAYS: pytest.approx(1e3 * limit)}


def test_a_limit_is_worth_its_demand_charge_and_the_energy_that_it_moves():
    meter, peak = 1e3 * np.array([100.0] * 12 + [300] * 4 + [100] * 8), Hours.of(minutes_in("12-18"))
    day, quarter = readings(datetime(2017, 1, 1), meter, 4 * meter), np.full(24, 0.25)
    prices = np.where(peak.mask, 0.3, 0.1) / KWH
    worth = Response(day, meter, quarter, quarter, 2e6).worth_of_limits(0, {ALWAYS: 0.01, peak: 0.02}, prices)
    assert worth == pytest.approx({ALWAYS: 0.01, peak: (20 + 4 * 0.2) / 1e3})


@pytest.mark.parametrize("cliff", [0.23, 0.61, 0.87])
def test_the_search_stops_just_short_of_a_cliff(cliff):
    search = along(lambda x: x, 0, 0.5, 1, 9)
    x = next(search)
    with pytest.raises(StopIteration) as end:
        while True:
            x = search.send(Score(max(x - cliff, 0), -x))
    assert cliff - 0.03 < end.value.value <= cliff


def test_a_rule_is_saved_season_by_season_and_tuning_again_leaves_one_limiter(tmp_path):
    peak = Hours.of(np.outer(np.arange(7) < 5, minutes_in("12-18")))
    rule = {m: MonthRule(Hours.of(minutes_in("22-6")), 9e4, peak, 1e3 * m, ((peak, 1e4 + m * 1e3),)) for m in range(12)}
    system = ts.load("chilled_water_storage")
    for _ in range(2):
        system = plant_with(system, "control.request", rule, Limiter(4e5, 4, 1e6))
    ts.save(changed(system, {"run.start": "2017-03-03", "run.duration": "2 d"}), tmp_path / "plant.toml")
    assert (
        max(map(len, (tmp_path / "plant.toml").read_text().split("[components.demand_limiter]")[1].split("\n"))) < 200
    )
    model = ts.compile(ts.load(tmp_path / "plant.toml"), engine="scipy")
    assert "demand_limiter_2.request" not in model
    for name, expected in (("duty", [-90, 0, 2, -90, 0, 0]), ("demand_limit", [1e3, 1e3, 12, 1e3, 1e3, 1e3])):
        stops, values = model.schedule_of(model.formula(f"demand_limiter.{name}"))
        assert values[
            stops.searchsorted(HOUR * np.array([3.5, 9.5, 13.5, 23.5, 33.5, 37.5])) - 1
        ] / 1e3 == pytest.approx(expected)


def tuned(system, tariff):
    terms = read_tariff(tariff)
    take_zone(system, terms)
    take_clock_of_prices(system, terms)
    return {rule.name: rule for rule in tune_rules(system, terms)}


@cache
def design_day(name):
    return tuned(changed(ts.load(name), A_WEDNESDAY_IN_JULY), "example_time_of_use")


def example_bill(result):
    """Of a working day in July, from the tariff's own words."""
    kW = np.diff(result.total("electricity")[:: round(900 / result.time[1])]) / 900e3
    hour = np.arange(96) / 4
    peak = (hour >= 12) & (hour < 18)
    price = np.where(peak, 0.22, np.where((hour >= 22) | (hour < 8), 0.07, 0.12))
    return (price * kW).sum() / 4 + 10 * kW.max() + 18 * kW[peak].max() + 250 / 31


OTHERS = ["ice_on_coil", "campus_with_store"]


@pytest.mark.parametrize("name", ["chilled_water_storage", *(pytest.param(n, marks=pytest.mark.slow) for n in OTHERS)])
def test_the_best_rule_meets_the_load_and_saves_a_tenth(name):
    rules = design_day(name)
    best = best_rule(rules.values())
    assert next(iter(rules)) == "own" and best.met
    assert best.bill["total"] == pytest.approx(example_bill(best.result), rel=1e-6)
    assert best.bill["total"] < 0.9 * example_bill(rules["own"].result)
    assert best.result["tank.state_of_charge"][-1] == pytest.approx(best.result["tank.state_of_charge"][0], abs=0.01)


@pytest.mark.slow
def test_under_one_price_a_plant_that_needs_its_own_long_charge_gets_it(tmp_path):
    (tmp_path / "flat.toml").write_text('format = 1\n[[energy]]\nprice = "0.1 /kWh"')
    rules = tuned(ts.load("ice_on_coil"), tmp_path / "flat.toml")
    assert rules["chiller_priority"].met and "demand_limit" not in rules
    assert best_rule(rules.values()).bill["total"] == pytest.approx(rules["own"].bill["total"], rel=0.03)


@pytest.mark.slow
def test_months_that_run_alone_score_as_in_a_whole_run():
    """The rule charges too slowly in July alone."""
    season = {"run.start": "2017-02-05", "run.duration": "183 d", "run.repeat": False, "tank.layers": 8}
    system, terms = changed(ts.load("chilled_water_storage"), season), read_tariff("example_time_of_use")
    model = ts.compile(system)
    trials = Trials(model, terms, Allowance(), metered(model, terms).run(), lambda *_: None)
    night, peak = Hours.of(minutes_in("22-8")), Hours.of(minutes_in("13-15"))
    by_rule = trials.model({m: MonthRule(night, 2e4 if m == 6 else 3e5, peak, 2e5) for m in range(1, 8)}, None)[1]
    whole = trials.scores(by_rule, trials.run(by_rule))
    alone = trials.scores_of(by_rule, [5, 6, 7])
    assert list(alone) == [5, 6, 7] and whole[6].miss > 10 * whole[5].miss
    for month, score in alone.items():
        assert (score.miss, score.cost) == pytest.approx((whole[month].miss, whole[month].cost), rel=2e-3)


def test_the_sequence_states_the_limit_that_the_run_holds():
    rule = design_day("chilled_water_storage")["demand_limit"]
    (july,) = (paragraph for paragraph in rule.sequence if paragraph.startswith("Schedule."))
    highest = max(float(part.split(" kW")[0]) for part in july.split("Limit the demand to ")[1:])
    assert rule.bill["peak_kW"] == pytest.approx(highest, rel=0.02)
    assert "utility's meter" in "".join(rule.sequence)
    assert "utility's meter" not in "".join(design_day("chilled_water_storage")["store_priority"].sequence)


def test_a_users_text_stays_text_in_the_sequence(tmp_path):
    rule = design_day("chilled_water_storage")["own"]
    title, rule.bill["tariff"] = rule.bill["tariff"], "<b>*A*</b>\n# [x](y)"
    text = rule_files(rule, tmp_path)["sequence_of_operation.md"]
    rule.bill["tariff"] = title
    assert r"\<b\>\*A\*\</b\> # \[x\](y)" in text


def test_a_rule_does_not_win_by_emptying_the_store():
    """It starts full, and the run ends with the peak."""
    settings = {"run.start": "2017-07-05 08:00", "run.duration": "10 h", "run.repeat": False, "capacity": "450 kW"}
    rules = tuned(changed(ts.load("chilled_water_storage"), settings), "example_time_of_use")
    assert rules["store_priority"].bill["total"] < 0.8 * rules["own"].bill["total"]
    assert "emptier than it began" in rules["store_priority"].misses[-1]
    assert best_rule(rules.values()).result["tank.discharged"][-1] < 30 * KWH


@pytest.mark.parametrize(("name", "reason"), [("no_storage", "no store"), ("stl_parallel", "no controller")])
def test_a_plant_that_takes_no_rule_is_refused(name, reason):
    with pytest.raises(ts.InputError, match=reason):
        tuned(ts.load(name), "example_time_of_use")


OWN_CONTROLLER = """
from tescosim.model import Component, Input, Output, clamp, where


class Simple(Component):
    wish = Input("W", "Duty asked of the store", default=None, role="request")
    load = Input("W", "Cooling demand")
    charging, enabled, T_set = Output("1", "Charging"), Output("1", "Share"), Output("K", "Set point")

    def equations(self):
        wish = 0 if self.wish is None else self.wish
        yield self.charging == where(wish < 0, 1, 0)
        yield self.enabled == clamp((self.load - wish) / where(wish < 0, 450e3, self.load + 1), 0, 1)
        yield self.T_set == 277.65
"""
OWN_PLANT = """format = 1
extends = "chilled_water_storage"
[parameters]
strategy = ""
priority = ""
load = { file = "data/load.csv", column = "cooling" }
[components.control]
type = "parts.py:Simple"
"""


@pytest.mark.slow
def test_the_plant_file_gives_the_bill_from_any_folder_with_a_users_own_controller(tmp_path):
    site, out = tmp_path / "site", tmp_path / "far" / "away"
    (site / "data").mkdir(parents=True)
    out.mkdir(parents=True)
    (site / "parts.py").write_text(OWN_CONTROLLER)
    rows = (f"2017-07-05 {hour:02d}:00,{200 * (9 <= hour < 17)}" for hour in range(24))
    (site / "data" / "load.csv").write_text("\n".join(["time,cooling [kW]", *rows]))
    base = ts.load("chilled_water_storage").settings
    removed = [key.removeprefix("control.") for key in base if key.startswith("control.") and key != "control.load"]
    (site / "base.toml").write_text(OWN_PLANT + "".join(f'{key} = ""\n' for key in removed))
    (site / "plant.toml").write_text('format = 1\nextends = "base.toml"\n')
    system = ts.load(site / "plant.toml")
    system.set(*read_assignment("capacity=450 kW", site))

    rules = tuned(system, "example_time_of_use")
    best = best_rule(rules.values())
    assert best.bill["total"] < 0.7 * rules["own"].bill["total"]
    for name, text in rule_files(best, out).items():
        (out / name).write_text(text, "utf-8")
    for engine, within in (("native", 1e-9), ("scipy", 2e-3)):
        options = "--tariff", "example_time_of_use", "--engine", engine, "--no-report", "--out", engine
        command("run", "far/away/best_rule.toml", *options, cwd=tmp_path)
        bill = json.loads((tmp_path / engine / "summary.json").read_text())["bill"]
        assert bill["total"] == pytest.approx(best.bill["total"], rel=within)


@pytest.mark.exhaustive
@pytest.mark.slow
def test_a_year_in_phoenix(tmp_path):
    """The site alone pays 884,735. The shipped rule adds 292,475, and a plan tracked by feedback 156,618."""
    tariff = reference("data/tariff/sce_gs2_tou_b_2015.json")
    best = best_rule(tuned(ts.load(reference("rigs/phoenix_store.toml")), tariff).values())
    assert 884735 + 292475 - best.bill["total"] > 0.85 * (292475 - 156618)
    (tmp_path / "best_rule.toml").write_text(rule_files(best, tmp_path)["best_rule.toml"], "utf-8")
    again = ts.simulate_and_bill(ts.load(tmp_path / "best_rule.toml"), tariff, engine="native")
    assert again.summary["bill"]["total"] == pytest.approx(best.bill["total"], rel=1e-9)
    assert again.summary["components"]["building"]["limits"]["supply"]["hours"] == 0
