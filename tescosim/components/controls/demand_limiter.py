"""Holding the meter to a demand limit with a store."""

from tescosim.components.controls.feedback import LONG_AGO
from tescosim.model import (
    Component,
    Discrete,
    Equations,
    Input,
    Output,
    Parameter,
    Start,
    State,
    When,
    all_of,
    any_of,
    clamp,
    maximum,
    negation,
    where,
)

_LEAST_CHARGE = 0.04
"""A charge starts at this share of `most_discharge`."""
_OVERRUN = 0.01
"""The integral may fall this share below the schedule, so that the request reaches it in a finite time."""


class DemandLimiter(Component):
    """Asks a store for its scheduled duty, and for more while the meter is over a limit.

    Wire `request` to the request of the plant's controller. Integral action first slows a charge, then stops it, and
    then discharges the store. A charge that it has stopped rests, since starting one can raise the demand by a step.
    """

    duty = Input("W", "Scheduled duty of the store, positive to discharge", default="0 W", carrier="heat")
    demand_limit = Input("W", "Electric demand to keep to", carrier="electricity")
    demand = Input("W", "Electric demand as measured", default="plant.P_meter", carrier="electricity")
    most_discharge = Parameter("W", "Most that the limit asks of the store", above=0, carrier="heat")
    cop = Parameter("1", "Cooling for each unit of electricity, roughly, which sets the gain", default=4, above=0)
    response_time = Parameter("s", "Time constant with which the demand returns to its limit", default="1 min", above=0)
    rest = Parameter("s", "Shortest time from a charge that the limit stopped to the next", default="30 min", above=0)

    integral = State("W", "Duty that the limit calls for", nominal=1e6, carrier="heat")
    may_charge = Discrete("1", "Whether the limit leaves room for a scheduled charge")
    stopped_at = Discrete("s", "When the limit last stopped a charge", start=LONG_AGO, instant=True)
    request = Output("W", "For the plant's controller: the store's duty", carrier="heat")

    def equations(self) -> Equations:
        excess, least = self.cop * (self.demand - self.demand_limit), _LEAST_CHARGE * self.most_discharge
        is_due, has_rested = self.duty < 0, self.time - self.stopped_at >= self.rest
        has_room = all_of(self.integral < 0, excess < -least)
        is_stopped = self.integral > -least / 4
        yield When(all_of(negation(self.may_charge), is_due, has_rested, has_room), may_charge=1, integral=-least)
        yield When(
            all_of(self.may_charge, any_of(negation(is_due), all_of(is_stopped, excess > 0))),
            may_charge=0,
            stopped_at=where(is_due, self.time, self.stopped_at),
        )

        lowest = where(self.may_charge, self.duty, maximum(self.duty, 0))
        highest = maximum(self.most_discharge, lowest)
        wanted = clamp(self.integral + excess, lowest - _OVERRUN * self.most_discharge, highest)
        yield self.response_time * self.der(self.integral) == wanted - self.integral
        yield Start(self.integral, -_OVERRUN * self.most_discharge)
        yield self.request == clamp(self.integral, lowest, highest)
