"""Reports and studies go by what a component declares, and not by its names."""

import pytest
from support import KWH, command, plant, run, through, warned

import tescosim as ts
from tescosim.model import (
    ENTHALPY_NOMINAL,
    Component,
    Count,
    FluidPort,
    Limit,
    Output,
    Parameter,
    State,
    Store,
    Total,
    fluid_cells,
    pressure_drop,
    sum_of,
)

TON = 3.516853


class Backwards(Component):
    Q_draw, P_out = Output("W", "Electric power"), Output("W", "Cooling")
    load = Output("W", "Power of a shaft")
    P_wall = Output("W", "Heat through a wall", carrier="heat")
    heat = Total(Q_draw, "Electricity used", role="electricity")
    work = Total(P_out, "Cooling made", role="cooling")

    def equations(self):
        yield self.Q_draw == 10e3
        yield self.P_out == 35168.53
        yield self.load == 5e3
        yield self.P_wall == 3516.853


@pytest.mark.quick
def test_us_units_follow_the_carrier_and_not_the_name():
    result = run(plant(part=Backwards()), duration="2 h")
    last = result.to_dataframe(units="us").iloc[-1].drop("time [s]").to_dict()
    expected = {
        "Q_draw [kW]": 10,
        "P_out [ton]": 10,
        "load [kW]": 5,
        "P_wall [ton]": 1,
        "heat [kWh]": 20,
        "work [ton-h]": 20,
    }
    assert last == pytest.approx({f"part.{name}": value for name, value in expected.items()}, rel=1e-6)
    assert [axes.get_ylabel() for axes in result.plot("part.Q_draw", "part.P_out", units="us").axes] == ["kW", "ton"]


class Cistern(Store):
    """Mixed cells in a row, with none of the library's names."""

    sized_by, start_settings = "tonnage", ("initially",)
    discharge_path, charge_path = ("neck", "foot"), ("foot", "neck")

    foot, neck = FluidPort(), FluidPort()
    tonnage = Parameter("kg", "Water held", above=0)
    cells = Count("Cells from the neck to the foot", default=30)
    chilled = Parameter("K", "Temperature at which it is full", default="4.5 degC")
    spent = Parameter("K", "Temperature at which it is empty", default="10 degC")
    initially = Parameter("K", "Temperature at the start", default="run.T_start")
    warmth = State("J/kg", "Enthalpy of each cell", size="cells", nominal=ENTHALPY_NOMINAL)

    @property
    def charged_temperature(self):
        return self.chilled

    @property
    def energy_capacity(self):
        return self.tonnage * (self.neck.fluid.enthalpy(self.spent) - self.neck.fluid.enthalpy(self.chilled))

    @property
    def state_of_charge(self):
        cold = self.neck.fluid.enthalpy(self.spent) - sum_of(self.warmth) / self.cells
        return self.tonnage * cold / self.energy_capacity

    def equations(self):
        mass, h = self.tonnage / self.cells, self.warmth
        yield from fluid_cells(self.neck, self.foot, h, self.der(h), mass=mass, heat=0, T_start=self.initially)
        yield self.neck.p - self.foot.p == pressure_drop(self.neck.m_flow, 1e3, 20)
        yield from self.duties()


OWN_PLANT = """format = 1
fluid = "water"
connections = ["lift -> cooler -> vault.foot", "vault.neck -> lift", "cooler -> mixer.a",
               "mixer.ab -> push -> hall -> mixer.b", "hall -> vault.neck"]
[parameters]
might = "10 kW"
[run]
T_start = "5 degC"
[components]
cooler = { type = "Chiller", capacity = "might", T_set = "4.5 degC", T_rated = "4.5 degC" }
lift = { type = "Pump", m_flow = "might / (4.2 kJ/kg/K * 5 K)", heat_to_fluid = 0 }
vault = { type = "test_declared_meaning:Cistern", tonnage = "1000 kg" }
mixer = { type = "ThreeWayValve", T_set = "5 degC", actuator_lag = "3 s" }
push = { type = "Pump", m_flow = "hall.load / (4.2 kJ/kg/K * 5 K)", heat_to_fluid = 0 }
hall = { type = "LoadReceiver", load = { daily = [0, 300, 0], unit = "kW" }, T_supply_max = "5.2 degC" }
"""


def test_a_users_store_is_sized_priced_and_reported_by_compare(tmp_path):
    (tmp_path / "own.toml").write_text(OWN_PLANT)
    (tmp_path / "study.toml").write_text('format = 1\n[plants.own]\nplant = "own.toml"\nsize = ["might", "vault"]\n')
    study = ts.compare(tmp_path / "study.toml", jobs=1)
    (found,) = study.summary["plants"]
    # 2,400 kWh a day, made in 24 h with a tenth to spare. The store gives the rest of 300 kW for 8 h, over 5 K.
    assert found["met"] and found["sized"]["might"] == "110 kW"
    ideal, mass = (300 - 110) * 8 * KWH / (4200 * 5), float(found["sized"]["vault.tonnage"].removesuffix(" kg"))
    assert ideal < mass < 1.5 * ideal
    vault = found["components"]["vault"]
    assert vault["energy_capacity_kWh"] == pytest.approx(mass * 4200 * 5.5 / KWH, rel=0.005)
    assert vault["discharged_kWh"] == pytest.approx((300 - 110) * 8, rel=0.1)
    assert study.to_dataframe(units="us")["load_ton_h"][0] == pytest.approx(2400 / TON)
    assert any("nothing for vault" in warning for warning in study.warnings)


def test_a_users_store_is_rated_by_what_it_declares():
    store = Cistern(tonnage="100000 kg", initially="30 degC")
    summary = ts.rate(store, T_supply="6 degC", T_return="12 degC").summary
    assert (summary["class"], summary["method"]) == ("chilled_water", "E")
    ideal = 100_000 * 4197 * (12 - summary["lowest_charge_degC"]) / KWH
    assert 0.75 * ideal < summary["net_usable_capacity_kWh"] < ideal
    assert summary["charge_capacity_kWh"] == pytest.approx(summary["net_usable_capacity_kWh"], rel=0.01)


def test_a_store_that_names_what_it_lacks_is_refused():
    with pytest.raises(TypeError, match='sized_by names "litres"'):
        type("Wrong", (Cistern,), {"sized_by": "litres"})


def test_a_limit_says_how_much_it_matters():
    with pytest.raises(ValueError, match="severity"):
        Limit("x", "x", 1.0, "1", at_most=0, severity="grave")
    system = through(ts.Pipe(volume="1 L", dp_rated="900 kPa", m_flow_rated="1 kg/s"), "1 kg/s", "5 degC")
    system.replace("source", ts.Sink())
    system.disconnect("source -> part.inlet")
    system.add("pump", ts.Pump(m_flow="1 kg/s"))
    system.connect("source.inlet -> pump -> part")
    assert run(system, duration="1 h").summary["components"]["pump"]["limits"]["head"]["severity"] == "infeasible"


WRONG_UNITS = """from tescosim.model import Component, Input, Output


class Careless(Component):
    flow, T = Input("kg/s", "Flow", default="1 kg/s"), Input("K", "Temperature", default="300 K")
    Q, scaled = Output("W", "Heat"), Output("W", "Heat, with a bare number for the specific heat")

    def equations(self):
        yield self.scaled == 4200 * self.flow * self.T
        yield self.Q == self.flow * self.T
"""


@pytest.mark.quick
def test_a_flow_times_a_temperature_is_no_power(tmp_path):
    (tmp_path / "parts.py").write_text(WRONG_UNITS)
    (tmp_path / "plant.toml").write_text('format = 1\n[components.mine]\ntype = "parts.py:Careless"\n')
    done = command("check", "plant.toml", cwd=tmp_path)
    assert done.returncode == 0 and done.stdout.count("Warning") == 1
    assert "mine: the units of Careless do not agree at parts.py, line 10" in done.stdout
    result = run(ts.load(tmp_path / "plant.toml"))
    assert warned(result, "line 10") and result["mine.Q"][-1] == 300
