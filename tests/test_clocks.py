"""One clock for load, weather, schedules and tariff. pandas' time zones give the expected values."""

import json

import numpy as np
import pandas as pd
import pytest
from billing import tariff_file
from support import HOUR, ZERO, command, plant, reference, run, warned
from test_weather import epw

import tescosim as ts

PEAK = """currency = "USD"
[[energy]]
days = "mon-fri"
hours = "12-18"
price = "0.3 /kWh"
[[energy]]
price = "0.1 /kWh"
[[demand]]
price = "5 /kW"
"""


def hours_of(zone, first="2023-01-01", count=8760):
    return pd.date_range(pd.Timestamp(first, tz=zone), periods=count, freq="1h")


def office(hours):
    return np.where((hours.hour >= 12) & (hours.hour < 18), 300.0, 100.0) + hours.month.to_numpy()


def by_hand(hours, kilowatts):
    prices = np.where((hours.hour >= 12) & (hours.hour < 18) & (hours.day_of_week < 5), 0.3, 0.1)
    return prices @ kilowatts + 5 * pd.Series(kilowatts).groupby(hours.month).max().sum()


def written(path, hours, values, form, heading="site [kW]"):
    standard = min(pd.Timestamp(2023, month, 1, tz=hours.tz).utcoffset() for month in (1, 7))
    times = {
        "wall": lambda: hours.tz_localize(None),
        "offsets": lambda: hours,
        "utc": lambda: hours.tz_convert("UTC"),
        "standard": lambda: hours.tz_convert("UTC").tz_localize(None) + standard,
        "undated": lambda: np.arange(len(hours)),
    }[form]()
    pd.DataFrame({"hour" if form == "undated" else "time": times, heading: values}).to_csv(path, index=False)
    return path


def site_of(path, start=None, duration="365 d", **options):
    system = plant(site=ts.SiteLoad(power={"file": str(path), **options}))
    system.set("run.duration", duration)
    system.set("run.start", start)
    return system


def four_bills(path, tariff, year=None, **options):
    system = site_of(path, year and f"{year}-01-01", **options)
    return [
        ts.bill(path, tariff=tariff, year=year, reading=options).summary["total"],
        ts.simulate_and_bill(system, tariff, engine="native").summary["bill"]["total"],
        ts.compare(system, tariff=tariff, jobs=1).summary["plants"][0]["bill"],
        ts.sweep(system, {"run.T_start": ["20 degC"]}, tariff=tariff, jobs=1).summary["cases"][0]["bill"],
    ]


@pytest.mark.parametrize(
    ("zone", "first", "form", "named_by"),
    [
        ("Europe/Berlin", "2023-01-01", "wall", "table"),
        ("America/Chicago", "2022-07-01", "offsets", ""),
        ("Australia/Sydney", "2023-01-01", "offsets", "tariff"),
        ("America/Chicago", "2023-01-01", "wall", "tariff"),
        ("America/Chicago", "2022-12-31 18:00", "utc", "tariff"),
        ("Europe/London", "2022-07-01 01:00", "standard", "tariff"),
        ("Australia/Sydney", "2023-01-01 01:00", "undated", "tariff"),
    ],
)
def test_a_year_with_summer_time_has_one_bill_by_all_four_commands(zone, first, form, named_by, tmp_path):
    hours = hours_of(zone, first)
    path = written(tmp_path / "meter.csv", hours, office(hours), form)
    tariff = tariff_file(tmp_path, f'timezone = "{zone}"\n' * (named_by == "tariff") + PEAK)
    options = {"timezone": zone} if named_by == "table" else {}
    bills = four_bills(path, tariff, 2023 if form == "undated" else None, **options)
    assert bills == pytest.approx([by_hand(hours, office(hours))] * 4, abs=0.005)


def test_the_reference_site_through_the_command(tmp_path):
    site, tariff = (reference(f"faults/tariffs/{name}.toml") for name in ("new_york_site", "summer_peak"))
    done = command("run", site, "--tariff", tariff, "--engine", "native", "--out", tmp_path, "--no-report")
    assert "Bill: 227,400.00 USD." in done.stdout and "Warning" not in done.stdout
    assert json.loads((tmp_path / "summary.json").read_text())["bill"]["total"] == pytest.approx(227_400)


def test_the_bill_of_a_run_has_the_keys_of_a_bill_and_is_in_its_report(tmp_path):
    hours = hours_of("UTC", "2023-05-01", 48)
    path = written(tmp_path / "meter.csv", hours, [100] * 48, "wall")
    tariff = tariff_file(tmp_path, {"energyratestructure": [[{"rate": 0.25}]], "demandreactivepowercharge": 1})
    result = ts.simulate_and_bill(site_of(path, duration="2 d"), tariff)
    assert result.summary["bill"] == ts.bill(path, tariff=tariff).summary | {"meter": result.summary["title"]}
    result.write(tmp_path / "out", units="us", workbook=True)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "1,200.00 USD" in page and "May 2023" in page and "reactive power" in page


def test_a_store_that_has_not_settled_and_a_missing_date_are_warnings_of_the_bill():
    system = ts.load("stl_parallel")
    system.set("run.repeat", False)
    system.set("run.duration", "10 h")
    result = ts.simulate_and_bill(system, "example_time_of_use", engine="native")
    assert warned(result, "The stores end with") and warned(result, "priced from Sunday 1 January 2017")


@pytest.mark.parametrize(
    ("meter_form", "prices_form", "zone"),
    [("offsets", "utc", ""), ("standard", "offsets", ""), ("utc", "wall", "Europe/Berlin")],
)
def test_a_meter_meets_prices_of_the_same_moment_whatever_their_clocks(meter_form, prices_form, zone, tmp_path):
    hours, rng = hours_of("Europe/Berlin", "2023-03-20", 24 * 14), np.random.default_rng(0)
    prices, power = rng.uniform(-50, 200, len(hours)).round(2), rng.uniform(0, 500, len(hours)).round(1)
    written(tmp_path / "spot.csv", hours, prices, prices_form, "price")
    path = written(tmp_path / "meter.csv", hours[100:], power[100:], meter_form)
    terms = f'timezone = "{zone}"\n' * bool(zone) + '[[energy]]\nprice = { file = "spot.csv", unit = "/MWh" }'
    tariff, system = tariff_file(tmp_path, terms), site_of(path, duration=f"{len(hours) - 100} h")
    bills = ts.bill(path, tariff=tariff).summary, ts.simulate_and_bill(system, tariff, engine="native").summary["bill"]
    assert [bill["total"] for bill in bills] == pytest.approx([prices[100:] @ power[100:] / 1000] * 2)
    assert not any("times are UTC" in warning for warning in bills[0]["warnings"])


def test_what_is_assumed_of_a_clock_is_a_warning_whose_advice_confirms_it(tmp_path):
    hours = hours_of("America/Denver", "2023-03-01", 24 * 31 - 1)
    path = written(tmp_path / "meter.csv", hours, office(hours), "standard")
    tariff = tariff_file(tmp_path, f'timezone = "America/Denver"\n{PEAK}')
    assert warned(ts.bill(path, tariff=tariff), "standard time, UTC-07:00", 'timezone = "Etc/GMT+7"')
    confirmed = ts.bill(path, tariff=tariff, reading={"timezone": "Etc/GMT+7"})
    assert confirmed.summary["total"] == pytest.approx(by_hand(hours, office(hours))) and not confirmed.warnings
    written(tmp_path / "spot.csv", hours, office(hours), "utc", "price")
    market = tariff_file(tmp_path, '[[energy]]\nprice = { file = "spot.csv", unit = "/MWh" }')
    assert warned(ts.bill(written(path, hours[24:48], [1] * 24, "wall"), tariff=market), "give the tariff its zone")


@pytest.mark.parametrize("first", ["2023-03-25", "2023-10-28"])
def test_schedules_and_timestamps_follow_the_wall_clock(first, tmp_path):
    (tmp_path / "day.csv").write_text("hour,load [kW]\n" + "".join(f"{hour},{hour}\n" for hour in range(24)))
    inputs = {"hour": {"daily": list(range(24))}, "load": {"file": tmp_path / "day.csv", "repeat": True}}
    system = plant(parameters=inputs, site=ts.SiteLoad(power="load"))
    system.set("run.timezone", "Europe/Berlin")
    result, hours = run(system, start=first, duration="3 d", output_step="1 h"), hours_of("Europe/Berlin", first, 72)
    assert result["hour"][:-1].tolist() == (result["load"][:-1] / 1000).tolist() == hours.hour.tolist()
    assert result.to_dataframe()["timestamp"][:-1].tolist() == hours.tz_localize(None).tolist()


def test_a_scheduled_day_stands_for_the_year_by_the_wall_clock(tmp_path):
    system = plant(site=ts.SiteLoad(power={"daily": [0, 0, 100, 0], "unit": "kW"}))
    hours, tariff = hours_of("America/Denver", "2017-01-01"), f'timezone = "America/Denver"\n{PEAK}'
    found = ts.compare(system, tariff=tariff_file(tmp_path, tariff), jobs=1).summary["plants"][0]
    assert found["bill"] == pytest.approx(by_hand(hours, 100.0 * (hours.hour.to_numpy() // 6 == 2)))


def test_tables_that_begin_in_different_seasons_keep_step(tmp_path):
    winter, summer = hours_of("Europe/Paris", "2023-03-20", 400), hours_of("Europe/Paris", "2023-04-01", 24)
    inputs = {
        "early": {"file": written(tmp_path / "a.csv", winter, winter.hour, "wall"), "timezone": "Europe/Paris"},
        "late": {"file": written(tmp_path / "b.csv", summer, summer.hour, "wall")},
        "logged": {"file": written(tmp_path / "c.csv", winter, winter.hour, "utc")},
    }
    result = run(plant(parameters=inputs, site=ts.SiteLoad(power="early + late + logged")), output_step="1 h")
    assert [(result[name][:-1] / 1000).tolist() for name in inputs] == [list(range(24))] * 3
    assert not result.warnings


@pytest.mark.parametrize(
    ("zone", "form", "hour_in_the_file", "warning"),
    [
        ("America/New_York", "offsets", 14, ""),
        ("America/New_York", "utc", 14, "the run's clock is UTC"),
        ("Europe/Berlin", "offsets", 15, "is of a site at UTC-05:00"),
        ("America/New_York", "wall", 15, ""),
    ],
)
def test_weather_is_in_standard_time_beside_a_load_in_summer_time(zone, form, hour_in_the_file, warning, tmp_path):
    path = epw(tmp_path / "a.epw")
    path.write_text(path.read_text().replace("Somewhere", "New York,NY,USA,TMY3,725033,40.78,-73.97,-5,40"))
    hours = hours_of(zone, "2023-07-10 15:00", 3)
    system = site_of(written(tmp_path / "meter.csv", hours, [1, 2, 3], form), duration=2 * HOUR)
    system.add("weather", ts.Weather(file=path))
    result = run(system)
    assert result["weather.relative_humidity"][0] == pytest.approx(hour_in_the_file / 100)
    assert result["weather.T"][0] - ZERO == pytest.approx(7.10)
    assert warned(result, warning) if warning else not result.warnings


def test_a_sized_plant_keeps_the_clock_of_its_load(tmp_path):
    hours = hours_of("Europe/Berlin", "2023-03-25", 95)
    load = np.where((hours.hour >= 9) & (hours.hour < 17), 100.0 + 50 * (hours.day == 27), 0)
    temperatures = {"T_supply": "5 degC", "T_return": "10 degC", "T_charge": "-6 degC"}
    ts.size(written(tmp_path / "load.csv", hours, load, "offsets"), **temperatures).write(
        tmp_path / "out", report=False
    )
    day = ts.load(tmp_path / "out/plant.toml").get("load")["daily"]
    assert {time: float(value) for time, value in day.items()} == {"09:00": 150, "17:00": 0}
    (table,) = (path for path in (tmp_path / "out").glob("*.csv") if "load [kW]" in path.read_text()[:20])
    assert pd.read_csv(table)["time"].tolist() == list(map(str, hours))


def test_a_zone_that_does_not_exist_is_refused(tmp_path):
    system = plant(site=ts.SiteLoad(power="1 kW"))
    with pytest.raises(ts.InputError, match='Did you mean "Europe/Berlin"'):
        ts.simulate_and_bill(system, tariff_file(tmp_path, f'timezone = "Europe/Berlim"\n{PEAK}'))
    system.set("run.timezone", "Mars")
    with pytest.raises(ts.InputError, match=r"run\.timezone"):
        ts.simulate(system)
