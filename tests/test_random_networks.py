"""Seeded random plants: series and parallel branches, bypass valves and decoupled loops, in open or closed circuits."""

import random

import numpy as np
import pytest
from support import ZERO, daily, largest_difference, run, temperature_names

import tescosim as ts


class Builder:
    """Each piece has pressure drop, holds no loose ends, and is returned as its inlet and outlet port."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.system = ts.System(fluid=self.random.choice(["water", "ethylene glycol 25%", "propylene glycol 40%"]))
        self.system.set("run.T_start", "10 degC")
        self.count = 0

    def add(self, part):
        self.count += 1
        self.system.add(name := f"{type(part).__name__.lower()}{self.count}", part)
        return name

    def pipe(self, source, target):
        self.system.connect(f"{source} -> {target}")

    def schedule(self, unit, choices):
        return daily(unit, *self.random.choices(choices, k=self.random.choice([2, 3, 5])))

    def leaf(self):
        size = self.random.uniform(0.2, 2)
        drop = {"dp_rated": self.random.uniform(5e3, 5e4), "m_flow_rated": self.random.uniform(1, 4)}
        part = self.random.choice(
            [
                ts.Pipe(volume=size, segments=2, UA=50.0, **drop),
                ts.LoadReceiver(volume=size, load=self.schedule("kW", [0, 5, 30]), **drop),
                ts.Chiller(capacity=3e4 * size, T_set=self.schedule("degC", [2, 6]), **drop),
                ts.StlTank(nodule="AC.00", T_melt="7 degC", volume=size, layers=3, **drop),
                ts.TwoWayValve(position=self.schedule("1", [0, 0.4, 1]), **drop),
            ]
        )
        name = self.add(part)
        ends = ("top", "bottom") if isinstance(part, ts.StlTank) else ("inlet", "outlet")
        return [f"{name}.{end}" for end in self.random.sample(ends, 2)]

    def piece(self, depth, may_set_flows=True):
        kinds = ["series", "parallel", *(["bypass", "decoupled"] if may_set_flows else [])]
        kind = self.random.choice(kinds) if depth else "leaf"
        if kind == "leaf":
            return self.leaf()
        if kind == "series":
            first, second = self.piece(depth - 1, may_set_flows), self.piece(depth - 1, may_set_flows)
            self.pipe(first[1], second[0])
            return first[0], second[1]
        inlet, outlet = self.piece(depth - 1, may_set_flows=False)
        if kind == "parallel":
            other = self.piece(self.random.randrange(depth), may_set_flows=False)
            self.pipe(inlet, other[0])
            self.pipe(other[1], outlet)
            return inlet, outlet
        if kind == "bypass":
            valve = self.add(ts.ThreeWayValve(position=self.schedule("1", [0, 0.3, 1])))
            self.pipe(outlet, f"{valve}.a")
            self.pipe(inlet, f"{valve}.b")
            return self.random.sample([inlet, f"{valve}.ab"], 2)
        pump, other = self.add(self.pump()), self.leaf()
        self.pipe(outlet, pump)
        self.pipe(pump, other[0])
        self.pipe(other[1], inlet)
        return inlet, outlet

    def flow(self):
        return self.schedule("kg/s", [0, 1.3, 3.1, -2.2])

    def pump(self):
        return ts.Pump(m_flow=self.flow(), heat_to_fluid=0)

    def build(self):
        inlet, outlet = self.piece(self.random.choice([2, 3]))
        if self.random.random() < 0.5:
            first = last = self.add(self.pump())
        else:
            first = self.add(ts.FlowSource(m_flow=self.flow(), T=self.schedule("degC", [3, 9, 18])))
            last = self.add(ts.Sink())
        self.pipe(first, inlet)
        self.pipe(outlet, last)
        return self.system


@pytest.mark.parametrize("seed", range(24))
def test_a_random_plant_runs_and_conserves(seed):
    system = Builder(seed).build()
    reference, native = (run(system, engine, output_step="37 min") for engine in ("scipy", "native"))
    for result in (reference, native):
        for name in temperature_names(result):
            assert 2 - 0.05 < result[name].min() - ZERO <= result[name].max() - ZERO < 25.05, name
        for group in result.assembly.network.groups():
            assert np.abs(sum(result[f"{port}.m_flow"] for port in group)).max() < 1e-9
    assert largest_difference(reference, native) < 0.05
