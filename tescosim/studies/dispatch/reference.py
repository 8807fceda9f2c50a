"""The plant's period by its own rule, from which its loads are known and any of its steps can be run again."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from tescosim.engines.trace import Progress
from tescosim.model.series import Floats
from tescosim.studies.dispatch.instrumented import Instrumented, Reading
from tescosim.studies.dispatch.terms import Terms


class Reference:
    def __init__(self, plant: Instrumented, terms: Terms, progress: Progress) -> None:
        self.plant, self.terms = plant, terms
        self._per_day, self._days = 24 * terms.per_hour, []
        readings = [plant.read()]
        for step in range(terms.count):
            if step % self._per_day == 0:
                self._days.append(plant.simulation.save())
                progress("Running by its own rule", step / terms.count)
            ends = terms.windows[terms.first_window[step] + 1 : terms.first_window[step + 1] + 1]
            readings += [plant.run_until(end, None) for end in ends]
        at_steps = [readings[window] for window in terms.first_window]
        self.missed = np.array([plant.missed(*pair) for pair in pairwise(at_steps)])
        self.load, self.site, self.meter = (_means(at_steps, name) for name in ("load", "site", "bought"))
        self.site_swing = _means(readings, "site") - np.repeat(self.site, np.diff(terms.first_window))
        """In each demand window: the site's load above its step's mean."""

    def go_to(self, step: int) -> None:
        day, within = divmod(step, self._per_day)
        self.plant.simulation.restore(self._days[day])
        if within:
            self.plant.run_until(self.terms.edges[step], None)


def _means(readings: list[Reading], total: str) -> Floats:
    return np.asarray(np.diff([getattr(each, total) for each in readings]) / np.diff([each.time for each in readings]))
