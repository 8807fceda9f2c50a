"""Bills against PySAM, and against sums worked out by hand."""

import json
from datetime import datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from billing import DAYS, FLAT, URDB, bill_of, bills_by_pysam, monthly
from support import command, reference, warned

import tescosim as ts


@pytest.fixture
def priced(tmp_path):
    return partial(bill_of, tmp_path)


def test_the_reference_bill_to_the_cent(tmp_path):
    meter, tariff = reference("data/load/phoenix_large_office.csv"), reference("data/tariff/sce_gs2_tou_b_2015.json")
    expected = pd.read_csv(reference("data/tariff/sce_bill_phoenix_large_office.csv"))
    done = command("bill", meter, "--column", "site electricity", "--tariff", tariff, "--year", 2018, "--out", tmp_path)
    assert done.returncode == 0 and "20 to 200 kW" in done.stdout and (tmp_path / "report.html").exists()
    bill = json.loads((tmp_path / "bill.json").read_text())
    months = pd.DataFrame(bill["months"])
    assert months.energy.tolist() == pytest.approx(expected.energy_usd, abs=0.0051)
    assert months.demand.tolist() == pytest.approx(expected.tou_demand_usd + expected.flat_demand_usd, abs=0.0101)
    assert months.total.tolist() == pytest.approx(expected.total_usd + 259.2, abs=0.0051)
    assert (bill["format"], bill["fixed"]) == (1, pytest.approx(12 * 259.2))
    assert bill["total"] == pytest.approx(bill["energy"] + bill["demand"] + bill["fixed"])


def random_tariff(rng, exports):
    def structure(count, limits, price, **more):
        return [
            [
                {"rate": rng.uniform(0, price), "adj": rng.uniform(0, price / 10), **more, **limit}
                for limit in [*({"max": float(value)} for value in limits()), {}]
            ]
            for _ in range(count)
        ]

    def schedules(kind, count):
        return {f"{kind}week{d}schedule": rng.integers(count, size=(12, 24)).tolist() for d in ("day", "end")}

    def demand_limits():
        return np.sort(rng.uniform(50, 600, rng.integers(3)))

    unit = str(rng.choice(["kWh", "kWh daily", "kWh/kW"]))
    limits = np.sort(rng.uniform(0.1, 1, 0 if exports else rng.integers(3)))
    limits *= {"kWh": 2e5, "kWh daily": 7e3, "kWh/kW": 400}[unit]
    timed_limits = demand_limits()
    energy, demand, flat = (int(count) for count in rng.integers(1, 5, 3))
    tariff = {
        "energyratestructure": structure(energy, lambda: limits, 0.2, unit=unit, sell=0.03),
        "demandratestructure": structure(demand, lambda: timed_limits, 15),
        "flatdemandstructure": structure(flat, demand_limits, 15),
        "flatdemandmonths": rng.integers(flat, size=12).tolist(),
        **schedules("energy", energy),
        **schedules("demand", demand),
        "fixedchargefirstmeter": rng.uniform(0, 500),
        "fixedchargeunits": str(rng.choice(["$/month", "$/year"])),
        "dgrules": "Net Billing Instantaneous" if exports else "Net Metering",
    }
    if rng.random() < 0.6:
        per, least = [("$/month", 2.5e4), ("$/year", 3e5)][rng.integers(2)]
        tariff |= {"mincharge": least, "minchargeunits": per}
    elif rng.random() < 0.8:
        tariff |= {"lookbackpercent": rng.uniform(0.5, 1), "lookbackrange": int(rng.integers(1, 8))}
        # PySAM would ratchet time-of-use demand too. The database's lookback belongs to its flat demand.
        tariff["demandratestructure"] = structure(demand, list, 0)
    return tariff


@pytest.mark.parametrize("seed", range(24))
def test_random_tariffs_agree_with_pysam(seed, priced):
    rng, exports, per_hour = np.random.default_rng(seed), seed % 4 == 3, 4 if seed % 6 == 0 else 1
    tariff, rows = random_tariff(rng, exports), 24 * per_hour * DAYS
    power = (rng.uniform(-60 * exports, 400, rows.sum()) * np.repeat(rng.uniform(0.3, 1.8, 12), rows)).round(3)
    result = priced(power, tariff, 60 // per_hour, year=2018)
    # Where its ratchet reaches into the year before, it looks back one month too far.
    months = slice(tariff.get("lookbackrange", -1) + 1, None)
    expected = bills_by_pysam(tariff, power)
    assert monthly(result, "total")[months] == pytest.approx(expected[months], abs=0.005)


def test_the_short_form_gives_the_bill_of_the_same_tariff_from_the_database(priced):
    summer, weekday = 'months = "jun-sep"\n', 'days = "mon-fri"\n'
    tariff = 'fixed = "259.20 /month"\n'
    for kind, times, price in [
        ("energy", f'months = "oct-may"\n{weekday}hours = "8-21"', "0.09368 /kWh"),
        ("energy", f'{summer}{weekday}hours = "8-12, 18-23"', "0.08888 /kWh"),
        ("energy", f'{summer}{weekday}hours = "12:00-18:00"', "135.5 /MWh"),
        ("energy", f'{summer}{weekday}hours = "23-8"', "0.066 /kWh"),
        ("energy", f'{summer}days = "sat,sun"', "0.066 /kWh"),
        ("energy", 'adjustment = "0.0012 /kWh"', "0.07 /kWh"),
        ("demand", "", "13.2 /kW"),
        ("demand", f'{summer}{weekday}hours = "8-12, 18-23"', "5.3 /kW"),
        ("demand", f'{summer}{weekday}hours = "12-18"', "18.11 /kW"),
    ]:
        tariff += f'[[{kind}]]\n{times}\nprice = "{price}"\n'
    power = pd.read_csv(reference("data/load/phoenix_large_office.csv"))["site electricity [kW]"]
    expected = pd.read_csv(reference("data/tariff/sce_bill_phoenix_large_office.csv")).total_usd + 259.2
    assert monthly(priced(power, tariff, year=2018), "total") == pytest.approx(expected, abs=0.0051)


def test_demand_is_the_mean_of_its_window(priced):
    power = [100.0] * (31 * 288)
    power[100] = 400
    tariff = f'demand_window = "15 min"\n{FLAT}[[demand]]\nprice = "10 /kW"'
    assert priced(power, tariff, 5).summary["demand"] == pytest.approx(10 * (400 + 100 + 100) / 3)
    hourly = priced(power[:744], tariff)
    assert hourly.summary["demand"] == pytest.approx(4000) and warned(hourly, "15 min", "60 min")


def test_a_ratchet_remembers_the_summer(priced):
    power = np.full(8760, 100.0)
    power[[24 * 200, 24 * 40]] = 1000, 2000
    tariff = f'ratchet = {{ share = "80 %", months_back = 7, months = "jun-sep" }}\n{FLAT}[[demand]]\nprice = "1 /kW"'
    expected = [800, 2000, 100, 100, 100, 100, 1000, 800, 800, 800, 800, 800]
    assert monthly(priced(power, tariff), "demand") == pytest.approx(expected)
    summer = {"lookbackpercent": 0.8, "lookbackmonths": [5 <= month <= 8 for month in range(12)]}
    assert monthly(priced(power, URDB | summer), "billing_demand_kW") == [800, 2000, *[800] * 4, 1000, *[800] * 5]


def test_tiers_fixed_minimum_export_and_adjustments(priced):
    tiers = '[[energy]]\ntiers = [{ up_to = "1 MWh", price = "0.3 /kWh" }, { price = "0.1 /kWh" }]'
    tariff = f'fixed = "2 /day"\nminimum = "100 /month"\nexport = "0.05 /kWh"\nadjustment = "0.01 /kWh"\n{tiers}'
    result = priced([10] * 744 + [-1] * 672, tariff)
    assert monthly(result, "energy") == pytest.approx([300 + 644 + 74.4, 0])
    assert monthly(result, "export") == pytest.approx([0, -33.6])
    assert monthly(result, "total") == pytest.approx([1018.4 + 62, 100])
    fuel = priced([10] * 744, URDB | {"fueladjustmentsmonthly": [0.02, *[0] * 11]})
    assert fuel.summary["energy"] == pytest.approx(7440 * 0.12)


def test_hourly_netting_cancels_export_within_the_hour(priced):
    tariff = {"energyratestructure": [[{"rate": 0.1, "sell": 0.02}]], "dgrules": "Net Billing Hourly"}
    assert priced([30, -10] * 24, tariff, 30).summary["total"] == pytest.approx(24 * 10 * 0.1)


def test_half_hours_holidays_and_energy_columns(priced):
    dear = '[[energy]]\ndays = "mon-fri"\nhours = "08:30-09:15"\nprice = "1 /kWh"\n[[energy]]\nprice = "0 /kWh"'
    week = priced([4] * 168, f'holidays = ["01-02", 2017-01-04, 2018-01-05]\nfixed = "31 /month"\n{dear}')
    assert (week.summary["energy"], week.summary["fixed"]) == pytest.approx((3 * 3, 7)) and warned(week, "7 days")
    assert priced([1] * 96, FLAT, 15, unit="kWh").summary["peak_kW"] == pytest.approx(4)
    with pytest.raises(ts.InputError, match="only rises"):
        priced(range(96), FLAT, 15, unit="kWh")


def test_a_leap_year_keeps_its_weekdays(priced):
    tariff = '[[energy]]\ndays = "sat"\nprice = "1 /kWh"\n[[energy]]\nprice = "0 /kWh"'
    saturdays = pd.date_range("2020-01-01", "2020-12-31", freq="W-SAT").month.value_counts().sort_index()
    assert monthly(priced([1] * 8784, tariff, year=2020), "total") == pytest.approx(24 * saturdays)
    assert warned(priced([1] * 8760, tariff, year=2020), "29 February")
    with pytest.raises(ts.InputError, match="366 days"):
        priced([1] * 8784, tariff, year=2019)


def test_a_log_across_a_clock_change_is_priced_on_the_wall_clock(priced):
    zone, start = ZoneInfo("America/Los_Angeles"), datetime.fromisoformat("2017-03-01 00:00-08:00")
    moments = [(start + timedelta(hours=hour)).astimezone(zone) for hour in range(743)]
    power = [float(moment.hour == 12) for moment in moments]
    tariff = '[[energy]]\nhours = "12-13"\nprice = "1 /kWh"\n[[energy]]\nprice = "0 /kWh"'
    result = priced(power, tariff, times=moments)
    assert monthly(result, "total") == pytest.approx([31]) and not result.warnings
    with pytest.raises(ts.InputError, match=r"missing before line 268.*clock"):
        priced(power, tariff, times=[moment.replace(tzinfo=None) for moment in moments])
    with pytest.raises(ts.InputError, match="start in 2017"):
        priced(power, tariff, times=moments, year=2018)


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ('[[energy]]\nhours = "8-20"\nprice = "1 /kWh"', "gap.*20:00-08:00 on Mondays in January"),
        ('[[energy]]\ntiers = [{ up_to = "5 kWh", price = "1 /kWh" }]', "gap.*last tier"),
        ("", "gap"),
        (URDB | {"energyweekdayschedule": [[1] * 24] * 12}, "gap.*period 1"),
        (URDB | {"energyweekdayschedule": [[0] * 23] * 12}, "gap.*24 hours"),
        ({"name": "nothing"}, "gap"),
        (f'{FLAT}hours = "0-13"\n{FLAT}hours = "12-24"', "both price 12:00-13:00"),
        ("[[energy]]\nprice = 0.1", "0.1 /kWh"),
        ('[[energy]]\nprice = "0.1 /kW"', "price of an energy"),
        ('currency = "EUR"\n[[energy]]\nprice = "10 ct/kWh"', '"ct".*"0.1 /kWh"'),
        (f"fixed = 20\n{FLAT}", "how often"),
        (f'reactive = "1 /kW"\n{FLAT}', 'no "reactive"'),
        (f'{FLAT}months = "summer"', "names no months"),
    ],
)
def test_a_faulty_tariff_is_named(tariff, message, priced):
    with pytest.raises(ts.InputError, match=message):
        priced([1] * 24, tariff)


def test_an_undated_meter_of_whole_days_from_another_hour_asks_what_its_times_mark(tmp_path):
    meter = tmp_path / "meter.csv"
    meter.write_text("hour,site [kW]\n" + "".join(f"{hour},100\n" for hour in range(6, 30)))
    with pytest.raises(ts.InputError, match="start or end their steps"):
        ts.bill(meter, tariff="example_time_of_use")
    priced = ts.bill(meter, tariff="example_time_of_use", reading={"stamps": "start"})
    assert priced.summary["import_kWh"] == pytest.approx(2400)
