"""The best operation of an ideal plant, against oemof.solph and closed forms."""

import json

import numpy as np
import numpy_financial as npf
import pandas as pd
import pytest
from billing import FLAT, tariff_file
from ideal_plant import COP, ideal_plant
from support import command

import tescosim as ts

DAY_AND_NIGHT = '[[energy]]\nhours = "12:00-18:00"\nprice = "0.2 /kWh"\n[[energy]]\nprice = "0.08 /kWh"\n'
DEMAND = '[[demand]]\nprice = "12 /kW"\n'
AFTERNOON = np.array([0] * 12 + [300] * 6 + [0] * 6)  # 1,800 kWh
SHAPE = np.array([2, 2, 2, 2, 2, 3, 4, 6, 7, 8, 9, 9, 10, 10, 10, 10, 9, 8, 6, 4, 3, 3, 2, 2]) / 10


def office(days, seed=0):
    random = np.random.default_rng(seed)
    load = 380 * np.outer(random.uniform(0.75, 1, days), SHAPE).ravel() * random.uniform(0.95, 1, 24 * days)
    return load.round(3), (200 * np.tile(SHAPE, days) * random.uniform(0.97, 1, 24 * days)).round(3)


def dispatched(folder, tariff, load, site=0, plant=None, **options):
    system = ideal_plant(folder, load, site, **plant or {})
    return ts.dispatch(system, tariff=tariff_file(folder, tariff), **{"rules": False} | options)


def meter_kw(result):
    return np.diff(result["machine.electricity"] + result["site.electricity"]) / np.diff(result.time) / 1e3


def least_by_oemof(load, site, prices, demand_price):
    solph = pytest.importorskip("oemof.solph")
    system = solph.EnergySystem(timeindex=pd.date_range("2017-06-01", periods=len(load) + 1, freq="h"))
    power, cold, Flow, parts = solph.Bus("power"), solph.Bus("cold"), solph.Flow, solph.components
    grid = Flow(variable_costs=prices, nominal_capacity=solph.Investment(ep_costs=demand_price))
    system.add(power, cold, parts.Source("grid", outputs={power: grid}))
    system.add(parts.Sink("site", inputs={power: Flow(fix=site, nominal_capacity=1)}))
    system.add(parts.Sink("load", inputs={cold: Flow(fix=load, nominal_capacity=1)}))
    ends = {"inputs": {power: Flow()}, "outputs": {cold: Flow(nominal_capacity=400)}}
    system.add(parts.Converter("chiller", **ends, conversion_factors={cold: COP}))
    ends = {"inputs": {cold: Flow()}, "outputs": {cold: Flow()}}
    system.add(parts.GenericStorage("tank", **ends, nominal_capacity=1000, initial_storage_level=0.5, balanced=True))
    model = solph.Model(system)
    model.solve(solver="highs")
    return model.objective()


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_bound_is_the_optimum_of_oemof_and_the_plant_comes_near_it(tmp_path):
    load, site = office(10)
    prices = np.tile([0.08] * 12 + [0.2] * 6 + [0.08] * 6, 10)
    found = dispatched(tmp_path, DAY_AND_NIGHT + DEMAND, load, site)
    summary, meter = found.summary, meter_kw(found.result)
    assert summary["bound"] == pytest.approx(least_by_oemof(load, site, prices, 12), rel=2e-4)
    assert summary["bill"] == pytest.approx(meter @ prices.repeat(4) / 4 + 12 * meter.max(), rel=1e-9)
    assert summary["bound"] <= summary["planned"] == pytest.approx(summary["bill"], rel=2e-3)
    assert summary["met"] and summary["bill"] < 1.01 * summary["bound"]
    assert found.result["reserve.state_of_charge"][-1] >= 0.5
    assert found.result.summary["energy_balance_error"] < 1e-6
    assert summary["usable_kWh"] == pytest.approx(1000, rel=1e-3)
    assert sum(summary["saving_from"].values()) == pytest.approx(summary["rules"]["own"]["bill"] - summary["bill"])


def test_a_rising_tier_of_demand_is_stopped_at_where_it_does_not_pay(tmp_path):
    """The store could hold the peak to 800 / 6 / COP = 33 kW, but nothing is gained below 50."""
    tiers = '[[demand]]\ntiers = [{ up_to = "50 kW", price = "0 /kW" }, { price = "50 /kW" }]\n'
    night = '[[energy]]\nhours = "00:00-02:00"\nprice = "0.01 /kWh"\n[[energy]]\nprice = "0.1 /kWh"\n'
    summary = dispatched(tmp_path, night + tiers, np.tile(AFTERNOON, 3)).summary
    assert summary["bound"] == pytest.approx(3 * (100 * 0.01 + 350 * 0.1), rel=1e-3)
    assert summary["peak_kW"] == pytest.approx(50, rel=0.01) and not summary["notes"]


def test_a_ratchet_makes_a_later_months_lower_peak_worthless(tmp_path):
    """June's peak is the site's 400 kW. July is billed for 80 % of it, so a cheap hour may charge up to 320 kW."""
    ratchet = 'ratchet = { share = "80 %", months_back = 11 }\n'
    night = '[[energy]]\nhours = "00:00-01:00"\nprice = "0.01 /kWh"\n[[energy]]\nprice = "0.1 /kWh"\n'
    site = np.array([400] * 24 + [240] * 48)
    load = np.concatenate([0 * AFTERNOON, AFTERNOON, AFTERNOON]) / 3
    found = [
        dispatched(tmp_path, text + night + DEMAND, load, site, {"start": "2017-06-30"}).summary
        for text in (ratchet, "")
    ]
    assert found[0]["months"][1]["peak_kW"] == pytest.approx(320, rel=0.01)
    assert found[1]["months"][1]["peak_kW"] == pytest.approx(240 + 1200 / COP / 48, rel=0.01)


def test_export_that_earns_little_goes_into_the_store(tmp_path):
    site = np.tile([0] * 8 + [-100] * 4 + [0] * 12, 3)  # 400 kWh a day, of which the store can take 250
    summary = dispatched(tmp_path, 'export = "0.02 /kWh"\n' + FLAT, np.tile(AFTERNOON, 3), site, {"tank": 1000}).summary
    taken = 250 + 250 + 250 - 125  # it starts half full, and must end so
    assert summary["bound"] == pytest.approx(0.1 * (3 * 450 - taken) - 0.02 * (1200 - taken), rel=2e-3)


def test_what_the_plan_simplifies_is_said(tmp_path):
    tiers = '[{ up_to = "1000 kWh", price = "0.2 /kWh" }, { price = "0.1 /kWh" }]'
    falling = f'minimum = "5 /month"\n[[energy]]\ntiers = {tiers}\n'
    notes = " ".join(dispatched(tmp_path, falling + DEMAND, np.tile(AFTERNOON, 3)).summary["notes"])
    assert "minimum charge" in notes and "The price of energy falls by tier" in notes


def test_power_is_held_level_within_the_hour(tmp_path):
    site = np.tile([100, 140, 100, 60], 72)
    found = dispatched(tmp_path, FLAT + DEMAND, np.full(288, 200), site, {"minutes": 15})
    assert found.summary["peak_kW"] == pytest.approx(100 + 200 / COP, rel=0.03)  # and 190 by the hour's duty alone


def test_a_store_of_minutes_shaves_what_it_can(tmp_path):
    spike = np.tile([100] * 12 + [200] + [100] * 11, 2)
    summary = dispatched(tmp_path, FLAT + DEMAND, spike, plant={"tank": 20}).summary
    assert (200 - 20) / COP < summary["peak_kW"] < (200 - 15) / COP


def test_negative_prices_are_paid_for_charging(tmp_path):
    night = '[[energy]]\nhours = "00:00-06:00"\nprice = "-0.1 /kWh"\n[[energy]]\nprice = "0.1 /kWh"\n'
    summary = dispatched(tmp_path, night, np.tile(AFTERNOON, 3)).summary
    assert summary["bound"] == pytest.approx(0.1 * (3 * 1800 - 2 * 2500) / COP, rel=2e-3)


def test_a_flat_price_leaves_nothing_to_gain(tmp_path):
    found = dispatched(tmp_path, FLAT, np.tile(AFTERNOON, 2))
    assert found.summary["nothing_to_gain"] and found.summary["bound"] == pytest.approx(90, rel=1e-3)
    found.write(tmp_path / "out")
    assert "nothing to gain" in (tmp_path / "out/report.html").read_text("utf-8")
    assert not dispatched(tmp_path, DAY_AND_NIGHT, np.tile(AFTERNOON, 2)).summary["nothing_to_gain"]


def test_the_peak_and_co2_as_aims(tmp_path):
    load = np.tile(AFTERNOON, 3)
    assert dispatched(tmp_path, DAY_AND_NIGHT, load, aim="peak").summary["peak_kW"] == pytest.approx(35, rel=0.02)

    # The afternoon is dear, but clean. Nothing is stored for the least CO2, or once a tonne costs more than 300.
    rows = (f"{hour},{0.1 if 12 <= hour < 18 else 0.5}" for hour in range(24))
    (tmp_path / "co2.csv").write_text("\n".join(["hour,co2 [kg/kWh]", *rows]))
    co2 = {"file": tmp_path / "co2.csv", "repeat": True}
    cleanest, dear, cheap = (
        dispatched(tmp_path, DAY_AND_NIGHT, load, co2=co2, **options).summary
        for options in ({"aim": "co2"}, {"co2_price": "320 /t"}, {"co2_price": "280 /t"})
    )
    assert cleanest["co2_t"] == pytest.approx(3 * 450 * 0.1 / 1e3, rel=0.02) == dear["co2_t"]
    assert cheap["co2_t"] == pytest.approx(3 * (240 * 0.5 + 210 * 0.1) / 1e3, rel=0.02)


def test_from_history_no_decision_depends_on_a_later_load(tmp_path):
    load, site = office(12)
    later = np.arange(len(load)) >= 24 * 8 + 14
    first, second = (
        dispatched(tmp_path, DAY_AND_NIGHT + DEMAND, each, site * factor, forecast="history")
        for each, factor in ((load, 1), (np.where(later, 0.5 * load[::-1] + 150, load), 1 + later))
    )
    before = first.result.time < 3600 * (24 * 8 + 14)
    assert np.array_equal(first.result["machine.wish"][before], second.result["machine.wish"][before])
    assert not np.allclose(first.result["machine.wish"], second.result["machine.wish"], atol=1e4)
    assert first.summary["met"] and first.summary["bill"] < first.summary["rules"]["own"]["bill"]
    assert first.result["reserve.state_of_charge"][-1] >= 0.5

    perfect = [dispatched(tmp_path, DAY_AND_NIGHT + DEMAND, load, site * factor) for factor in (1, 1 + later)]
    assert not np.array_equal(*(each.result["machine.wish"][before] for each in perfect))


@pytest.mark.parametrize(
    ("plant", "words"),
    [({"chiller": 100, "tank": 1000}, "together lack"), ({"chiller": 10, "tank": 100}, "missed at every duty")],
)
def test_a_load_that_no_operation_can_meet_is_explained(tmp_path, plant, words):
    summary = dispatched(tmp_path, DAY_AND_NIGHT, np.tile(AFTERNOON, 2), plant=plant).summary
    assert not summary["met"] and words in summary["impossible"]


@pytest.mark.parametrize(
    ("plant", "options", "words"),
    [
        ("no_storage", {}, "it has no store"),
        ("stl_parallel", {}, "none of its controllers takes a request"),
        ("chilled_water_storage", {"forecast": "histroy"}, 'Did you mean "history"'),
        ("chilled_water_storage", {"aim": "money"}, 'no aim "money"'),
        ("chilled_water_storage", {"aim": "co2"}, "To count CO2"),
        ("chilled_water_storage", {"co2": "400 kg/kWh"}, "no power station"),
        ("chilled_water_storage", {"co2": "0.4 kg/kWh", "co2_price": "100"}, "does not say what it is the price of"),
    ],
)
def test_what_cannot_be_dispatched_is_refused(plant, options, words):
    with pytest.raises(ts.InputError, match=words):
        ts.dispatch(plant, tariff="example_time_of_use", **options)


def test_no_load_is_refused(tmp_path):
    with pytest.raises(ts.InputError, match="its load is nil"):
        dispatched(tmp_path, FLAT, 0 * AFTERNOON)


def test_history_needs_more_than_a_day(tmp_path):
    with pytest.raises(ts.InputError, match="needs a day with a load to learn from"):
        dispatched(tmp_path, FLAT, AFTERNOON, forecast="history")


@pytest.mark.parametrize(("stage", "file"), [("Operating", "results.csv"), ("Store priority", "dispatch.json")])
def test_ctrl_c_keeps_what_is_done(tmp_path, stage, file):
    def stop(now, _):
        if now.startswith(stage):
            raise KeyboardInterrupt

    with pytest.raises(ts.Interrupted) as stopped:
        dispatched(tmp_path, DAY_AND_NIGHT, np.tile(AFTERNOON, 3), rules=True, progress=stop)
    stopped.value.result.write(tmp_path / "out", report=False)
    kept = (tmp_path / "out" / file).read_text("utf-8")
    assert list(json.loads(kept)["rules"]) == ["own", "chiller_priority"] if "json" in file else "86400," in kept


@pytest.mark.slow
def test_the_command_writes_the_run_the_study_and_a_rule_that_gives_its_bill(tmp_path):
    (tmp_path / "mine.toml").write_text('format = 1\nextends = "chilled_water_storage"\ntitle = "<b>Mine</b> $x$"\n')
    options = ("--tariff", "example_time_of_use", "--prices", "example_prices")
    done = command("dispatch", "mine.toml", *options, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0 and "less than by the plant's own rule" in done.stdout
    study, run = (json.loads((tmp_path / "out" / name).read_text()) for name in ("dispatch.json", "summary.json"))
    assert study["met"] and study["bill"] == run["bill"]["total"] and study["operation"] == "optimal"
    assert all(study["bill"] <= rule["bill"] for rule in study["rules"].values() if rule["met"])
    gains = [row["net"] for row in study["cash_flow"]]
    assert gains[0] == 0 and npf.npv(0.06, gains) == pytest.approx(study["costs"]["present_saving"])
    assert f"<strong>{study['saving']:,.0f} USD</strong>" in (tmp_path / "out/report.html").read_text("utf-8")
    for page in ("report.html", "plant_report.html"):
        assert "&lt;b&gt;Mine" in (text := (tmp_path / "out" / page).read_text("utf-8")) and "<b>Mine" not in text
    command("run", "out/best_rule.toml", *options[:2], "--engine", "native", "--out", "again", cwd=tmp_path)
    again = json.loads((tmp_path / "again/summary.json").read_text())
    assert again["bill"]["total"] == pytest.approx(study["rules"][study["best_rule"]]["bill"], rel=1e-9)
    assert command("dispatch", "mine.toml", *options, "--out", "out", "--no-rules", cwd=tmp_path).returncode == 0
    assert not list((tmp_path / "out").glob("*.old*")) and not (tmp_path / "out/best_rule.toml").exists()
