"""`plant.P_electric` and `plant.P_meter`: sums over every component, by the roles of their totals."""

from __future__ import annotations

import casadi as ca

from tescosim.assembly.flat import Equation, FlatModel, Symbol
from tescosim.errors import InputError, suggest
from tescosim.model.declarations import Role
from tescosim.model.units import parse_unit

PLANT = "plant"
SIGNS_OF_ROLES: dict[str, dict[Role, int]] = {
    "plant.P_electric": {"electricity": 1},
    "plant.P_meter": {"electricity": 1, "site_load": 1, "generation": -1},
}
_DESCRIPTIONS = {
    "plant.P_electric": "Electric power of the whole plant, without the site's load",
    "plant.P_meter": "Electric power that is bought; negative in export",
}


class PlantSums:
    """A sum is an unknown only if an input reads it. Its equation waits until every component has its totals."""

    def __init__(self, flat: FlatModel) -> None:
        self._flat = flat
        self._read: dict[str, Symbol] = {}

    def read(self, name: str) -> ca.SX:
        """In watts. Once the equations are complete, a sum that no input has read is its formula."""
        if name not in SIGNS_OF_ROLES:
            raise InputError(f'There is no "{name}". {suggest(name, SIGNS_OF_ROLES)}')
        for symbol in self._flat.derived:
            if symbol.name == name:
                return symbol.definition
        if name not in self._read:
            self._read[name] = self._flat.add(_symbol(name))
            self._read[name].is_reported = True
        return self._read[name].sx

    def add_equations(self) -> None:
        flat = self._flat
        for name, signs in SIGNS_OF_ROLES.items():
            formula = sum(
                signs[total.role] * total.definition for total in flat.of_kind("total") if total.role in signs
            )
            if name in self._read:
                flat.equations.append(Equation(self._read[name].sx, ca.SX(formula), "", is_implied=True))
            else:
                flat.derived.append(_symbol(name))
                flat.derived[-1].definition = ca.SX(formula)


def _symbol(name: str) -> Symbol:
    return Symbol(name, "output", parse_unit("W"), _DESCRIPTIONS[name], carrier="electricity")
