"""Random networks against EPANET. `python tests/networks.py 500` runs as many as it is told."""

import numpy as np
import pytest
from hosts import KINDS, exported, in_fmpy
from networks import PERIOD, flows_in_epanet, in_tescosim, random_links, worst_difference
from test_battery import check_jacobian

import tescosim as ts

pytest.importorskip("wntr", exc_type=ImportError)  # its wheel does not load with the oldest numpy


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 30))])
def test_flows_agree_with_epanet(seed, tmp_path):
    assert worst_difference(random_links(seed), "scipy" if seed % 3 else "native", tmp_path) < 0.01


@pytest.mark.slow
def test_a_large_network_is_solved_as_a_sparse_system(engine, tmp_path):
    links = random_links(1, nodes=18)
    (loop,) = ts.compile(in_tescosim(links), engine="scipy").assembly.ode.loops
    assert len(loop.pattern) < 5 * loop.size
    assert worst_difference(links, engine, tmp_path) < 0.01


def test_the_jacobian_through_a_sparse_network_matches_differences():
    system = in_tescosim(random_links(1, nodes=18))
    system.set("fluid", "ethylene glycol 30%")
    for name, part in system.components.items():
        if isinstance(part, ts.TwoWayValve):
            system.set(f"{name}.position", 0.5)
    check_jacobian(ts.simulate(system, duration="1 h"), rows=[0])


@pytest.mark.slow
def test_a_sparse_network_as_an_fmu(tmp_path):
    links = random_links(1, nodes=18)
    path, expected = exported(in_tescosim(links), tmp_path), flows_in_epanet(links, tmp_path)
    for kind in KINDS:
        result = in_fmpy(path, kind, PERIOD / 2 * np.arange(8))
        flows = np.array([result[f"link{number}.inlet.m_flow"][1::2] for number in range(len(links))]).T
        assert flows == pytest.approx(expected, abs=0.01 * float(expected.max()))
