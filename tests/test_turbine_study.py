"""The turbine study, from its file to its report."""

import json

import numpy as np
import numpy_financial as npf
import pandas as pd
import psychrolib
import pytest
from support import ROOT, changed, command, reference, run
from test_client_reports import answer_in, column, page_of, table_under

import tescosim as ts
from tescosim.studies.merchant.increments import rate_of_return

psychrolib.SetUnitSystem(psychrolib.SI)
SHIPPED = (ROOT / "systems/studies/merchant_turbine.toml").read_text("utf-8")
OPTIONS = '["media", "fog", "chiller", "absorption", "chilled_water", "nodules", "ice"]'


def study_file(folder, edits=None, more=""):
    text = SHIPPED
    for old, new in (edits or {}).items():
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    (folder / "study.toml").write_text(text + more)
    return folder / "study.toml"


def studied(file, site="phoenix", **options):
    weather, market = reference(f"data/weather/{site}.epw"), reference("rigs/market.toml")
    return ts.turbine_study(file, **{"weather": weather, "tariff": market, "year": 2018, "jobs": 1} | options)


def by_name(result):
    return {option["name"]: option for option in result.summary["options"]}


def weather_of(site):
    hours = pd.read_csv(reference(f"data/weather/{site}.epw"), skiprows=8, header=None, encoding="latin-1")
    wet_bulbs = [psychrolib.GetTWetBulbFromRelHum(T, share / 100, p) for T, share, p in hours[[6, 8, 9]].to_numpy()]
    return pd.DataFrame({"month": hours[1], "T": hours[6], "wet_bulb": wet_bulbs, "p": hours[9]})


@pytest.fixture(scope="module")
def fog(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fog")
    edits = {'maintenance = "2 %"': 'escalation = "1.5 %"\nmaintenance = "2 %"', '"Inlet cooling': '"<b>Inlet cooling'}
    result = studied(study_file(folder, edits, "\n[costs.life]\nfog = 12\n"), options=["fog"])
    result.write(folder / "out")
    return result, folder / "out"


def test_an_options_increments_are_those_worked_out_from_plain_runs(fog):
    result, folder = fog
    hours, added = pd.read_csv(folder / "hours.csv"), by_name(result)["fog"]["added"]
    price = pd.read_csv(reference("data/price/spp_day_ahead_2018.csv"), comment="#").iloc[:8760, 1].to_numpy()
    shipped = changed(ts.load("merchant_uncooled"), {"turbine.inlet_loss": "750 Pa"})
    year = {"weather.file": reference("data/weather/phoenix.epw"), "run.start": "2018-01-01", "run.duration": "365 d"}
    air = {
        "weather.T": "35 degC",
        "weather.relative_humidity": "40 %",
        "weather.p": f"{weather_of('phoenix').p.mean()} Pa",
    }
    figures = {}
    for name, system in (("uncooled", shipped), ("fog", ts.load(folder / "fog.toml"))):
        on, switches = hours[f"{name}.running"], {}
        for switch, values in (("running", on), ("cooling", hours[f"{name}.water_m3"] > 0))[: 1 + (name == "fog")]:
            pd.DataFrame({"hour": range(8760), "on": values * 1.0}).to_csv(
                folder.parent / f"{name}_{switch}.csv", index=False
            )
            switches[switch] = {"file": str(folder.parent / f"{name}_{switch}.csv"), "unit": "1"}
        ran = run(changed(system, year | switches), "native", output_step=3600)
        gross, used, fuel = (np.diff(ran.total(role)) / 3.6e6 for role in ("generation", "electricity", "fuel"))
        mmbtu, water = 1.108 * fuel.sum() / 293.071, ran.summary.get("water_m3", 0)
        costs = 3 * mmbtu + 0.003 * gross.sum() + 20 * 85.4 * np.sum(np.diff(on, prepend=0) > 0) + water
        rated = run(changed(system, air | dict.fromkeys(switches, 1)), "native", duration=3600)["turbine.P_net"][-1]
        figures[name] = np.array([price @ (gross - used) - costs, rated / 1e3, (gross - used).sum(), mmbtu, water])
    margin, kW, kWh, mmbtu, water = figures["fog"] - figures["uncooled"]
    capital = 150_000 + 2500 * ran.value("fog.m_flow_rated")
    flows = np.array([-capital, *(margin * 1.015**year + 100 * kW - 0.02 * capital for year in range(1, 21))])
    flows[[12, 20]] += [-capital, capital * 4 / 12]
    expected = {
        "margin": margin,
        "rating_net_MW": kW / 1e3,
        "net_MWh": kWh / 1e3,
        "water_m3": water,
        "co2_t": 0.05306 * mmbtu,
        "capital": capital,
        "cost_per_added_kW": capital / kW,
        "net_present_value": npf.npv(0.08, flows),
        "internal_rate_of_return": npf.irr(flows),
        "payback_years": capital / (margin + 100 * kW - 0.02 * capital),
    }
    assert {key: added[key] for key in expected} == pytest.approx(expected, rel=5e-4)
    assert sum(added["net_MWh_by_month"]) == pytest.approx(kWh / 1e3, rel=5e-4)
    afternoons = pd.date_range("2018-01-01", periods=8760, freq="h")
    peak = afternoons.month.isin(range(6, 10)) & (afternoons.day_of_week < 5) & afternoons.hour.isin(range(14, 19))
    assert added["peak_net_MW"] == pytest.approx((hours["fog.net_MW"] - hours["uncooled.net_MW"])[peak].mean())


def test_the_design_air_is_that_of_the_weather_file(fog):
    hours, design = weather_of("phoenix"), fog[0].summary["air"]["design"]
    assert design["T_wet_bulb_degC"] == pytest.approx(hours.wet_bulb.nlargest(36).iloc[-1], abs=0.1)
    assert design["T_degC"] == pytest.approx(
        hours["T"][abs(hours.wet_bulb - design["T_wet_bulb_degC"]) < 0.5].mean(), abs=0.3
    )


@pytest.mark.slow
def test_the_value_at_another_price_is_that_of_a_study_at_that_price(fog, tmp_path):
    edits = {'maintenance = "2 %"': 'escalation = "1.5 %"\nmaintenance = "2 %"', '"3 /MMBtu"': '"1.5 /MMBtu"'}
    again = studied(study_file(tmp_path, edits, "\n[costs.life]\nfog = 12\n"), options=["fog"])
    estimated = by_name(fog[0])["fog"]["added"]["value_at_other_prices"]["fuel"][0]
    assert estimated == pytest.approx(by_name(again)["fog"]["added"]["net_present_value"], rel=1e-3)


def test_the_report_keeps_a_users_text_as_text_and_the_files_agree(fog):
    result, folder = fog
    page = (folder / "report.html").read_text("utf-8")
    assert "<b>Inlet" not in page and "&lt;b&gt;Inlet" in page
    assert page.count("<img") == 8
    assert json.loads((folder / "turbine.json").read_text("utf-8")) == result.summary
    value = by_name(result)["fog"]["added"]["net_present_value"]
    assert pd.read_csv(folder / "turbine.csv")["net_present_value"].tolist() == pytest.approx([value])
    assert f"{value:,.0f}" in page


def test_the_report_opens_with_the_answer_and_follows_us_units(fog, tmp_path):
    result, added = fog[0], by_name(fog[0])["fog"]["added"]
    page = page_of(result, tmp_path, units="us")
    answer, design = answer_in(page), result.summary["air"]["design"]
    assert "Example prices." in answer and f"What it costs {added['capital']:,.0f} USD" in answer
    assert f"sized for {1.8 * design['T_degC'] + 32:.1f} °F" in answer
    net = column(table_under(page, "Cash flow"), "Net")
    assert npf.npv(0.08, net) == pytest.approx(added["net_present_value"], abs=10)
    year = table_under(page, "The year")
    for heading, expected in {
        "Water (gal)": 264.172 * added["water_m3"],
        "Added fuel (MMBtu)": 3.41214 * added["fuel_MWh"],
        "Change of heat rate (Btu/kWh)": 0.947817 * added["heat_rate_kJ_per_kWh"],
    }.items():
        assert column(year, heading) == pytest.approx([expected], rel=5e-3)
    assert "°C" not in page.find("body").text_content()


@pytest.mark.slow
def test_past_the_break_even_price_of_equipment_the_answer_is_to_build_nothing(fog, tmp_path):
    factor = 1.0001 * fog[0].summary["break_even"]["equipment"]["above"]["factor"]
    edits = {
        'maintenance = "2 %"': 'escalation = "1.5 %"\nmaintenance = "2 %"',
        '"2500 /(kg/s)", fixed = 150000': f'"{2500 * factor} /(kg/s)", fixed = {150000 * factor}',
    }
    again = studied(study_file(tmp_path, edits, "\n[costs.life]\nfog = 12\n"), options=["fog"])
    assert -1000 < by_name(again)["fog"]["added"]["net_present_value"] < 0 and again.summary["best"] is None
    page = page_of(again, tmp_path)
    assert "What to build Nothing" in answer_in(page) and "The plant: no cooling" in page.text_content()


def test_the_rate_of_return_is_the_highest_and_there_is_none_without_a_gain():
    assert rate_of_return(np.array([-100, 230, -132.0])) == pytest.approx(0.2)  # the other is 10 %
    assert rate_of_return(np.array([-100, -1, -1.0])) is None


@pytest.mark.parametrize(
    ("edits", "more", "words"),
    [
        ({OPTIONS: '["fogg"]'}, "", "fog"),
        ({OPTIONS: '["fog", "fog"]'}, "", "Two options"),
        ({'T_target = "10 degC"': 'T_target = "10 kW"'}, "", "T_target"),
        ({'"6 h"': "[]"}, "", "store_hours"),
        ({'heat_rejection = "tower"': 'heat_rejection = "wet"'}, "", "heat_rejection"),
        ({'relative_humidity = "40 %"': ""}, "", "either T_wet_bulb or relative_humidity"),
        ({'relative_humidity = "40 %"': 'T_wet_bulb = "5 degC"'}, "", "Even dry air"),
        ({'held_for = "4 h"': 'held_for = "90 min"'}, "", "whole number of hours"),
        ({'fuel = "3 /MMBtu"': ""}, "", "price of fuel"),
        ({'currency = "USD"': 'currency = "EUR"'}, "", "one currency"),
        ({'"generic_e_class"': '"generic_e_klass"'}, "", "generic_e_class"),
        ({"units = 1": "unit = 1"}, "", "study.toml: .*units"),
        ({}, '\n[set]\nboiler.size = "1 m3"', "no component or parameter"),
    ],
)
def test_a_fault_in_the_file_is_named_before_anything_runs(tmp_path, edits, more, words):
    with pytest.raises(ts.InputError, match=words):
        studied(study_file(tmp_path, edits, more))


@pytest.mark.slow
def test_prices_in_utc_are_laid_on_the_weathers_local_hours(tmp_path):
    hours = pd.date_range("2022-12-31", "2024-01-02", freq="h", tz="UTC")
    table = pd.DataFrame({"time": hours.strftime("%Y-%m-%dT%H:%M:%SZ"), "price": 20 + 60 * (hours.hour == 22)})
    table.to_csv(tmp_path / "spot.csv", index=False)
    months = "".join(f"2023-{month:02}-01,{2 + month / 10}\n" for month in range(1, 13))
    (tmp_path / "gas.csv").write_text(f"month,gas (USD/MMBtu)\n{months}")
    edits = {
        '# power_price = { file = "prices.csv"': 'power_price = { file = "spot.csv"',
        'fuel = "3 /MMBtu"': 'fuel = { file = "gas.csv" }',
        'least_run_time = "4 h"': "",
        "fog.m_flow_rated =": "# ",
        'T_target = "10 degC"': 'T_target = "2 degC"',
    }
    file = study_file(
        tmp_path, edits, '\n[set]\nfog.fog.effectiveness = 0.5\nfog.cycles = 5\nfog.turbine.inlet_loss = "1 kPa"'
    )
    result = studied(file, tariff=None, year=None, options=["fog", "chiller"])
    result.write(tmp_path / "out", report=False)
    runs = pd.read_csv(tmp_path / "out/hours.csv")["uncooled.running"].to_numpy()
    assert set(np.flatnonzero(runs) % 24) == {15} and runs[-24:].any()  # Phoenix is 7 h behind
    assert any("fog: The price list has nothing for fog" in each for each in result.warnings)
    assert "T_target is 2 degC" in by_name(result)["chiller"]["error"]
    settings = ts.load(tmp_path / "out/fog.toml").settings
    assert [float(settings[name]) for name in ("fog.effectiveness", "fog.cycles")] == [0.5, 5]
    assert settings["turbine.inlet_loss"] == "1 kPa"


def test_the_commands_say_what_the_shipped_study_lacks(tmp_path):
    assert "tescosim turbine" in command("new", "merchant_turbine", cwd=tmp_path).stdout
    assert "--weather" in command("turbine", "merchant_turbine.toml", cwd=tmp_path).stderr
    assert "tescosim turbine" in command("compare", "merchant_turbine.toml", cwd=tmp_path).stderr


@pytest.mark.slow
def test_a_combined_cycle_with_dry_coolers_pays_for_steam_and_its_target_is_optimised(tmp_path):
    edits = {
        "steam_cycle = false": "steam_cycle = true",
        'heat_rejection = "tower"': 'heat_rejection = "dry"',
        "units = 1": "units = 2",
        'T_target = "10 degC"': 'T_target = ["18 degC", "8 degC"]',
    }
    result = studied(study_file(tmp_path, edits), options=["chiller", "absorption"])
    chiller, absorption = by_name(result).values()
    iso = result.summary["baseline"]["points"]["iso"]
    assert 0.48 < 3600 / iso["heat_rate_kJ_per_kWh"] < 0.54  # of E-class combined cycles
    assert chiller["year"]["water_m3"] == 0 < chiller["year"]["condensate_m3"]
    assert chiller["added"]["net_present_value"] == max(each["net_present_value"] for each in chiller["tries"])
    assert len(chiller["tries"]) == 2 and any("end of those tried" in each for each in result.warnings)
    gross = [option["tries"][1]["rating_net_MW"] for option in (chiller, absorption)]
    assert 0 < gross[1] < chiller["added"]["rating_gross_MW"]


@pytest.mark.exhaustive
@pytest.mark.slow
@pytest.mark.parametrize(("sheet", "site"), [("generic_industrial", "new_delhi"), ("generic_f_class", "phoenix")])
def test_another_turbine_gives_working_plants_of_every_option(tmp_path, sheet, site):
    result = studied(study_file(tmp_path, {'"generic_e_class"': f'"{sheet}"'}), site, jobs=2)
    options = by_name(result)
    assert len(options) == 7 and result.warnings == []
    for name, option in options.items():
        year = option["year"]
        assert year["energy_balance_error"] < 1e-6 and year["water_balance_error"] < 1e-6
        assert year["most_inlet_humidity"] <= 1 + 1e-6
        assert option["added"]["net_MWh"] > 0 and option["added"]["margin"] > 0
        if name not in ("media", "fog"):
            assert option["points"]["design"]["T_inlet_degC"] == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(("name", "effectiveness"), [("media", 0.9), ("fog", 0.98)])
def test_evaporation_gains_less_in_the_humid_months_as_their_wet_bulbs_say(name, effectiveness):
    year = {"weather.file": reference("data/weather/new_delhi.epw"), "run.duration": "365 d", "running": 1}
    result, hours = run(changed(ts.load(f"merchant_{name}"), year), "native", output_step=3600), weather_of("new_delhi")
    gain = pd.Series(np.diff(result.total("net_gain")) / 3.6e9).groupby(hours.month).mean()
    # The E-class sheet loses 0.67 % of 85.4 MW for each kelvin.
    by_wet_bulb = (
        (0.0067 * 85.4 * hours.p / 101_325 * effectiveness * (hours["T"] - hours.wet_bulb)).groupby(hours.month).mean()
    )
    assert gain.loc[4:10].to_numpy() == pytest.approx(by_wet_bulb.loc[4:10].to_numpy(), abs=0.35)
    assert gain[8] < 0.4 * gain[5]
