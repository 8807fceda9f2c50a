"""A first estimate of a month's demand limits, from what runs of the plant have shown. More runs then correct it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tescosim.model.series import Floats
from tescosim.studies.rules.readings import Readings
from tescosim.studies.rules.rule import Hours

_NOTICEABLE = 0.05
"""Of the peak load: a smaller flow of cooling tells little."""
_HOUR = 3600.0


@dataclass(frozen=True)
class Response:
    """How the meter answers to the store's duty, for each interval of a run."""

    readings: Readings
    idle_meter: Floats
    """As it would be with the store at rest."""
    saved: Floats
    """Electricity for each unit of discharge."""
    spent: Floats
    """And for each unit of charge."""
    most_cooling: float

    @classmethod
    def of(cls, kept: Readings, drawn: Readings) -> Response:
        """From a run in which the store is kept for need, and one in which it is drawn on."""
        small = _NOTICEABLE * kept.load.max()
        on_store = (drawn.load > small) & (drawn.cooling < 0.1 * small)
        distribution = drawn.electricity[on_store].sum() / (drawn.load[on_store].sum() or 1)

        def per_cooling(run: Readings, is_charge: bool) -> Floats:
            rows = (run.cooling > small) & ((run.duty < -small / 2) == is_charge)
            rows = rows if rows.any() else run.cooling > 0
            electricity = np.maximum(run.electricity - distribution * run.load, 0.02 * run.cooling)
            used, made = (np.bincount(run.month[rows], each[rows], 12) for each in (electricity, run.cooling))
            monthly = np.where(made > 0, used / np.maximum(made, 1), used.sum() / max(made.sum(), 1))
            return np.asarray(
                np.where(rows & (not is_charge), electricity / np.maximum(run.cooling, 1), monthly[run.month])
            )

        saved = per_cooling(kept, is_charge=False)
        idle = kept.meter.power - kept.electricity + (distribution + saved) * kept.load
        in_charge = np.concatenate([run.cooling[run.duty < -small / 2] for run in (kept, drawn)])
        most = float(np.quantile(in_charge, 0.9)) if len(in_charge) else float(kept.cooling.max())
        return cls(kept, idle, saved, np.maximum(per_cooling(drawn, is_charge=True), saved), most)

    @property
    def cop(self) -> float:
        load = self.readings.load
        return float(load.sum() / ((self.saved * load).sum() or 1))

    def worth_of_limits(self, month: int, prices: Mapping[Hours, float], energy_prices: Floats) -> dict[Hours, float]:
        """For each watt: its demand charge, and the energy that it moves to the cheapest hours while it binds."""
        run, worth = self.readings, {}
        rows = np.flatnonzero(run.month == month)
        when, meter = (run.weekday[rows], run.minute[rows]), self.idle_meter[rows]
        gain = (energy_prices[when] - energy_prices.min()) * run.seconds[rows]
        reach = float((self.saved * run.load)[rows].max()) / 2
        for hours in sorted(prices, key=lambda hours: hours.mask.sum()):
            within = hours.mask[when]
            worth[hours] = prices[hours] + float(gain[within & (meter > meter[within].max() - reach)].sum())
            gain[within] = 0  # the narrower limit is the lower
        return worth

    def lowest_limits(
        self, month: int, prices: Mapping[Hours, float], charge_hours: Hours, energy: float, recharge: float
    ) -> dict[Hours, float] | None:
        """The cheapest that a store of this `energy` could hold, if it gains the share `recharge` of each charge.

        None if such a store would not carry the load.
        """
        run = self.readings
        rows = np.flatnonzero(run.month == month)
        masks = np.array([hours.mask[run.weekday[rows], run.minute[rows]] for hours in (charge_hours, *prices)])
        # Intervals are joined up to an hour, where the same limits hold.
        firsts = np.flatnonzero(np.r_[True, (np.diff(run.minute[rows] // 60) != 0) | np.diff(masks).any(axis=0)])
        seconds, count, scale = np.add.reduceat(run.seconds[rows], firsts), len(firsts), float(run.load.max())

        def mean(values: Floats) -> Floats:
            return np.asarray(np.add.reduceat((values * run.seconds)[rows], firsts) / seconds)

        load, needed = mean(run.load), mean(np.where(run.duty > _NOTICEABLE * scale, run.duty, 0))
        spare = np.maximum(self.most_cooling - load, 0) * masks[0, firsts] * (needed == 0)
        demand = np.maximum.reduceat(self.idle_meter[rows], firsts)

        # The unknowns: each interval's discharge, charge and stored energy, then the limits.
        one, hours = sparse.identity(count, format="csr"), sparse.diags(seconds / _HOUR)
        blocks = [[hours, -recharge * hours, one - one[np.roll(np.arange(count), 1)], None]]
        bounds = [np.zeros(count)]
        saved, spent = (sparse.diags(mean(each), format="csr") for each in (self.saved, self.spent))
        for number, mask in enumerate(masks[1:, firsts]):
            limit = np.tile(np.arange(len(prices)) == number, (mask.sum(), 1))
            blocks.append([-saved[mask], spent[mask], None, sparse.csr_matrix(-1.0 * limit)])
            bounds.append(-demand[mask] / scale)
        lower = np.r_[np.minimum(needed, load), np.zeros(2 * count), np.full(len(prices), -np.inf)]
        upper = np.r_[load, spare, np.full(count, energy / _HOUR), np.full(len(prices), np.inf)]
        costs = np.r_[np.zeros(3 * count), np.array(list(prices.values())) / max(prices.values())]
        found = linprog(costs, sparse.bmat(blocks), np.concatenate(bounds), bounds=np.c_[lower, upper] / scale)
        return dict(zip(prices, (scale * found.x[3 * count :]).tolist(), strict=True)) if found.success else None
