"""The class behind `environment`. It needs gymnasium, which is an extra."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from tescosim.engines.compiled import Model
from tescosim.engines.stepping import Simulation, Snapshot
from tescosim.errors import InputError, refuse_unknown
from tescosim.files.quantities import read_quantity

Shares = NDArray[np.float32]


class _Scale:
    """Named values, each from -1 to 1 over its range."""

    def __init__(self, model: Model, ranges: Mapping[str, Any], purpose: str) -> None:
        if not isinstance(ranges, Mapping) or not ranges:
            raise InputError(
                f'Give {purpose} by name, each with its range: {{"chiller.T_set": ("-6 degC", "5 degC")}}.'
            )
        self.names = list(ranges)
        self.low, self.high = np.array([_ends(model, name, ends) for name, ends in ranges.items()]).T
        self.space = gymnasium.spaces.Box(-1.0, 1.0, (len(ranges),), np.float32)


def _ends(model: Model, name: str, ends: Any) -> list[float]:
    unit = "s" if name == "time" else model.variables[name].unit
    found = [read_quantity(name, end, unit) for end in ends] if isinstance(ends, tuple | list) else []
    if len(found) != 2 or found[0] >= found[1]:
        raise InputError(f"Give {name} a range: its lowest value, and then its highest.", setting=name)
    return found


class PlantEnvironment(gymnasium.Env[Shares, Shares]):  # type: ignore[misc]
    """`simulation` is the episode under way. Each `info` has the time and the observations in SI units, unclipped."""

    def __init__(
        self,
        model: Model,
        actions: Mapping[str, Any],
        observations: Mapping[str, Any],
        reward: Callable[[Snapshot, Snapshot], float],
        step: str | float,
    ) -> None:
        self.model, self._reward, self._step = model, reward, read_quantity("step", step, "s")
        self._actions, self._observed = _Scale(model, actions, "actions"), _Scale(model, observations, "observations")
        refuse_unknown(actions, model.inputs, "The model, among the inputs that it was compiled with,")
        self.action_space, self.observation_space = self._actions.space, self._observed.space
        self.simulation: Simulation | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Shares, dict[str, Any]]:
        """`options` may have `values` for this episode, as `Model.start` takes them."""
        super().reset(seed=seed)
        self.close()
        self.simulation = self.model.start((options or {}).get("values"))
        return self._observe(self.simulation.snapshot())

    def step(self, action: Shares) -> tuple[Shares, float, bool, bool, dict[str, Any]]:
        simulation, scale = self.simulation, self._actions
        if simulation is None or simulation.is_finished:
            raise gymnasium.error.ResetNeeded("There is no episode under way. Call reset().")
        shares = (np.clip(np.asarray(action, dtype=float).reshape(len(scale.names)), -1, 1) + 1) / 2
        values = np.minimum(scale.low + shares * (scale.high - scale.low), scale.high)
        before, left = simulation.snapshot(), simulation.period.duration - simulation.time
        simulation.step(min(self._step, left), dict(zip(scale.names, values.tolist(), strict=True)))
        after = simulation.snapshot()
        observation, info = self._observe(after)
        return observation, float(self._reward(before, after)), False, simulation.is_finished, info

    def _observe(self, now: Snapshot) -> tuple[Shares, dict[str, Any]]:
        scale, values = self._observed, {name: now[name] for name in self._observed.names}
        shares = 2 * (np.array(list(values.values())) - scale.low) / (scale.high - scale.low) - 1
        return np.clip(shares, -1, 1).astype(np.float32), {"time": now.time} | values

    def close(self) -> None:
        if self.simulation is not None and self.model.assembly.flat.foreign:
            self.simulation.close()
