"""The families of rules, each as the search for one month's best."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

from tescosim.studies.rules.hours import MonthHours
from tescosim.studies.rules.limits import Response
from tescosim.studies.rules.rule import Hours, MonthRule, rounded
from tescosim.studies.rules.searching import Search, along, best_of

_FIRST_TRUSTS = (0.7, 0.9, 1.1, 1.3)
"""The search for limits starts from the first of these shares of the store that would carry the load."""


@dataclass(frozen=True)
class Month:
    number: int
    hours: MonthHours
    energy: float
    """That the stores hold when full."""
    full_rate: float
    """No less than the chillers make, or the load takes."""
    peak_load: float
    """Of this month."""
    effort: int
    """A factor on the number of steps, for runs that are short."""

    def rate(self, power: float) -> float:
        return rounded(power, self.full_rate)

    def with_charge_rate(self, rule: MonthRule, share: float) -> MonthRule:
        return replace(rule, charge_rate=self.rate(share * self.full_rate))

    def with_discharge(self, rule: MonthRule, hours: Hours, share: float) -> MonthRule:
        """`share` is of the rate that would empty the store in those hours, or take the whole load."""
        rate = self.rate(share * min(self.energy / hours.longest_day, self.peak_load))
        return replace(rule, discharge_hours=hours if rate else Hours(), discharge_rate=rate)


def chiller_priority(month: Month) -> Search:
    best = yield from _charge_hours(month, MonthRule(month.hours.charges[0], month.full_rate))
    return (yield from _charge_rate(month, best))


def store_priority(month: Month) -> Search:
    charges, peaks, full = month.hours.charges, month.hours.peaks, month.full_rate
    best = yield from best_of(MonthRule(charges[0], full, hours, full) for hours in peaks)
    best = yield from _charge_hours(month, best)
    return (yield from _charge_rate(month, best))


def spread_discharge(month: Month, kept: MonthRule, drawn: MonthRule) -> Search:
    """`kept` and `drawn` are the month's best with chiller and with store priority."""
    hours = drawn.discharge_hours
    best = yield from along(lambda share: month.with_discharge(drawn, hours, share), 0, 0.6, 1.2, 4 * month.effort)
    best = yield from _charge_hours(month, best)
    return (yield from best_of([best, kept]))


def demand_limit(month: Month, response: Response, kept: MonthRule) -> Search:
    prices = response.worth_of_limits(month.number, month.hours.demand_prices, month.hours.energy_prices)
    if not prices:
        return (yield from best_of([kept]))

    @cache
    def with_limits(hours: Hours, trust: float) -> MonthRule | None:
        """`trust` is the share of the store that is counted on."""
        found = response.lowest_limits(month.number, prices, hours, trust * month.energy, min(trust + 0.2, 1.1))
        limits = {each.with_lead(): rounded(limit, month.full_rate / 10) for each, limit in (found or {}).items()}
        return MonthRule(hours, month.full_rate, limits=_binding(limits)) if found else None

    # The longest charge allows the lowest limits. A shorter one is cheaper, if it holds them too.
    charges, starts = sorted(month.hours.charges, key=lambda hours: -hours.mask.sum()), []
    for hours in dict.fromkeys([*charges, kept.charge_hours]):
        found = next(((trust, rule) for trust in _FIRST_TRUSTS if (rule := with_limits(hours, trust))), None)
        if found is not None:
            starts.append(((yield found[1]).miss, *found))
            if not starts[-1][0]:
                break
    if not starts:
        return (yield from best_of([kept]))
    _, trust, first = min(starts, key=lambda start: start[0])
    best = yield from along(
        lambda x: with_limits(first.charge_hours, x) or kept, trust - 0.5, trust, trust + 0.5, 6 * month.effort
    )
    best = yield from _charge_hours(month, best)
    return (yield from best_of([best, kept]))


def limit_and_discharge(month: Month, limited: MonthRule, spread: MonthRule) -> Search:
    hours = spread.discharge_hours or month.hours.peaks[0]
    best = yield from along(lambda share: month.with_discharge(limited, hours, share), 0, 0.6, 1.2, 4 * month.effort)
    return (yield from best_of([limited, best, spread]))


def _binding(limits: dict[Hours, float]) -> tuple[tuple[Hours, float], ...]:
    """Without those that a wider one implies."""
    return tuple(
        (hours, limit)
        for hours, limit in limits.items()
        if not any(other != hours and low <= limit and other.mask[hours.mask].all() for other, low in limits.items())
    )


def _charge_hours(month: Month, rule: MonthRule) -> Search:
    """Where the tariff's hours miss the load, the plant's own may not: it was sized for them."""
    best = yield from best_of([rule, *(replace(rule, charge_hours=hours) for hours in month.hours.charges)])
    if not (yield best).miss or not month.hours.own_charge:
        return best
    return (yield from best_of([best, replace(rule, charge_hours=month.hours.own_charge)]))


def _charge_rate(month: Month, rule: MonthRule) -> Search:
    """A slower charge draws less at once."""
    fills = min(month.energy / rule.charge_hours.longest_day / month.full_rate, 0.6)
    shares = [1.0, *(fills * step / month.effort for step in range(month.effort, 0, -1))]
    return (yield from best_of(month.with_charge_rate(rule, share) for share in shares))
