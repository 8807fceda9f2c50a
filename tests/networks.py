"""Seeded networks with rings, parallel pumps, check valves and valves that shut, for tescosim and for EPANET."""

import math
import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import tescosim as ts

VISCOSITY, GRAVITY = 1.3e-3, 9.80665
FLUID = {"density": "1000 kg/m3", "cp": "4.2 kJ/kg/K", "viscosity": f"{VISCOSITY} Pa s", "conductivity": "0.58 W/m/K"}
PERIODS, PERIOD = 4, 6 * 3600.0


@dataclass
class Link:
    kind: str
    start: str
    end: str
    values: dict


def random_links(seed, nodes=None):
    """A supply tree with some rings, its mirror as the return, and users between them."""
    random = np.random.default_rng(seed)
    nodes = nodes or int(random.integers(2, 9))
    pairs = [(int(random.integers(max(0, n - 3), n)), n) for n in range(1, nodes)]
    others = [(a, b) for b in range(nodes) for a in range(max(0, b - 6), b) if (a, b) not in pairs]
    pairs += [others[n] for n in random.permutation(len(others))[: random.integers(0, 2 + nodes // 4)]]
    links = []

    def pipe(start, end):
        size = {"length": random.uniform(20, 300), "diameter": random.choice([0.065, 0.1, 0.15, 0.2])}
        links.append(Link("pipe", start, end, size | {"fittings": random.uniform(0, 5)}))

    for number, (a, b) in enumerate(pairs):
        if number >= nodes - 1 and random.random() < 0.3:
            links.append(Link("check", f"s{a}", f"s{b}", {"Kv": random.uniform(50, 200)}))
        else:
            pipe(f"s{a}", f"s{b}")
        pipe(f"r{b}", f"r{a}")
    for n in range(nodes):
        positions = random.choice([0, 0, 0.1, 0.4, 1, 1], PERIODS)
        links.append(Link("valve", f"s{n}", f"r{n}", {"Kv": random.uniform(5, 80), "positions": positions}))
    links.append(Link("valve", "s0", "r0", {"Kv": random.uniform(3, 10), "positions": np.ones(PERIODS)}))
    for n in range(random.integers(1, 5)):
        speeds = random.choice([0, 0.5, 0.8, 1, 1], PERIODS) if n else random.choice([0.6, 1], PERIODS)
        curve = {"shutoff": random.uniform(150e3, 450e3), "most": random.uniform(0.02, 0.08), "speeds": speeds}
        links += [Link("pump", "r0", f"p{n}", curve), Link("check", f"p{n}", "s0", {"Kv": random.uniform(80, 300)})]
    return links


def curve_of(values):
    flows = np.linspace(0, values["most"], 9)
    return flows, values["shutoff"] * (1 - (flows / values["most"]) ** 2)


def in_tescosim(links):
    system, ports = ts.System(fluid=FLUID), {}
    for number, link in enumerate(links):
        values = link.values
        if link.kind == "pipe":
            part = ts.Pipe(**{key: float(value) for key, value in values.items()}, segments=1)
        elif link.kind == "check":
            part = ts.CheckValve(Kv=values["Kv"] / 3600)
        elif link.kind == "valve":
            part = ts.TwoWayValve(Kv=values["Kv"] / 3600, position={"daily": values["positions"].tolist()})
        else:
            flows, heads = curve_of(values)
            speed = {"daily": values["speeds"].tolist()}
            part = ts.CentrifugalPump(flow_points=flows, head_points=heads, speed=speed, heat_to_fluid=0)
        system.add(f"link{number}", part)
        ports.setdefault(link.start, []).append((link.kind, f"link{number}.inlet"))
        ports.setdefault(link.end, []).append((link.kind, f"link{number}.outlet"))
    for meeting in ports.values():
        hub, *others = (port for _, port in sorted(meeting, key=lambda each: each[0] != "pipe"))
        system.connect(*(f"{hub} -> {other}" for other in others))
    system.set("run.output_step", PERIOD / 2)
    return system


def flows_in_tescosim(links, engine):
    """In the middle of each period, a column for each link."""
    result = ts.simulate(in_tescosim(links), engine=engine)
    assert result.summary["energy_balance_error"] < 1e-6 or result.summary["electricity_kWh"] == 0
    return np.array([result[f"link{number}.inlet.m_flow"][1::2] for number in range(len(links))]).T


def flows_in_epanet(links, folder):
    import wntr

    def loss_coefficient(Kv, diameter=0.1):
        return 1e5 / (500 * (Kv / 3600 / (math.pi / 4 * diameter**2)) ** 2)

    rows = []
    for period in range(PERIODS):
        network = wntr.network.WaterNetworkModel()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that it does not convert the roughness, of which there is none yet
            network.options.hydraulic.headloss = "D-W"
        network.options.hydraulic.viscosity = VISCOSITY / 1000 / 1.0219e-6
        network.options.hydraulic.accuracy, network.options.hydraulic.inpfile_units = 1e-5, "LPS"
        for node in dict.fromkeys(node for link in links for node in (link.start, link.end)):
            network.add_reservoir(node, base_head=100) if node == "r0" else network.add_junction(node)
        for number, link in enumerate(links):
            ends, values = (f"link{number}", link.start, link.end), link.values
            if link.kind == "pipe":
                network.add_pipe(*ends, values["length"], values["diameter"], 4.5e-5, values["fittings"])
            elif link.kind == "pump":
                flows, heads = curve_of(values)
                # Three points from no flow make EPANET fit the parabola itself.
                points = [(flows[n], heads[n] / 1000 / GRAVITY) for n in (0, 4, 8)]
                network.add_curve(f"curve{number}", "HEAD", points)
                speed = values["speeds"][period]
                network.add_pump(
                    *ends, "HEAD", f"curve{number}", speed or 1, initial_status="OPEN" if speed else "CLOSED"
                )
            else:
                share = values["positions"][period] if link.kind == "valve" else 1
                loss, status = loss_coefficient(values["Kv"] * (share or 1)), "OPEN" if share else "CLOSED"
                network.add_pipe(*ends, 1e-3, 0.1, 1e-6, loss, status, check_valve=link.kind == "check")
        flows = wntr.sim.EpanetSimulator(network).run_sim(str(folder / "network")).link["flowrate"].iloc[0]
        rows.append([1000 * flows[f"link{number}"] for number in range(len(links))])
    return np.array(rows)


def worst_difference(links, engine, folder):
    """Over the largest flow of its period."""
    ours, theirs = flows_in_tescosim(links, engine), flows_in_epanet(links, folder)
    return (np.abs(ours - theirs).max(axis=1) / np.abs(theirs).max(axis=1)).max()


def main(count):
    worst, failed = 0.0, []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(count):
            try:
                difference = worst_difference(random_links(seed), "scipy" if seed % 10 else "native", Path(folder))
            except ts.SimulationError as error:
                difference = math.inf
                print(f"{seed}: {error}", flush=True)
            failed += [seed] * int(difference >= 0.01)
            worst = max(worst, difference)
            if seed % 50 == 49 or seed == count - 1:
                print(f"Of {seed + 1} networks, these miss: {failed}. The worst flow is {worst:.2%} off.", flush=True)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
