"""When a charge begins and ends, for the controllers of a store."""

from typing import Any

from tescosim.model import Equations, Expr, Limit, When, all_of, any_of, negation

_WIDEST_END = 4.5


def charge_cycle(control: Any, may_charge: Expr) -> Equations:
    """One charge while `may_charge` holds, which ends when the return has fallen to `T_full`."""
    elapsed = control.time - control.changed_at
    is_idle = negation(any_of(control.is_charging, control.is_full))
    has_filled = all_of(elapsed >= control.min_charge_time, control.T_return <= control.T_full)

    yield When(all_of(may_charge, is_idle), is_charging=1, changed_at=control.time)
    yield When(all_of(may_charge, control.is_charging, has_filled), is_charging=0, is_full=1, changed_at=control.time)
    yield When(all_of(may_charge, control.is_full, elapsed >= control.recharge_after), is_full=0)
    yield When(all_of(negation(may_charge), negation(is_idle)), is_charging=0, is_full=0)
    yield control.charging == control.is_charging
    yield Limit(
        "early_end",
        "T_full less T_charge",
        control.T_full - control.T_charge,
        "delta_K",
        at_most=_WIDEST_END,
        bound_name="what suits a full store",
        while_positive=control.is_charging,
        remedy="The charge may end before the store is full. Lower T_full.",
    )
