"""The search for the smallest plant that holds its load in simulation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from tescosim.engines.compiled import Model, model_with
from tescosim.engines.result import Result
from tescosim.files.studies import Allowance
from tescosim.studies.common.runs import Judgement, judge, run_plant
from tescosim.studies.sizing.declared_sizes import written_size

LARGEST_STORE = 2.5
"""Times the first guess. A plant that needs more gets a larger chiller."""
_CHILLER_STEP, _CHILLER_STEPS = 1.05, 24


def rounded_up(value: float, digits: int = 3) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.ceil(value / step - 1e-9) * step:.{digits}g}")


@dataclass
class Trials:
    """Runs of one plant with chillers in kW, and stores in the unit that results show. It may size only one."""

    model: Model
    chiller_name: str | None
    store_name: str | None
    allowed: Allowance = field(default_factory=Allowance)
    output_step: float | None = None
    announce: Callable[[float, float], None] = lambda chiller, store: None
    check: Callable[[Result], list[str]] = lambda result: []
    """Gives any further misses."""
    judgements: dict[tuple[float, float], Judgement] = field(default_factory=dict)
    last_held: Result | None = None

    def settings(self, chiller: float, store: float) -> dict[str, Any]:
        sizes = {self.chiller_name: f"{chiller:.12g} kW"} if self.chiller_name else {}
        if self.store_name:
            sizes[self.store_name] = written_size(store, self.model.variables[self.store_name].shown_unit)
        return sizes

    def run(self, chiller: float, store: float) -> Result:
        self.announce(chiller, store)
        result = run_plant(
            model_with(self.model, self.settings(chiller, store)), settle=True, output_step=self.output_step
        )
        self.judgements[chiller, store] = judgement = judge(result, self.allowed, settle=True)
        judgement.misses.extend([] if judgement.misses else self.check(result))
        return result

    def holds(self, chiller: float, store: float) -> bool:
        if (chiller, store) not in self.judgements:
            result = self.run(chiller, store)
            self.last_held = result if self.judgements[chiller, store].is_met else self.last_held
        return self.judgements[chiller, store].is_met


def smallest_plant(
    trials: Trials, chiller: float, guess: float, *, largest: float, may_shrink: bool = True, within: float = 0.01
) -> tuple[float, float] | None:
    """The least store that holds with `chiller`, which is raised only if no store up to `largest` does."""
    guess, largest = rounded_up(guess), rounded_up(max(largest, guess) if trials.store_name else guess)
    missed = []
    for step in range(_CHILLER_STEPS if trials.chiller_name else 1):
        raised = rounded_up(chiller * _CHILLER_STEP**step, 4)
        # The answer usually lies near the guess.
        stores = sorted({guess, *(min(rounded_up(guess * factor), largest) for factor in (1.1, 1.35)), largest})
        stores = stores[-1:] if step else stores
        for too_small, store in zip([None, *stores], stores, strict=False):
            if trials.holds(raised, store):
                if not trials.store_name or not (may_shrink or store > guess):
                    return raised, store
                return raised, _least_store(trials, raised, store, too_small, within)
        missed.append(trials.judgements[raised, largest].size)
        # Some misses, such as a slow valve's, are no matter of size.
        if len(missed) > 3 and missed[-1] > 0.95 * missed[-4]:
            break
    return None


def _least_store(trials: Trials, chiller: float, enough: float, too_small: float | None, within: float) -> float:
    for _ in range(20):
        if too_small is None and trials.holds(chiller, smaller := rounded_up(enough / 1.5)):
            enough = smaller
        elif too_small is None:
            too_small = smaller
    while too_small is not None and enough > (1 + within) * too_small:
        if (between := rounded_up(math.sqrt(too_small * enough))) >= enough:
            break
        enough, too_small = (between, too_small) if trials.holds(chiller, between) else (enough, between)
    return enough
