"""What real records of the Utility Rate Database hold, and the files that they come in."""

import json
from functools import partial

import numpy as np
import pytest
from billing import DAYS, URDB, bill_of, bills_by_pysam, monthly, tariff_file
from support import plant, reference, warned

import tescosim as ts

ALWAYS = {f"energyweek{days}schedule": [[0] * 24 for _ in range(12)] for days in ("day", "end")}
FLAT_DEMAND = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandmonths": [0] * 12}
JANUARY = [100] * 744


@pytest.fixture
def priced(tmp_path):
    return partial(bill_of, tmp_path)


@pytest.mark.parametrize(
    ("term", "name", "total"),
    [
        ({"coincidentratestructure": [[{"rate": 5}]]}, "coincidentratestructure", 8440),
        ({"demandReactivePowerCharge": 0.5}, "reactive power", 8440),
        ({"somenewcharge": "12"}, "somenewcharge", 8440),
        ({"demandratestructure": [[{"rate": 1}], [{"rate": 2}]]}, "demandratestructure", 8440),
        ({"fueladjustmentsmonthly": [0.01] * 5}, "fueladjustmentsmonthly", 8440),
        ({"flatdemandmonths": [0] * 10}, "November and December", 8440),
        ({"demandwindow": 7}, "demandwindow", 8440),
        ({"flatdemandunit": "kVA"}, "kVA", 8440),
        ({"flatdemandunit": "therms"}, "therms", 7440),
        ({"flatdemandunit": "kW daily"}, "kW daily", 7440 + 31 * 1000),
        ({"flatdemandunit": "hp"}, "hp", 7440 + 10 * 134.102),
        ({"energyratestructure": [[{"unit": "kWh"}]]}, "no rate for energy period 0", 1000),
        ({"energyratestructure": [[{"rate": 1, "max": 5, "unit": "kWh/hp"}, {"rate": 0}]]}, "hp", 1000 + 5 * 134.102),
        ({"energyratestructure": [[{"rate": 1, "max": 9}, {"rate": 2, "max": 9}, {"rate": 0}]]}, "never reached", 1009),
        (
            {"energyratestructure": [[{"rate": 1, "max": 1, "unit": "kWh daily"}, {"rate": 2, "max": 41}, {}]]},
            "different units",
            1000 + 31 + 2 * 10,
        ),
    ],
)
def test_what_can_be_priced_is_and_the_rest_is_named(term, name, total, priced):
    result = priced(JANUARY, URDB | term)
    assert result.summary["total"] == pytest.approx(total, abs=0.01) and warned(result, name)


@pytest.mark.parametrize(
    ("term", "name"),
    [
        ({"usenetmetering": "true"}, "Net metering leaves 672 kWh"),
        ({"dgrules": "Buy All Sell All"}, "Buy All Sell All"),
        ({"demandratchetpercentage": [0.8] * 12}, "demandratchetpercentage"),
        ({"lookbackpercent": 0.8}, "lookbackpercent"),
    ],
)
def test_a_term_is_named_only_where_it_would_change_the_bill(term, name, priced):
    assert warned(priced(JANUARY + [-1] * 672, URDB | term), name)
    steady = priced([100] * 1416, {"items": [URDB | term]})
    assert steady.summary["total"] == pytest.approx(14160 + 2000) and not steady.warnings


def test_the_reference_tariff_with_a_reactive_charge(tmp_path, priced):
    result = priced(JANUARY, json.loads(reference("faults/tariffs/reactive_charge.json").read_text()))
    assert result.summary["total"] == pytest.approx(7440) and warned(result, "reactive power", "left out")


def test_what_is_left_out_is_a_warning_of_every_study(tmp_path):
    tariff = tariff_file(tmp_path, URDB | {"demandreactivepowercharge": 0.4})
    site = plant(site=ts.SiteLoad(power="100 kW"))
    assert warned(ts.compare(site, tariff=tariff, jobs=1), "reactive power")
    assert warned(ts.sweep(site, {"site.power": ["1 kW", "2 kW"]}, tariff=tariff, jobs=1), "reactive power")


def a_year(seed, lowest=0):
    rng = np.random.default_rng(seed)
    base = rng.uniform(lowest, 400, 8760)
    spikes = np.repeat(rng.uniform(0, 2500, 12), 24 * DAYS) * (np.arange(8760) % 500 == 0) * (lowest == 0)
    return ((base + spikes) * np.repeat(10 ** rng.uniform(-1.5, 0.5, 12), 24 * DAYS)).round(3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "tiers",
    [
        # The shape of Georgia Power's rates for large buildings.
        [(200, "/kW", 0), (3e3, "", 0.13), (1e4, "", 0.12), (2e5, "", 0.1), (1e38, "", 0.08), (400, "/kW", 0.013),
         (600, "/kW", 0.01), (1e38, "/kW", 0.007)],
        [(20, "/kW", 0), (5e3, "", 0.2), (1e38, "", 0.15), (300, "/kW", 0), (2e5, "", 0.1), (1e38, "", 0.07),
         (1e38, "/kW", 0.03)],
    ],
)  # fmt: skip
def test_tiers_in_kwh_nested_in_tiers_of_kwh_per_kw_agree_with_pysam(tiers, seed, priced):
    structure = [[{"max": end, "unit": f"kWh{per}", "rate": rate} for end, per, rate in tiers]]
    tariff, power = {"energyratestructure": structure, **ALWAYS, **FLAT_DEMAND}, a_year(seed)
    result = priced(power, tariff, year=2018)
    assert monthly(result, "total") == pytest.approx(bills_by_pysam(tariff, power), abs=0.005)
    assert not result.warnings


def test_nested_tiers_in_toml_and_tiers_of_both_kinds_in_a_row(priced):
    # 74,400 kWh with a peak of 100 kW, so that the block ends at 20,000 kWh.
    nested = """[[energy]]
    tiers = [
      { up_to = ["3 MWh", "200 kWh/kW"], price = "0.3 /kWh" },
      { up_to = ["50 MWh", "200 kWh/kW"], price = "0.2 /kWh" },
      { up_to = "400 kWh/kW", price = "0.1 /kWh" },
      { price = "0.05 /kWh" },
    ]"""
    expected = 3000 * 0.3 + 17_000 * 0.2 + 20_000 * 0.1 + 34_400 * 0.05
    assert priced(JANUARY, nested).summary["total"] == pytest.approx(expected)
    per_kw = [{"max": hours, "unit": "kWh/kW", "rate": rate} for hours, rate in ((200, 0.2), (400, 0.1))]
    in_a_row = {"energyratestructure": [[{"max": 3000, "rate": 0.3}, *per_kw, {"rate": 0.05}]]}
    assert priced(JANUARY, in_a_row).summary["total"] == pytest.approx(expected)


def test_net_metering_agrees_with_pysam_while_no_credit_is_carried(priced):
    hours = {key: [[int(9 <= hour < 17) for hour in range(24)] for _ in range(12)] for key in ALWAYS}
    tariff = {"energyratestructure": [[{"rate": 0.1}], [{"rate": 0.25}]], "dgrules": "Net Metering", **hours}
    result = priced(power := a_year(1, lowest=-200), tariff, year=2018)
    assert monthly(result, "total") == pytest.approx(bills_by_pysam(tariff, power), abs=0.005)
    assert result.summary["export_kWh"] > 1e4 and not result.warnings


RECORD = {"name": "GS", "approved": True, "eiaid": 14328, "startdate": 1433116800, **URDB, **ALWAYS}
DOWNLOADED = {
    "_id": {"$oid": "539f6a23ec4f024411ec8bf9"},
    "rateName": "GS",
    "eiaId": 14328,
    "effectiveDate": {"$date": 1433116800000},
    "demandMin": 20,
    "energyMax": 500000,
    "energyRateStrux": [{"energyRateTiers": [{"rate": "0.1", "unit": "kWh"}]}],
    "energyWeekdaySched": [["0"] * 24] * 12,
    "flatDemandStrux": [{"flatDemandTiers": [{"rate": 99}]}, {"flatDemandTiers": [{"rate": 10}]}],
    **{f"flatdemandmonth{month}": 1 for month in range(1, 13)},
}


@pytest.mark.parametrize(
    "document",
    [
        {"Site": {"latitude": 34.5}, "ElectricTariff": {"urdb_label": "5ed6c1a1", "urdb_response": RECORD}},
        {"Scenario": {"Site": {"ElectricTariff": {"urdb_response": json.dumps(RECORD), "wholesale_rate": 0.03}}}},
        {"inputs": {"ElectricTariff": {"urdb_response": repr({"items": [RECORD]})}}},
        DOWNLOADED,
    ],
)
def test_a_record_is_found_in_a_scenario_and_under_the_names_of_the_download(document, priced):
    result = priced(JANUARY, document)
    assert (result.summary["tariff"], result.summary["total"], result.warnings) == ("GS", pytest.approx(8440), [])


def test_a_record_may_be_given_a_time_zone(priced):
    assert warned(priced(JANUARY, URDB | {"timezone": "America/Denver"}), "the clock of America/Denver")


def test_what_a_scenario_adds_to_its_record_is_named(priced):
    more = {"add_monthly_rates_to_urdb_rate": True, "wholesale_rate": 0.03, "year": 2017}
    result = priced([*JANUARY[1:], -5], {"ElectricTariff": {"urdb_response": RECORD, **more}})
    assert warned(result, "add_monthly_rates_to_urdb_rate") and warned(result, "wholesale_rate")


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"ElectricTariff": {"urdb_label": "5ed6c1a1"}}, "no urdb_response"),
        ({"ElectricTariff": {"urdb_response": json.dumps(RECORD)[:50]}}, "urdb_response: This is not valid JSON"),
        ([{"urdb_response": RECORD}, {"urdb_response": URDB}], "2 tariffs"),
        ({"items": [RECORD | {"label": "a1"}, RECORD | {"label": "b2"}]}, "a1 and b2"),
        ({"error": {"code": "API_KEY_MISSING"}}, "API_KEY_MISSING"),
        (RECORD | {"mincharge": 5, "minCharge": 6}, "twice"),
    ],
)
def test_a_file_with_no_single_record_is_refused(document, message, priced):
    with pytest.raises(ts.InputError, match=message):
        priced(JANUARY, document)
