"""AHRI 901, 3.23.2: only cooling at or below the specified supply temperature is usable."""

import numpy as np
import pytest
import tomlkit
from rig_logs import FLOW, USABLE, Rig, check_of
from support import BRINE, CP, reference

import tescosim as ts


def until(share):
    """The rig's heat in kWh, up to that share of its discharge. The fluid then leaves at 1 + 3 share^2 degC."""
    return FLOW * CP * 8 / 1e3 * (5 * share + (1 - np.cos(np.pi * share)) / np.pi)


@pytest.mark.parametrize("method", "CDEF")
def test_cooling_above_the_supply_temperature_is_left_out_of_the_rating_alone(method, tmp_path):
    rig = Rig(method, tmp_path)
    if method != "E":  # the mixed temperature must stay within 1 K of the supply
        rig.logs["discharge"][["T1", "T2"]] -= 1.5
    rig.specify(T_supply="3 degC", capacity=f"{0.9 * USABLE} kWh")
    summary = rig.evaluate()
    expected = until(np.sqrt(2 / 3))
    # The reading after the crossing is within the rounding, which adds 5 s.
    assert summary["net_usable_capacity_kWh"] == pytest.approx(expected, rel=3e-4)
    assert [summary["discharged_kWh"], summary["charge_capacity_kWh"]] == pytest.approx([USABLE] * 2, rel=1e-4)
    assert check_of(summary, "5.", "Capacity")["value"] == pytest.approx(100 * expected / (0.9 * USABLE), rel=3e-4)
    assert summary["valid"] and summary["within_tolerances"] is False
    assert "above the specified 3.00 degC, first after 6.53 h and at up to 4.00 degC" in summary["warnings"][-1]


@pytest.mark.parametrize(("T_supply", "expected"), [(4, USABLE), (3.996, USABLE), (3.99, until(0.99833)), (0.9, 0)])
def test_at_the_supply_temperature_it_is_usable(T_supply, expected, tmp_path):
    rig = Rig("E", tmp_path)
    rig.specify(T_supply=f"{T_supply} degC")
    summary = rig.evaluate()
    assert summary["net_usable_capacity_kWh"] == pytest.approx(expected, rel=1e-4)
    assert bool(summary["warnings"]) == (expected != USABLE)


def test_a_unitary_store_is_judged_where_its_own_fluid_leaves(tmp_path):
    rig = Rig("D", tmp_path)
    rig.logs["discharge"]["T5"] = rig.logs["discharge"]["T4"] - 1
    rig.specify(T_supply="0.75 degC")
    assert rig.evaluate()["net_usable_capacity_kWh"] == pytest.approx(until(0.5), rel=1e-4)


def test_without_a_supply_temperature_all_is_counted_and_that_is_said(tmp_path):
    (warning,) = Rig("C", tmp_path).evaluate()["warnings"]
    assert "No specified.T_supply" in warning and "up to 4.00 degC" in warning


def test_on_site_a_warm_spell_and_a_charge_are_left_out(tmp_path):
    """At 5 K and 10 kg/s: an hour cold, an hour that crosses 6 degC twice with half of it above, and a charge."""
    leaving = [4, 4, 4, 4, 4, 6, 8, 6, 4]
    rows = [f"{15 * n},{T + 5},{T},10" for n, T in enumerate(leaving)] + ["135,4,4,10", "150,7,9,10"]
    (tmp_path / "log.csv").write_text("\n".join(["time [min],T_in [degC],T_out [degC],flow [kg/s]", *rows]))
    rate = 10 * CP * 5 / 1e3
    specified = {"T_supply": "6 degC", "capacity": f"{2.125 * rate} kWh"}
    test = {"format": 1, "method": "site", "fluid": BRINE, "log": "log.csv", "specified": specified}
    (tmp_path / "site.toml").write_text(tomlkit.dumps(test))
    result = ts.evaluate(tmp_path / "site.toml")
    summary = result.summary
    assert [summary["discharged_kWh"], summary["net_usable_capacity_kWh"]] == pytest.approx(
        [2.125 * rate, 1.625 * rate]
    )
    assert check_of(summary, "8.3", "Usable")["verdict"] == "flagged"
    result.write(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "Net usable capacity" in page and "Discharged, at any temperature" in page


def test_a_field_test_that_ends_too_warm_fails_its_rating():
    """10 kg/s of water warm by 6 K, and leave above 6 degC from 18,982 s on."""
    summary = ts.evaluate(reference("faults/ahri/too_warm.toml")).summary
    assert summary["net_usable_capacity_kWh"] == pytest.approx(10 * 4.197 * 6 * 18_982 / 3600, rel=2e-3)
    assert summary["valid"] and summary["within_tolerances"] is False
