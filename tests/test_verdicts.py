"""A green verdict means a useful supply, with flows that can be had. A warning gives the cause that the run shows."""

import pytest
from support import CP, HOUR, RHO, changed, daily, plant, run, through, warned

import tescosim as ts
from tescosim.report.verdict import verdict_of

FLOW, MASS = 10.0, 5 * RHO


def loop(settings=None, **more):
    system = plant(
        "pump -> chiller -> hall -> pump",
        pump=ts.Pump(m_flow=FLOW, heat_to_fluid=0),
        chiller=ts.Chiller(capacity="200 kW", T_set="7 degC", capacity_slope=0.0, volume="1 L"),
        hall=ts.LoadReceiver(load="100 kW", volume="5 m3"),
        **more,
    )
    return changed(system, {"run.duration": "12 h", "run.output_step": "12 h"} | (settings or {}))


def supply_of(result, load="hall"):
    return result.summary["components"][load]["limits"]["supply"]


@pytest.mark.quick
def test_a_pull_down_is_excused_and_the_assumption_is_named(engine):
    result = run(loop(), engine)
    # The hall cools from 20 degC by 100 kW net, until 200 kW bring its return to 9 degC.
    # The chiller takes some seconds to start.
    pull_down = MASS * CP * (20 - 9 - 200e3 / (FLOW * CP)) / 100e3
    assert supply_of(result)["assumed"] == pytest.approx(
        {"set_point": 7, "limit": 9, "pull_down_h": pull_down / HOUR}, abs=20 / HOUR
    )
    verdict = verdict_of(result)
    assert (
        verdict.level == "good" and "9 degC is assumed: 2 K above the warmest set point, 7 degC" in verdict.details[1]
    )


@pytest.mark.quick
def test_a_chiller_that_fails_is_not_green_whatever_the_output_step(engine):
    outage = {"daily": {"00:00": 1, "06:00": 0, "06:30": 1}}
    result = run(loop({"chiller.enabled": outage}), engine)
    # With no cooling the supply is the return, which rises by the load over the hall's heat capacity.
    warmest = 7 + 100e3 / (FLOW * CP) + 100e3 * 1800 / (MASS * CP)
    assert supply_of(result)["worst_value"] == pytest.approx(warmest, abs=0.05)
    assert result.summary["unmet_load_kWh"] == 0 and verdict_of(result).level == "bad"
    assert "was met" not in verdict_of(result).headline and warned(result, "at 06:30, when chiller was off")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"chiller.capacity": "100.5 kW"}, "chiller was at its capacity"),
        ({"chiller.enabled": 0, "hall.volume": "500 m3"}, "chiller was off"),
        ({"chiller.enabled": 0.5, "hall.load": "101 kW"}, "held below its capacity by its controls"),
    ],
)
def test_a_supply_that_never_comes_down_is_no_pull_down(settings, words, engine):
    result = run(loop(settings), engine)
    assert verdict_of(result).level == "bad" and supply_of(result)["hours"] > 2 and warned(result, words)


def test_a_pump_that_stops_is_not_green_though_cold_water_waits(engine):
    result = run(
        loop(
            {
                "pump.m_flow": daily("kg/s", 10, 10, 0, 10, *[10] * 20),
                "hall.T_supply_max": "9 degC",
                "run.T_start": "7 degC",
                "hall.volume": "8 m3",
            }
        ),
        engine,
    )
    assert verdict_of(result).level != "good" and warned(result, "no flow", "pump was off")


@pytest.mark.parametrize(
    "T_set",
    [{"daily": {"00:00": 7, "11:00": 12}, "unit": "degC"}, "if(hall.T > 0 degC and time > 11 h, 12 degC, 7 degC)"],
    ids=["schedule", "formula"],
)
def test_the_warmest_set_point_counts_for_the_whole_run(T_set, engine):
    overload = {"daily": {"00:00": 100, "03:00": 210, "05:00": 100}, "unit": "kW"}
    too_warm, allowed = (
        run(loop({"hall.load": overload, "chiller.T_set": each}), engine) for each in ("7 degC", T_set)
    )
    assert 9 < supply_of(too_warm)["worst_value"] < 14
    assert verdict_of(allowed).level == "good" and supply_of(allowed)["assumed"]["limit"] == pytest.approx(14)


def test_a_mixing_valve_sets_the_limit_and_one_that_is_shut_by_its_set_point_does_not():
    for name in ("stl_series_upstream", "stl_parallel_exchanger"):
        result = run(changed(ts.load(name), {"building.T_supply_max": None}), "native")
        assert supply_of(result, "building")["assumed"]["set_point"] == pytest.approx(result["T_supply"][0] - 273.15)


def test_a_load_with_no_set_point_says_that_it_was_not_judged():
    result = run(through(ts.LoadReceiver(load="10 kW"), "1 kg/s", "10 degC"))
    assert "was not judged" in verdict_of(result).details[0]


def test_unmet_load_has_its_day_its_hour_and_its_cause():
    result = run(
        changed(ts.load("stl_series_upstream"), {"strategy": "total", "run.repeat": False, "run.duration": "2 d"}),
        "native",
    )
    assert warned(result, "was not met", "on day", "chiller was off", "tank was empty")


@pytest.mark.quick
def test_flows_that_the_pump_cannot_give_are_no_success(engine):
    system = loop({"run.T_start": "7 degC"}, strainer=ts.Pipe(volume="1 L", dp_rated="50 kPa", m_flow_rated=FLOW / 3))
    system.disconnect("hall -> pump")
    system.connect("hall -> strainer -> pump")
    result = run(system, engine)
    assert verdict_of(result).level == "bad" and "cannot be had" in verdict_of(result).headline
    assert warned(result, "across strainer")
    swept = ts.sweep(system, {"pump.head": ["100 kPa", "600 kPa"]}, engine=engine, jobs=1)
    assert swept.to_dataframe()["met"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("part", "ports"),
    [
        (ts.WaterBuffer(volume="2 m3"), ("top", "bottom")),
        (ts.StlTank(nodule="AC.00", volume="1 m3"), ("top", "bottom")),
        (ts.IceTank(capacity="50 kWh"), ()),
        (ts.Chiller(capacity="20 kW"), ()),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_flow_far_beyond_a_default_rating_is_reported(part, ports):
    system = through(part, "8 kg/s", "8 degC", *ports)
    assert warned(run(system, duration="20 min"), "part: the flow", "default rated flow")
    assert not warned(run(changed(system, {"part.m_flow_rated": "8 kg/s"}), duration="20 min"), "rated flow")


@pytest.mark.parametrize(
    ("nodule", "T", "words"),
    [("AC.00", "-28 degC", "reached -28 degC"), ("SN.18", "65 degC", "K above"), ("SN.18", "-28 degC", None)],
)
def test_nodules_have_the_manuals_range(nodule, T, words):
    system = through(ts.StlTank(nodule=nodule, volume="1 m3", layers=2), "0.5 kg/s", T, "top", "bottom")
    result = run(system, duration="2 d")
    assert warned(result, "its nodules allow", words or "") == bool(words)


@pytest.mark.parametrize(
    ("setting", "words"), [({"T_drive": "140 degC"}, "drive"), ({"T_recooling": "8 degC"}, "recooling"), ({}, None)]
)
def test_a_sorption_machines_equation_has_a_range(setting, words):
    machine = ts.AdsorptionChiller(datasheet="Kuehn", **{"T_drive": "80 degC", "T_recooling": "30 degC"} | setting)
    result = run(through(machine, "1 kg/s", "14 degC"), duration="1 h")
    assert warned(result, f"the {words or ''}", "range of its data") == bool(words)


def test_a_years_report_shows_the_day_of_the_failure_and_not_that_of_the_most_load(tmp_path):
    load = {"seasonal": {"01-01": 50, "01-20": 150, "01-21": 50}, "unit": "kW"}
    settings = {"hall.load": load, "run.duration": "30 d", "run.output_step": "1 h"}
    run(loop(settings), "native").write(tmp_path)
    assert "most load, which is the hardest: 2017-01-20" in (tmp_path / "report.html").read_text("utf-8")
    outage = {"seasonal": {"01-01": 1, "01-09": {"daily": {"00:00": 1, "12:00": 0, "13:00": 1}}, "01-10": 1}}
    run(loop(settings | {"chiller.enabled": outage}), "native").write(tmp_path)
    assert "furthest, which is the hardest: 2017-01-09" in (tmp_path / "report.html").read_text("utf-8")
