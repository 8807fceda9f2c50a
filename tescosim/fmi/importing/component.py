"""The Fmu component."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from tescosim.files.trust import before_reading, before_running
from tescosim.fmi.importing.settings import FmuSettings
from tescosim.model.component import Component


class Fmu(FmuSettings):
    """An FMU of FMI 2 or 3, from any tool. It is native code, so use only FMUs that you trust.

    Set its parameters and inputs by their own names; those left unset keep their start values. All its outputs appear
    in the results. Signals with the names of Buildings.Fluid.FMI become ports once a pipe is laid to them.
    """

    def _fitted(self, settings: dict[str, Any], stops: Collection[str]) -> tuple[Component, dict[str, Any]]:
        from tescosim.fmi.importing.fitted import fitted

        if file := settings.get("file"):
            before_reading(path := file.followed().folder / file.word("file"))
            before_running(f"the FMU {path}")
        return fitted(settings, stops)
