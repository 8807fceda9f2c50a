"""A plant's COP and kW/ton."""

import pytest
from support import CP, RHO, plant, run

import tescosim as ts
from tescosim.model import Component, Output, Parameter, Total

TON = 3.516853


def drawing(use):
    class Drawing(Component):
        power = Parameter("W", "What it draws")
        P = Output("W", "Electric power")
        used = Total(P, "Electricity used", role="electricity", use=use)

        def equations(self):
            yield self.power == self.P

    return Drawing


def office(chiller):
    """100 kW of load, and a pump of 1 kW that heats nothing."""
    flow = 1e5 / (5 * CP)
    pump = ts.Pump(m_flow=flow, head=700 * RHO / flow, heat_to_fluid=0)
    parts = {"chiller": drawing(None)(power="3 kW"), "tower": drawing("fans")(power="2 kW")}  # names say nothing
    system = plant("a -> b -> c -> a", a=pump, b=chiller, c=ts.LoadReceiver(load="100 kW"), **parts)
    system.set("run.T_start", "7 degC")
    return run(system, repeat=True)


def test_each_use_has_its_part_by_what_it_declares(tmp_path):
    result = office(ts.Chiller(capacity="200 kW", cop=4))
    efficiency = result.summary["efficiency"]
    parts = [efficiency[use]["kW_per_ton"] for use in ("chillers", "pumps", "fans", "other")]
    assert parts == pytest.approx([TON * power / 100 for power in (25, 1, 2, 3)], rel=1e-3)
    assert (efficiency["cop"], efficiency["kW_per_ton"]) == pytest.approx((100 / 31, TON * 0.31), rel=1e-3)
    assert (efficiency["cooling_kWh"], efficiency["chillers"]["cop"]) == pytest.approx((2400, 4), rel=1e-3)
    result.write(tmp_path)
    assert all(figure in (tmp_path / "report.html").read_text() for figure in ("0.879", "1.090", "3.23"))


def test_there_is_none_where_the_cooling_is_made_with_no_electricity():
    sorption = ts.AdsorptionChiller(datasheet="Kuehn", T_drive="80 degC", T_recooling="30 degC", scale=20)
    assert office(sorption).summary["efficiency"] is None


def test_only_electricity_has_a_use_and_only_a_known_one():
    with pytest.raises(ValueError, match="use is one of"):
        drawing("pump")
    with pytest.raises(ValueError, match="Only a total"):
        Total(Output("W", "Fuel"), "Fuel", role="fuel", use="chillers")
