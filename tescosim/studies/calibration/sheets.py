"""The datasheets that a calibration writes."""

from __future__ import annotations

import os
from typing import Any

import tomlkit

from tescosim.files.datasheets import find_datasheet
from tescosim.files.text import FORMAT, BareNumber
from tescosim.model.component import Component
from tescosim.studies.calibration.description import PART, Description
from tescosim.version import __version__


def _plain(value: Any) -> Any:
    if isinstance(value, BareNumber):
        return int(value) if value.lstrip("-").isdigit() else float(value)
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _plain(entry) for key, entry in value.items()})
        return table
    return [_plain(entry) for entry in value] if isinstance(value, list) else value


def _origin(summary: dict[str, Any], names: list[str]) -> str:
    runs = "; ".join(
        f"{run['file']} (SHA-256 {run['sha256']}), with an RMSE of "
        + " and ".join(f"{error['rmse']:.3g} {error['unit']} in {output}" for output, error in run["outputs"].items())
        for run in summary["runs"]
        if not run["left_out"]
    )
    return " ".join([f"{', '.join(names)}: fitted by tescosim {__version__} to {runs}.", *summary["doubts"]])


def datasheets(description: Description, summary: dict[str, Any]) -> tuple[dict[str, str], list[str]]:
    """One for each component with a fitted parameter, on top of the sheet that it had. Also any warnings."""
    system, sheets, warnings = description.system(), {}, []
    for name, part in system._parts.items():
        prefix = f"{name}." if description.is_plant else ""
        fitted = {p["name"].removeprefix(prefix): p for p in summary["parameters"] if p["name"].startswith(prefix)}
        if not fitted or not isinstance(part, Component):
            continue
        own, source = dict(part._settings), _origin(summary, list(fitted))
        parameters: dict[str, Any] = {}
        if isinstance(before := own.pop("datasheet", None), str):
            base = find_datasheet(before, system.folder)
            parameters, source = dict(base.parameters), f"{source} The rest is from {base.path.name}: {base.source}"
        if description.is_plant:
            warnings += [
                f"The plant sets {name}.{key} itself, which wins over a datasheet. Remove it there to use {name}.toml."
                for key in fitted
                if key in own
            ]
        else:
            parameters |= {k: os.path.basename(v) if str(v).endswith(".toml") else v for k, v in own.items()}  # noqa: PTH119
        table = tomlkit.table()
        table.update({key: _plain(value) for key, value in parameters.items() if key not in fitted})
        for key, parameter in fitted.items():
            value, unit = float(f"{parameter['value']:.6g}"), parameter["unit"]
            table[key] = item = tomlkit.item(value if unit == "1" else f"{value:.10g} {unit}")
            is_known = parameter["low"] is not None
            item.comment(
                f"fitted; 95 % within {parameter['low']:.5g} to {parameter['high']:.5g}"
                if is_known
                else "fitted, but not determined by the data"
            )
        document = {"format": FORMAT, "type": type(part).__name__, "title": description.title, "source": source}
        sheets[f"{'datasheet' if name == PART and not prefix else name}.toml"] = tomlkit.dumps(
            document | {"parameters": table}
        )
    return sheets, warnings
