"""The air's path on a psychrometric chart."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tescosim.constants import ZERO_CELSIUS
from tescosim.engines.result import Result
from tescosim.media.air import Air

_COLOURS = ["#d55e00", "#0072b2", "#009e73", "#cc79a7"]
_TO_FAHRENHEIT: Any = (lambda celsius: 1.8 * celsius + 32, lambda fahrenheit: (fahrenheit - 32) / 1.8)
_TO_GRAINS: Any = (lambda grams: 7 * grams, lambda grains: grains / 7)


def psychrometric_chart(result: Result, is_us: bool) -> Figure | None:
    """A dot for each pipe of air at each output time, and the path at the moment of the most cooling."""
    network = result.assembly.network
    airy = {port for circuit in network.circuits if isinstance(circuit.fluid, Air) for port in circuit.ports}
    pipes = [pipe for pipe in network.arrows if pipe[0] in airy]
    if not pipes:
        return None
    states = np.array(
        [(result[f"{start}.T"] - ZERO_CELSIUS, 1e3 * result[f"{start}.humidity_ratio"]) for start, _ in pipes]
    )
    p, coolest, warmest = float(result[f"{pipes[0][0]}.p"].mean()), states[:, 0].min() - 4, states[:, 0].max() + 4
    top, celsius = 1.15 * states[:, 1].max() + 2, np.linspace(coolest, warmest, 60)

    figure = Figure(figsize=(10, 5.2), layout="constrained")
    axes = figure.subplots()
    for share in (0.2, 0.4, 0.6, 0.8, 1.0):
        curve = np.array([1e3 * Air.humidity_ratio(t + ZERO_CELSIUS, share, p) for t in celsius.tolist()])
        axes.plot(celsius, curve, color="#1d2327" if share == 1 else "#c4c4c4", lw=1.2 if share == 1 else 0.8, zorder=1)
        if len(inside := np.flatnonzero(curve < 0.96 * top)) > 2:
            axes.text(
                celsius[inside[-2]],
                curve[inside[-2]],
                f"{share:.0%} ",
                ha="right",
                va="bottom",
                fontsize=8,
                color="#5b656c",
            )
    is_dense = len(result.time) > 1000
    for number, ((start, end), (T, W)) in enumerate(zip(pipes, states, strict=True)):
        style: dict[str, Any] = {"ms": 2.5, "alpha": 0.3} if is_dense else {"ms": 4, "alpha": 0.6}
        name = f"{start.rpartition('.')[0]} to {end.rpartition('.')[0]}"
        axes.plot(
            T,
            W,
            ".",
            color=_COLOURS[number % 4],
            mec="none",
            label=name,
            rasterized=is_dense,
            zorder=3 - number / 100,
            **style,
        )
    row = int((states[0, 0] - states[:, 0].min(axis=0)).argmax())
    if len(pipes) > 1:
        label = f"most cooling, at {result.period.moment(result.time[row])}"
        axes.plot(states[:, 0, row], states[:, 1, row], "o-", color="black", mfc="white", lw=1.3, label=label, zorder=4)
    axes.set(xlim=(coolest, warmest), ylim=(0, top), xlabel="Dry bulb, °C", ylabel="Water, g in a kg of dry air")
    axes.set_title(f"At {p / 1e3:.1f} kPa", loc="left", fontsize=11, fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    if is_us:
        axes.secondary_xaxis("top", functions=_TO_FAHRENHEIT).set_xlabel("°F")
        axes.secondary_yaxis("right", functions=_TO_GRAINS).set_ylabel("Grains in a pound")
    axes.legend(loc="upper left", frameon=False, fontsize=9, markerscale=1.5)
    return figure
