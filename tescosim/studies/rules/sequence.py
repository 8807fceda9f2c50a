"""A rule as a sequence of operation, in plain words for a controls contractor."""

from __future__ import annotations

from collections.abc import Sequence

from tescosim.constants import KW
from tescosim.engines.result import Result
from tescosim.errors import listing
from tescosim.files.periods import MONTHS, WEEKDAYS, hours_text
from tescosim.model.series import DAY
from tescosim.studies.rules.rule import LEAD, Hours, MonthRule, Rule, days_alike, limiter_name, runs_in

_MODES = (
    "Modes. The store's duty is the cooling that it gives. In a charge, run the chillers at their charging set point, "
    "serve the load first, and send the rest to the store, up to the rate given. In a discharge, hold the chillers to "
    "the load less the rate given, and stop them if that leaves them nothing. At all other times the chillers take the "
    "load, and the store gives only what they cannot."
)
_OVERRIDES = (
    "Overrides. The supply temperature comes first: if it starts to rise, as when the store runs out, load the "
    "chillers whatever the schedule or the demand. End a charge when the store is full, by the temperature that "
    "returns from it, and do not start another until the next is called for. The equipment's own safeties, delays and "
    "least run times always hold."
)


def own_sequence(result: Result) -> list[str]:
    controller = result.requests[0].rpartition(".")[0]
    return [f'Keep the present sequence of the controller "{controller}", with the settings of the plant file.']


def sequence_of(rule: Rule, full_rate: float, result: Result) -> list[str]:
    """`result` is the plant's run by that rule. A rate of `full_rate` is no limit."""
    seasons: dict[MonthRule, list[int]] = {}
    for number, month in rule.items():
        seasons.setdefault(month, []).append(number)
    has_limits = any(month.limits for month in rule.values())
    return [
        _scope(result),
        _points(has_limits),
        _MODES,
        *([_limiting(result)] if has_limits else []),
        *(_season(_named(n, MONTHS) if len(rule) > 1 else "Schedule", each, full_rate) for each, n in seasons.items()),
        _OVERRIDES,
        _basis(rule, result),
    ]


def _scope(result: Result) -> str:
    clock, stores = result.period.clock, listing(f'"{name}"' for name in result.stores)
    return (
        f"Scope. This sequence decides when the thermal storage ({stores}) is charged and discharged, and how fast. "
        "The set points, and the control of chillers, pumps and valves, stay as they are. Times are those of the "
        f"site's clock{f' ({clock.name})' if clock else ''}. Rates are of cooling, and demand is electric."
    )


def _points(has_limits: bool) -> str:
    meter = " Read the demand at the utility's meter, for the whole site, every few seconds." if has_limits else ""
    return (
        "Points. Measure the cooling load and the store's duty, each from a flow and two temperatures; the supply "
        f"temperature; and the temperature that returns from the store in a charge.{meter}"
    )


def _limiting(result: Result) -> str:
    name = limiter_name(result.assembly.root.system, result.requests[0])
    cop, response, least = (result.value(f"{name}.{key}") for key in ("cop", "response_time", "least_time"))
    return (
        "Demand limit. While the demand is over the lowest limit that applies, raise the store's duty: first slow any "
        f"charge, then stop it, then discharge. Use integral action: for each kW over the limit, add {cop:g} kW of "
        f"duty in {response:g} s. Under the limit, return at that rate to the scheduled duty. After an overshoot, keep "
        "under the limit for the next minutes, until the mean is back at it. Let a discharge for the limit, or a "
        f"pause of the charge, last at least {least / 60:g} min. A limit for certain hours starts {LEAD} min before "
        "the tariff's, as the times below allow for."
    )


def _season(name: str, rule: MonthRule, full_rate: float) -> str:
    charge = Hours.of(rule.duties() < 0)
    rate = "as fast as the chillers can" if rule.charge_rate >= full_rate else f"at {_power(rule.charge_rate)}"
    steps = [f"Charge {rate}, {_times(charge)}." if charge else "Do not charge."]
    if rule.discharge_rate:
        rate = "the whole load" if rule.discharge_rate >= full_rate else f"at {_power(rule.discharge_rate)}"
        steps.append(f"Discharge {rate}, {_times(rule.discharge_hours)}.")
    steps += [f"Limit the demand to {_power(limit)}, {_times(hours)}." for hours, limit in rule.limits]
    return " ".join([f"{name}.", *steps])


def _basis(rule: Rule, result: Result) -> str:
    run, days = result.period, result.period.duration / DAY
    others = " The loads of other months were not tried." if len(rule) < 12 else ""
    return (
        f"Basis. These figures were tuned on a simulation of {days:.4g} {'day' if days == 1 else 'days'} from "
        f"{run.start.day} {run.start:%B %Y}, with its load and weather known, and have no margin for a harder day."
        f"{others} Make all adjustable. If the store runs out before the peak is over, lower that month's rate of "
        "discharge, or raise its limit."
    )


def _power(watts: float) -> str:
    return f"{watts / KW:,.6g} kW"


def _times(hours: Hours) -> str:
    week = hours.mask
    if week.all():
        return "at all times"
    phrases = []
    for days in (days for days in days_alike(week) if week[days[0]].any()):
        when = "every day" if len(days) == 7 else f"on {_named(days, WEEKDAYS)}"
        phrases.append(
            f"{'all day' if week[days[0]].all() else hours_text(week[days[0]]).replace(', ', ' and ')} {when}"
        )
    return "; ".join(phrases)


def _named(numbers: list[int], names: Sequence[str]) -> str:
    """Such as "January to May and October"."""
    spans, names = list[str](), [name.title() for name in names]
    for first, last in runs_in(numbers):
        spans += [f"{names[first]} to {names[last]}"] if last - first > 1 else names[first : last + 1]
    return listing(spans)
