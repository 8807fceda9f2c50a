"""A model as an environment for reinforcement learning."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from tescosim.engines.compiled import Model
from tescosim.engines.stepping import Snapshot
from tescosim.errors import InputError

Range = tuple[str | float, str | float]


def environment(
    model: Model,
    *,
    actions: Mapping[str, Range],
    observations: Mapping[str, Range],
    reward: Callable[[Snapshot, Snapshot], float],
    step: str | float = "1 h",
) -> Any:
    """A `gymnasium.Env` whose episode is the model's run. `reward` is given the plant before and after a step.

    Each action and observation is a name with its lowest and highest value, which the agent sees as -1 and 1.
    """
    try:
        from tescosim.engines.plant_environment import PlantEnvironment
    except ModuleNotFoundError as error:
        if error.name != "gymnasium":
            raise
        raise InputError(
            'An environment needs gymnasium. Install the extra of that name: pip install ".[gymnasium]"'
        ) from None
    return PlantEnvironment(model, actions, observations, reward, step)
