"""Searching for every month's best rule at once: each trial takes one for each month that is still searching."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Mapping

from tescosim.engines.result import Result
from tescosim.errors import SimulationError
from tescosim.model.system import System
from tescosim.studies.rules.rule import Limiter, MonthRule, Rule
from tescosim.studies.rules.trials import FAILED, Score, Trials

type Search = Generator[MonthRule, Score, MonthRule]
"""Yields each rule that it wants tried, is sent its score, and returns the best."""
_REPAIRS = 2


def best_of(rules: Iterable[MonthRule]) -> Search:
    scores = {}
    for rule in rules:
        scores[rule] = yield rule
    return min(scores, key=scores.__getitem__)


def along(rule_at: Callable[[float], MonthRule], low: float, start: float, high: float, steps: int) -> Search:
    """Halve a gap beside the best point so far: the upper one, unless that is much the narrower or the load is missed.

    The further up, the more is asked of the store. One that runs out is a cliff, so slopes would mislead.
    """
    rules, scores = {start: rule_at(start)}, {}
    best = start
    scores[start] = yield rules[start]
    for _ in range(steps - 1):
        below = max((x for x in scores if x < best), default=low)
        above = min((x for x in scores if x > best), default=high)
        goes_up = (below in scores or not scores[best].miss) and above - best >= (best - below) / 2 - 1e-9
        x = (best + (above if goes_up else below)) / 2
        rules[x] = rule_at(x)
        scores[x] = yield rules[x]
        best = min(scores, key=lambda x: (scores[x], x))
    return rules[best]


class Tuner:
    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.limiter: Limiter | None = None
        """A month without a limit runs alike with it and without, so its score is kept."""
        self._scores: dict[tuple[int, MonthRule], Score] = {}

    def tuned(self, searches: Mapping[int, Search]) -> tuple[Rule, System, Result]:
        rule = {month: next(search) for month, search in searches.items()}
        tried = {month: [first] for month, first in rule.items()}
        going = dict(searches)
        while going:
            for month, search in list(going.items()):
                try:
                    while (score := self._scores.get((month, rule[month]))) is not None:
                        rule[month] = search.send(score)
                        tried[month].append(rule[month])
                except StopIteration as end:
                    rule[month] = end.value
                    del going[month]
            if going:
                self._try(rule, list(going))
        return self._proved(rule, tried)

    def _try(self, rule: Rule, months: list[int]) -> None:
        try:
            scores = self.trials.scores_of(self.trials.model(rule, self.limiter)[1], months)
        except SimulationError:
            scores = dict.fromkeys(rule, FAILED)
        for month, score in scores.items():
            self._scores.setdefault((month, rule[month]), score)

    def _proved(self, rule: Rule, tried: Mapping[int, list[MonthRule]]) -> tuple[Rule, System, Result]:
        """Each month's best came from its own run. One that misses after a new neighbour takes its next best."""
        for repairs_left in range(_REPAIRS, -1, -1):
            plant, model = self.trials.model(rule, self.limiter)
            result = self.trials.run(model)
            can_hold = not any(self._scores[each].miss for each in rule.items())
            if not repairs_left or not can_hold or not self.trials.misses(result):
                break
            self._scores |= {(m, rule[m]): score for m, score in self.trials.scores(model, result).items()}
            repaired = {month: self._best(month, rules) for month, rules in tried.items()}
            if repaired == rule:
                break
            rule = repaired
        return rule, plant, result

    def _best(self, month: int, rules: list[MonthRule]) -> MonthRule:
        return min(rules, key=lambda rule: self._scores[month, rule])
