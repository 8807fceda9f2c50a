"""The settings that an imported FMU takes before its file is read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from tescosim.files.schedules import KINDS
from tescosim.model.component import EXISTING, Component
from tescosim.model.declarations import Choice, Parameter, Setting


class FmuSettings(Component):
    file = Setting("Path of the FMU")
    kind = Choice(
        ["me", "cs"],
        "Model Exchange or Co-Simulation. If unset, Model Exchange where it is offered and no step is given",
        default=None,
    )
    communication_step = Parameter(
        "s",
        "Step of Co-Simulation. If unset, the least of the FMU's own, a minute, and a hundredth of the run",
        default=None,
        at_least=1e-5,
    )
    start_time = Parameter("s", "The FMU's time at the start of the run", default="0 s")

    @classmethod
    def _setting_names(cls) -> list[str]:
        return [*cls.declarations, "fluid", EXISTING]

    def _set(self, name: str, value: Any, owner: str) -> None:
        """Any name will do here: they are checked once the file is read."""
        for key, entry in single_settings(name, value):
            self._settings.pop(key, None)
            if entry is not None:
                self._settings[key] = entry


def single_settings(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """TOML reads `mass.m = ...` as a table, and an array is set by its elements."""
    if isinstance(value, dict) and name != "fluid" and not any(key in value for key in ("file", *KINDS)):
        for key, entry in value.items():
            yield from single_settings(f"{name}.{key}", entry)
    elif isinstance(value, list | tuple):
        for number, entry in enumerate(value, 1):
            for index, element in single_settings("", entry):
                yield f"{name}[{number}{',' + index[1:] if index else ']'}", element
    else:
        yield name, value
