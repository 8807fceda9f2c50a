"""The model of NIST's plant, and its command."""

import json

import pandas as pd
import pytest

from validation.comparison import NoData, Row
from validation.nist_plant.__main__ import main
from validation.nist_plant.fit import fit
from validation.nist_plant.left_out import cities_left_out
from validation.nist_plant.logs import CITIES, METERS, Log, days_of
from validation.nist_plant.model import FITTED


@pytest.fixture
def day():
    try:
        return pd.read_csv(days_of("Tucson")[0])
    except NoData as error:
        pytest.skip(str(error))


@pytest.fixture
def command(tmp_path, capsys):
    def run(table, *options):
        table.to_csv(tmp_path / "any name.csv", index=False)
        status = main([str(tmp_path / "any name.csv"), *options])
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


@pytest.mark.slow
def test_a_day_left_out_is_predicted(day, command):
    found = command(day, "--without", "Tucson")
    assert found["fitted_on"] == ["Atlanta", "Buffalo"]
    assert found["measured_kWh"] == pytest.approx(day[list(METERS.values())].sum().sum() / 6e4, abs=1e-3)
    assert found["predicted_kWh"] == pytest.approx(found["measured_kWh"], rel=0.05)


def test_the_prediction_reads_no_power_nor_what_follows_from_it(day, command):
    blind = command(day.drop(columns=day.filter(regex="power|_f_e|_e_in_|_e_out_|_c_out_|sl_f|pump3_dp").columns))
    assert blind["measured_kWh"] is None
    assert blind["predicted_kWh"] == command(day)["predicted_kWh"]


def test_a_day_beyond_the_fit_gets_warnings(day, command):
    mild = day.assign(pump4_out_rtd=70, ahu1_f_cc=day.ahu1_f_cc / 4, ahu2_f_cc=day.ahu2_f_cc / 4)
    found = command(mild)
    assert found["predicted_kWh"] < 0.7 * found["measured_kWh"]
    assert "condenser water was outside" in found["warnings"][0]
    assert "chiller1 ran below" in found["warnings"][1]


def test_a_short_gap_is_held_with_a_warning(day, tmp_path):
    day.loc[600:602, "ahu1_f_cc"] = None
    day.to_csv(tmp_path / "day.csv", index=False)
    log = Log(tmp_path / "day.csv")
    assert log.inputs().coil_flow1.loc[599:602].nunique(dropna=False) == 1
    assert "3 rows" in log.warnings["ahu1_f_cc"]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda day: day.assign(ts_mode=1), "ice tank"),
        (lambda day: day[::5], "by a minute"),
        (lambda day: day.drop(columns="ch1_on"), "no column ch1_on"),
        (lambda day: day.assign(ahu1_f_cc=day.ahu1_f_cc[:700]), "ahu1_f_cc has no number"),
    ],
)
def test_what_it_cannot_predict_is_refused(day, command, spoil, reason):
    assert reason in command(spoil(day))


@pytest.mark.usefixtures("day")
def test_the_stored_fit_is_that_of_the_data():
    stored = json.loads(FITTED.read_text(encoding="utf-8"))["settings"]
    assert stored == fit(days_of(*CITIES)), "run: python -m validation.nist_plant.fit"


@pytest.mark.slow
@pytest.mark.usefixtures("day")
def test_each_city_is_predicted_from_the_other_two():
    assert [row.holds for row in cities_left_out() if isinstance(row, Row) and row.holds is not None] == [True] * 12
