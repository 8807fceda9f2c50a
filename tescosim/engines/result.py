"""What a run gives back."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.plant_sums import SIGNS_OF_ROLES
from tescosim.assembly.view import PlantView, UnknownVariable
from tescosim.engines.history import History
from tescosim.errors import suggest
from tescosim.functions import Expr
from tescosim.model.declarations import Role
from tescosim.model.series import Floats
from tescosim.model.statements import Limit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


_MOST_KEPT = 5_000_000


class Result(PlantView):
    """`result["tank.frozen_fraction"]` is an array in SI units, with a value for each of `result.time`."""

    def __init__(self, assembly: Assembly, history: History, summary: dict[str, Any]) -> None:
        super().__init__(assembly)
        self.history = history
        self.summary = summary
        """What `summary.json` holds."""

    @property
    def time(self) -> Floats:
        """Seconds from the start of the run."""
        return self.history.time

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @cached_property
    def _reported(self) -> dict[str, Floats]:
        """Of a short run, since working them out together is much faster than one by one."""
        names = self.names if len(self.time) * len(self.names) <= _MOST_KEPT else []
        return (
            dict(zip(names, self.evaluate([self._symbol(name).sx for name in names]).T, strict=True)) if names else {}
        )

    def in_blocks(self, names: Sequence[str]) -> Iterator[tuple[slice, list[Any]]]:
        """Some rows at a time, with a column for each name."""
        readings = [self._symbol(name).reading for name in names]
        for rows, block in self.history.in_blocks([self.formula(name) for name in names]):
            yield rows, [read(values) if read else values for read, values in zip(readings, block.T, strict=True)]

    def _first_row_not_finite(self) -> int | None:
        for rows, block in self.history.in_blocks([self._symbol(name).sx for name in self.names]):
            if len(bad := np.flatnonzero(~np.isfinite(block).all(axis=1))):
                return int(rows.start + bad[0])
        return None

    def __getitem__(self, name: str) -> Floats:
        """A vector such as "tank.T_fluid" has a column for each element."""
        if name == "time":
            return self.time.copy()
        elements = self._elements(name)
        if name in self._reported:
            values = self._reported[name].copy()
        else:
            values = self.evaluate([self.formula(each) for each in elements or [name]])
            values = values if elements else values[:, 0]
        # An imported FMU's outputs may also be whole numbers or text.
        reading = self._symbol(elements[0] if elements else name).reading
        return reading(values) if reading else values

    def evaluate(self, formulas: list[Expr], rows: list[int] | slice = slice(None)) -> Floats:
        """A column for each formula, such as a limit's bound, and a row for each output time."""
        return self.history.evaluate(formulas, rows)

    def total(self, *roles: Role) -> Floats:
        """The sum of the totals that have one of these roles, at each output time."""
        totals = [self.formula(total.name) for total in self.with_role(*roles)]
        return self.evaluate([sum(totals)])[:, 0] if totals else np.zeros_like(self.time)

    def limit_records(self) -> list[tuple[str, Limit, dict[str, Any]]]:
        """Each requirement, and each other limit that was passed, with its component and its record in the summary."""
        records = ((owner, limit, self.summary["components"][owner].get("limits", {})) for owner, limit in self.limits)
        return [(owner, limit, known[limit.name]) for owner, limit, known in records if limit.name in known]

    def interval_means(self, name: str) -> Floats:
        """The mean between each two output times of a variable that has a total. It is integrated, not sampled."""
        symbol, flat = self._symbol(name), self.assembly.flat
        rates = {rate.name: total for total in self.assembly.ode.totals if (rate := flat.symbol_of(total.definition))}
        if name in SIGNS_OF_ROLES and not symbol.owner:
            energy = sum(sign * self.total(role) for role, sign in SIGNS_OF_ROLES[name].items())
        elif name in rates:
            energy = self[rates[name].name]
        else:
            raise UnknownVariable(f"{name} has no total, so its means are not known. {suggest(name, rates)}")
        return np.diff(energy) / np.diff(self.time)

    def to_dataframe(self, *, units: str = "si", columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The table of `results.csv`: its columns are named with their units, such as `building.T [degC]`."""
        import pandas as pd

        from tescosim.report.results_table import columns_of

        return pd.DataFrame(columns_of(self, units, columns))

    def plot(self, *names: str, units: str = "si") -> Figure:
        """The report's plots or, given names, those variables, with a panel for each unit."""
        from tescosim.report.plots import plot_result

        return plot_result(self, names, units)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool = True,
        units: str = "si",
        workbook: bool = False,
        columns: Sequence[str] | None = None,
        cover: Mapping[str, str | os.PathLike[str] | None] | None = None,
    ) -> None:
        """Write `results.csv`, `summary.json`, `report.html` and, on request, `results.xlsx`. `units` may be "us".

        `columns` chooses those of the table, by names or by patterns such as "tank.*". `cover` heads the report
        with any of a "project", a "client", an "author" and the path of a "logo".
        """
        from tescosim.report.output import write_result

        write_result(self, folder, report, units, workbook, columns, cover)
