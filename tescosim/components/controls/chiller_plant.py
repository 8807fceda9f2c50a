"""The controller of several chillers and a store."""

from collections.abc import Generator
from typing import Any

from tescosim.components.controls.charging import charge_cycle
from tescosim.components.controls.feedback import LONG_AGO
from tescosim.components.controls.sequence import ChillerSequence
from tescosim.model import (
    Discrete,
    Equations,
    Expr,
    Input,
    Limit,
    Numbers,
    Output,
    Parameter,
    Start,
    State,
    Total,
    When,
    all_of,
    any_of,
    clamp,
    maximum,
    minimum,
    negation,
    vector,
    where,
)

_LOADING_TIME = 30.0
_BOOST = 0.1
"""While the store is not to help, a supply that warms asks for up to this share of the load more."""


class ChillerPlantController(ChillerSequence):
    """Stages several chillers of any sizes and, if `T_charge` is set, runs a store with them.

    A chiller starts when the load, or the flow that the buildings draw, passes `start_at` of those ahead of it, or when
    the supply stays too warm. It waits for `start_delay`, unless the load needs it while none runs, the supply is too
    warm or a chiller has failed. One that fails stops at once, and the next in the order or a standby takes over.

    The store is charged in `charge_period`, takes the load in `discharge_period`, and is else kept. A `request` takes
    the place of those periods. The chillers make the load less the store's duty, and the store gives what they cannot.
    Once the store lets the supply grow too warm, it counts as empty until its next charge.
    """

    load = Input("W", "Cooling demand. With a store, measure it at the plant", carrier="heat")
    m_flow = Input("kg/s", "Flow to the buildings, by which a low delta-T starts more chillers", default=None)
    m_flow_rated = Parameter("kg/s", "Flow of all the chillers together, shared by capacity", above=0).only_with(
        m_flow=True
    )
    T_supply = Input("K", "Supply as measured")
    T_supply_set = Input("K", "Chillers' set point while they serve the load")
    supply_margin = Parameter("delta_K", "Rise of the supply at which it is too warm", default="0.5 K", above=0)

    T_charge = Input("K", "Chillers' set point in a charge; there is no store if unset", default=None)
    T_full = Parameter("K", "Return temperature that ends a charge").only_with(T_charge=True)
    T_return = Input("K", "Fluid that comes back from the store in a charge").only_with(T_charge=True)
    T_store = Input("K", "Fluid that leaves the store in a discharge").only_with(T_charge=True)
    cooling = Input("W", "Cooling of all the chillers, as measured", carrier="heat").only_with(T_charge=True)
    charges = Numbers("1", "1 for each chiller that may charge; all if unset", default=None).only_with(T_charge=True)
    request = Input(
        "W", "Duty asked of the store, positive to discharge; the periods rule if unset", default=None, role="request"
    ).only_with(T_charge=True)
    charge_period = Input("1", "1 while it may charge", default=0, at_least=0, at_most=1).only_with(T_charge=True)
    discharge_period = Input("1", "1 while the store takes the load", default=0, at_least=0, at_most=1).only_with(
        T_charge=True
    )
    charge_rate = Input(
        "W", "Most that the store is charged with; all it can be if unset", default=None, at_least=0, carrier="heat"
    ).only_with(T_charge=True)
    store_rate = Input(
        "W", "Most that the store is asked for; the whole load if unset", default=None, at_least=0, carrier="heat"
    ).only_with(T_charge=True)
    least_loading = Parameter("1", "Lowest value of loading", default=0.2, above=0, at_most=1).only_with(T_charge=True)
    min_charge_time = Parameter("s", "Time before the return is believed", default="15 min", at_least=0).only_with(
        T_charge=True
    )
    recharge_after = Parameter(
        "s", "Longest rest, where a charge is still asked for", default="1 d", above=0
    ).only_with(T_charge=True)

    is_charging = Discrete("1", "Whether a charge is under way").only_with(T_charge=True)
    is_full = Discrete("1", "Whether this period's charge has ended").only_with(T_charge=True)
    is_empty = Discrete("1", "Whether the store has run out since its last charge").only_with(T_charge=True)
    changed_at = Discrete("s", "When the last charge began or ended", start=LONG_AGO, instant=True).only_with(
        T_charge=True
    )
    share = State("1", "Loading, as the feedback has found it").only_with(T_charge=True)
    T_set = Output("K", "For each chiller: its set point", size="capacities")
    loading = Output(
        "1", "For the running chillers: the share of their flow or, in series with the store, of their capacity"
    )
    charging = Output("1", "1 in a charge")
    charge_time = Total(charging, "Time charging")

    def equations(self) -> Equations:
        yield from self._sequence_checks()
        count, is_too_warm = len(self.capacities), self.T_supply > self.T_supply_set + self.supply_margin
        yield Limit(
            "lead", "lead", self.lead, "1", at_most=count, bound_name="the number of chillers", remedy="Chiller 1 led."
        )

        if self.T_charge is None:
            yield from self._sequence(self.load, self._demand(0), is_too_warm, [0] * count)
            yield self.T_set == vector([self.T_supply_set] * count)
            yield self.loading == 1
            yield self.charging == 0
            return
        self._check_flags("charges")
        charges = self._flags(self.charges, 1)
        store_duty = yield from self._store_duty(charges, is_too_warm)
        is_put_back = [self.is_charging * (1 - flag) for flag in charges]
        yield from self._sequence(self.load - store_duty, self._demand(store_duty), is_too_warm, is_put_back)
        yield self.T_set == vector(where(self.is_charging * c, self.T_charge, self.T_supply_set) for c in charges)
        yield from self._loading(store_duty)

    def _demand(self, store_duty: Expr) -> Expr:
        """The capacity that is taken up. At a low delta-T, the chillers' part of the flow takes more than its heat."""
        if self.m_flow is None:
            return self.load - store_duty
        by_flow = self.m_flow / self.m_flow_rated * float(self.capacities.sum())
        part = clamp(1 - store_duty / maximum(self.load, 1.0), 0, 1)
        return part * maximum(self.load, by_flow) + maximum(-store_duty, 0)

    def _store_duty(self, charges: list[int], is_too_warm: Expr) -> Generator[Any, None, Expr]:
        """What the store is to give, as far as it and the chillers that charge it can."""
        may_charge = [flag * works for flag, works in zip(charges, self._may_start(), strict=True)]
        most = self.start_at * sum(float(size) * may for size, may in zip(self.capacities, may_charge, strict=True))
        wants_charge = self.charge_period > 0.5
        wants_discharge = all_of(self.discharge_period > 0.5, negation(wants_charge))
        charge = most if self.charge_rate is None else self.charge_rate
        discharge = float(1e3 * self.capacities.sum()) if self.store_rate is None else self.store_rate
        if self.request is not None:
            follows = self.is_given("request")
            wants_charge = where(follows, self.request < 0, wants_charge)
            wants_discharge = where(follows, self.request > 0, wants_discharge)
            charge, discharge = where(follows, -self.request, charge), where(follows, self.request, discharge)

        yield from charge_cycle(self, all_of(wants_charge, any_of(0, *may_charge)))
        is_discharging = all_of(wants_discharge, negation(self.is_empty))
        has_run_out = all_of(
            is_too_warm, self.T_store > self.T_supply_set + self.supply_margin, self.load > self.least_load
        )
        yield When(all_of(is_discharging, has_run_out), is_empty=1)
        yield When(all_of(self.is_charging, self.is_empty), is_empty=0)
        # The chillers that charge serve the load too, and the others start for no more than that load.
        return where(self.is_charging, -minimum(charge, most), where(is_discharging, discharge, 0))

    def _loading(self, store_duty: Expr) -> Equations:
        """Integral action brings the chillers' cooling to their duty. A charge leaves them a reserve."""
        warming = clamp(2 * (self.T_supply - self.T_supply_set) / self.supply_margin - 0.5, 0, 1)
        load = self.load * (1 + _BOOST * warming)
        capacity = maximum(self.running_capacity, 1.0)
        for_load = minimum(load - maximum(store_duty, 0), capacity)
        duty = maximum(for_load, minimum(load - store_duty, self.start_at * capacity))
        wanted = clamp(self.share + (duty - self.cooling) / capacity, self.least_loading, 1)
        yield _LOADING_TIME * self.der(self.share) == where(self.running, wanted, self.share) - self.share
        yield Start(self.share, self.least_loading)
        yield self.loading == self.share
