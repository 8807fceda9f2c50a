"""The carriers of the entries of [parameters], which declare none."""

from __future__ import annotations

from tescosim.assembly.flat import FlatModel, Symbol
from tescosim.model.declarations import Carrier


def carriers_in(flat: FlatModel) -> dict[Symbol, Carrier]:
    """An entry has the carrier of the settings that it gives their values, or else of those that it is made from."""
    carriers = {symbol: symbol.carrier for symbol in flat.symbols + flat.derived if symbol.carrier}
    # Each comes after those that its formula uses.
    sources = {
        setting: [
            source
            for source in flat.symbols_in(flat.formulas.get(setting.name, setting.definition))
            if source.known_unit.dimension == setting.known_unit.dimension
        ]
        for setting in flat.of_kind("parameter", "input")
    }
    offered: dict[Symbol, set[Carrier]] = {setting: set() for setting in sources if not setting.owner}
    for setting in reversed(sources):
        if len(offers := offered.get(setting, set())) == 1:
            carriers[setting] = offers.pop()
        for source in sources[setting]:
            if source in offered and setting in carriers:
                offered[source].add(carriers[setting])
    for setting, used in sources.items():
        takes_any_unit = setting.declaration is None or not isinstance(setting.declaration.unit, str)
        found = {carriers[source] for source in used if source in carriers}
        if setting not in carriers and takes_any_unit and len(found) == 1 and not offered.get(setting):
            carriers[setting] = found.pop()
    return carriers
