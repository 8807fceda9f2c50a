"""Studies whose plants are operated by a tuned rule or the optimiser."""

import csv
import json
from datetime import datetime

import numpy as np
import pytest
from support import HOUR, changed, command

import tescosim as ts
from tescosim.engines.compiled import model_of
from tescosim.files.tariffs import read_tariff
from tescosim.studies.cases.conditions import one_plant, study_of
from tescosim.studies.cases.job import Job
from tescosim.studies.cases.packing import PackedJob
from tescosim.studies.common.meters import Meter
from tescosim.studies.pricing.billing import bill_of
from tescosim.studies.pricing.standing_period import tariff_for_period

DAY = np.array([10.0] * 8 + [50] * 4 + [30] * 6 + [20] * 4 + [10] * 2)
"""In kW: 100 kWh at night, 180 kWh in the hours of the summer peak, and 280 kWh at other times."""


@pytest.mark.parametrize("days", [1, 7])
def test_a_day_or_a_week_bears_its_share_of_the_years_bill(days):
    period = model_of(changed(ts.load("no_storage"), {"run.duration": f"{days} d"})).period
    tariff = tariff_for_period(read_tariff("example_time_of_use"), period)
    meter = Meter(datetime(2017, 1, 1), HOUR * np.arange(24 * days + 1), 1e3 * np.tile(DAY, days))
    assert len(tariff.energy) == 3
    # June to September of 2017 have 87 working days.
    year = 365 * (0.07 * 100 + 0.12 * 460) + 87 * 0.10 * 180 + 12 * 10 * 50 + 4 * 18 * 30
    assert bill_of("", tariff, meter).summary["total"] * 365 / days == pytest.approx(
        year, rel=1e-6 if days == 1 else 1e-3
    )


def operations(plants, **conditions):
    study = study_of(plants, conditions, is_priced=True)
    return [(option.operation.by, option.operation.forecast) for option in study.options.values()]


def test_a_plants_key_overrides_its_studys_and_an_argument_both(tmp_path):
    (study := tmp_path / "study.toml").write_text(
        'format = 1\noperation = "optimal"\nforecast = "history"\n'
        '[plants.ice_on_coil]\n[plants.stl_backup]\noperation = "tuned"\n[plants.no_storage]\nforecast = "perfect"'
    )
    assert operations(study) == [("optimal", "history"), ("tuned", "history"), ("optimal", "perfect")]
    assert {by for by, _ in operations(study, operation="own")} == {"own"}
    study.write_text('format = 1\n[plants.ice_on_coil]\noperation = "best"')
    with pytest.raises(ts.InputError, match=r'study\.toml.*plants\.ice_on_coil.*no operation "best"'):
        ts.compare(study)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"operation": "optimum"}, 'no operation "optimum".*optimal'),
        ({"operation": "optimal", "forecast": "past"}, 'no forecast "past"'),
        ({"forecast": "history"}, "A forecast is for the optimiser"),
        ({"operation": "optimal", "forecast": "history"}, "needs a week or a year"),
    ],
)
def test_a_wrong_operation_is_refused(conditions, message):
    with pytest.raises(ts.InputError, match=message):
        ts.compare("chilled_water_storage", **conditions)


def test_a_saved_case_is_of_one_operation():
    def key(**conditions):
        study = study_of("chilled_water_storage", conditions, is_priced=True)
        return PackedJob(Job.of(study, one_plant(study), None)).key({})

    others = [key(operation="tuned"), key(operation="optimal"), key(operation="optimal", forecast="history")]
    assert key() == key(operation="own") and len({key(), *others}) == 4


def test_a_plant_with_no_store_keeps_its_own_rule_and_that_is_said():
    plain, asked = (ts.compare("no_storage", jobs=1, **more) for more in ({}, {"operation": "optimal"}))
    (before,), (after,) = plain.summary["plants"], asked.summary["plants"]
    assert (after["operation"], after["operated_by"]) == ("own", "Its own rule, since it has no store")
    assert after["bill"] == before["bill"] and "operation" not in plain.to_dataframe()
    assert (plain.summary["operation"], asked.summary["operation"]) == ("own", "optimal")


@pytest.mark.slow
def test_the_shipped_study_ranks_operations_and_says_which(tmp_path):
    printed = command("compare", "store_operation", "--jobs", 1, "--out", tmp_path).stdout
    plants = {plant["name"]: plant for plant in json.loads((tmp_path / "comparison.json").read_text())["plants"]}
    for name in ("tuned", "optimal"):
        assert plants[name]["met"] and plants[name]["operation"] == name
        assert plants[name]["bill"] < 0.75 * plants["own"]["bill"]
        assert plants[name]["operated_by"][:10] in printed
    with (tmp_path / "comparison.csv").open(encoding="utf-8-sig") as file:
        assert all(row["operation"] == row["name"] for row in csv.DictReader(file))
    assert "Limit the demand to" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_larger_store_pays_only_if_it_is_operated():
    """By chiller priority, 300 m3 is already more than the plant uses."""
    own, optimal = (
        ts.sweep(f"store_operation#{name}", {"tank.volume": "300,450 m3"}, jobs=1).to_dataframe()
        for name in ("own", "optimal")
    )
    assert own["met"].all() and optimal["met"].all()
    assert own["bill"][1] > 0.99 * own["bill"][0] and optimal["bill"][1] < 0.97 * optimal["bill"][0]
