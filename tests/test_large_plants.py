"""What only large plants use: auxiliaries, functions cut into parts, the LU from tables, and results by columns."""

import itertools

import casadi as ca
import numpy as np
import pytest
from programs import interpreted

import tescosim as ts
from tescosim.assembly import numeric, ode
from tescosim.assembly.assemble import assemble
from tescosim.components import Chiller, LoadReceiver, Pump, StlTank, ThreeWayValve
from tescosim.engines.evaluator import Evaluator
from tescosim.native import generate, printing
from tescosim.native.lu_programs import by_layers, lu_programs
from tescosim.native.sparse_lu import sparse_lu


def district(buildings, street=False):
    """Two stores share their flow by Newton's method. The buildings hang on one tee, or each on the one before."""
    plant = ts.System(fluid="ethylene glycol 30%")
    plant.add("chiller", Chiller(capacity="200 kW", T_set="-4 degC"))
    plant.add("charge_pump", Pump(m_flow="8 kg/s * (1 + time / 1 h)"))
    for name, volume in (("tank", "9 m3"), ("spare", "4 m3")):
        plant.add(name, StlTank(nodule="AC.00", volume=volume, layers=3))
    plant.connect("tank.top -> charge_pump -> chiller -> tank.bottom -> spare.bottom", "tank.top -> spare.top")
    for n in range(buildings):
        plant.add(f"valve{n}", ThreeWayValve(T_set="5 degC"))
        plant.add(f"pump{n}", Pump(m_flow=f"{2 + n / 5} kg/s"))
        plant.add(f"house{n}", LoadReceiver(load=f"{10 + n} kW"))
        supply, back = (f"valve{n - 1}.a", f"house{n - 1}.outlet") if street and n else ("tank.bottom", "tank.top")
        plant.connect(f"{supply} -> valve{n}.a", f"valve{n}.ab -> pump{n} -> house{n} -> valve{n}.b")
        plant.connect(f"house{n} -> {back}")
    plant.set("run.T_start", "7 degC")
    plant.set("run.duration", "1 h")
    return plant


@pytest.mark.parametrize("street", [False, True])
def test_auxiliaries_give_the_jacobian_of_finite_differences(street):
    assembly = assemble(district(9, street))
    assert assembly.ode.linear_size > len(assembly.ode.integrated)
    model = Evaluator(assembly)
    model.start()
    y = model.y + model.nominal.clip(max=4e4) * np.random.default_rng(0).uniform(0.1, 0.6, len(model.y))
    jacobian, states = model.jacobian(100.0, y), len(assembly.ode.states)
    for column in range(states):
        step = np.eye(len(y))[column] * 1e-6 * model.nominal[column]
        expected = (model.rates(100.0, y + step) - model.rates(100.0, y - step)) / (2 * step[column])
        scale = (np.abs(jacobian[:, :states]) * model.nominal[:states]).max(axis=1) / model.nominal[column]
        assert (np.abs(jacobian[:, column] - expected) <= 1e-5 * scale + 1e-12)[:states].all()


@pytest.mark.parametrize("street", [False, True])
def test_the_work_of_a_step_grows_in_proportion_to_the_buildings(street):
    def work(buildings):
        plant = assemble(district(buildings, street)).ode
        products = sum(map(len, sparse_lu(plant.linear_size, plant.pattern).taken))
        return np.array([products, plant.functions["jacobian"].n_instructions()])

    assert (work(30) / work(15) < 2.6).all()


def test_auxiliaries_parts_and_tables_change_no_step(monkeypatch, tmp_path):
    plant = district(9)
    monkeypatch.setenv("TESCOSIM_CACHE", str(tmp_path))  # the cache's key does not know of these patches
    monkeypatch.setattr(generate, "_LONGEST_FACTORING", 0)
    monkeypatch.setattr(generate, "_LONGEST_SOLVING", 0)
    monkeypatch.setattr(printing, "_LONGEST_WHOLE", 500)
    sparse = ts.simulate(plant, engine="native")
    monkeypatch.setattr(ode, "_FEWEST_FOR_AUXILIARIES", 10**6)
    expected = ts.simulate(plant, tolerance=1e-7)
    assert sparse["house8.T_supply"] == pytest.approx(expected["house8.T_supply"], abs=0.01)
    assert sparse.summary["energy_balance_error"] < 1e-12
    dense = ts.simulate(plant, engine="native")
    assert sparse.summary["run"]["steps"] == dense.summary["run"]["steps"]
    assert sparse["spare.top.T"] == pytest.approx(dense["spare.top.T"], abs=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_generated_lu_matches_lapack(seed):
    """Some states are two vectors of five layers, of which one keeps to its layers. The last rows are auxiliaries."""
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 25))
    matrix = random.normal(size=(size, size)) * (random.random((size, size)) < 0.2)
    layers = {state: divmod(state, 5) for state in range(10 * (size > 10))}
    for row, column in itertools.product(layers, repeat=2):
        matrix[row, column] *= row % 5 == column % 5 or min(row, column) >= 5
    pattern = by_layers(map(tuple, np.argwhere(matrix).tolist()), layers)
    programs, right = lu_programs(size, pattern, size - size // 3, layers), random.normal(size=size)
    jacobian = [matrix[entry] for entry in pattern]
    factors = interpreted(programs.factor, [[1.5], jacobian])
    shifted = np.diag([1.5] * (size - size // 3) + [1] * (size // 3)) - matrix
    solution = interpreted(programs.solve, [[], jacobian, factors, [], [], right])
    assert solution == pytest.approx(np.linalg.solve(shifted, right), rel=1e-7, abs=1e-9)
    assert factors[-1] % 2 == (np.linalg.det(shifted) < 0) and len(factors) == programs.room


def test_a_written_solution_on_factors_from_tables_matches_the_scipy_engine(monkeypatch, tmp_path):
    """As a plant has whose factoring alone is too long to be written out."""
    monkeypatch.setenv("TESCOSIM_CACHE", str(tmp_path))
    monkeypatch.setattr(generate, "_LONGEST_FACTORING", 0)
    found, expected = ts.simulate(plant := district(2), engine="native"), ts.simulate(plant, tolerance=1e-7)
    assert "ts_solve_part1" in generate.model_header(found.assembly.ode)
    assert found["house1.T_supply"] == pytest.approx(expected["house1.T_supply"], abs=0.01)
    assert found.summary["energy_balance_error"] < 1e-12


def test_results_by_columns_are_casadis_own():
    x = ca.SX.sym("x", 2)
    unary = {ca.OP_NEG, ca.OP_INV, ca.OP_SQ, ca.OP_TWICE, ca.OP_FABS, ca.OP_SQRT, ca.OP_EXP, ca.OP_LOG, ca.OP_NOT}
    terms = [ca.SX.unary(op, x[0]) if op in unary else ca.SX.binary(op, x[0], x[1]) for op in numeric._ON_ARRAYS]
    rows = np.random.default_rng(0).choice([0, 1, -1, 2.5, -0.3, np.nan, np.inf], (12_000, 2))
    for expressions in ([*terms, ca.SX(3), x[1]], [ca.tanh(x[0])]):
        expected = numeric.RowFunction([x], expressions)([rows])
        np.testing.assert_allclose(numeric.evaluate_rows([x], expressions, [rows]), expected, rtol=1e-14)


def test_the_report_of_a_district_counts_what_it_cannot_draw(tmp_path):
    plant = ts.System()
    for number in range(51):
        plant.add(f"site{number}", ts.SiteLoad(power="1 kW"))
    ts.simulate(plant).write(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "51 SiteLoad." in page and "Piping diagram" not in page


def test_a_limit_that_many_loads_share_is_plotted_once():
    plant = ts.System()
    for number, limit in enumerate([7, 7, 7, 7, 7, 9]):
        plant.add(f"source{number}", ts.FlowSource(m_flow="1 kg/s", T="6 degC"))
        plant.add(f"load{number}", ts.LoadReceiver(load="1 kW", T_supply_max=f"{limit} degC"))
        plant.add(f"sink{number}", ts.Sink())
        plant.connect(f"source{number} -> load{number} -> sink{number}")
    lines = [line for axes in ts.simulate(plant, duration="1 h").plot().axes for line in axes.lines]
    limits = {line.get_label(): line.get_ydata()[0] for line in lines if "limit" in line.get_label()}
    assert limits == pytest.approx({"load0 and 4 more: supply limit": 7, "load5: supply limit": 9})
