"""A user's own store and controller: an ideal tank, and a chiller of constant COP."""

import numpy as np

import tescosim as ts
from tescosim.model import (
    Component,
    HeatGain,
    Input,
    Output,
    Parameter,
    Start,
    State,
    Store,
    StoredEnergy,
    Total,
    clamp,
    maximum,
    minimum,
    where,
)

COP = 4.0
TAPER = 5.0  # s; the duty fades as the tank comes to an end


class Tank(Store):
    sized_by = "size"
    size = Parameter("J", "Cooling that it holds")
    start = Parameter("1", "State of charge at the start", default=0.5)
    duty = Input("W", "Duty asked of it")
    held = State("J", "Cooling in it", nominal=1e8)

    @property
    def energy_capacity(self):
        return self.size

    @property
    def state_of_charge(self):
        return self.held / self.size

    def equations(self):
        yield self.Q_flow == clamp(self.duty, (self.held - self.size) / TAPER, self.held / TAPER)
        yield self.der(self.held) == -self.Q_flow
        yield Start(self.held, self.start * self.size)
        yield StoredEnergy(-self.held)
        yield HeatGain(self.Q_flow)
        yield self.Q_ambient == 0
        yield self.Q_charge == maximum(-self.Q_flow, 0)
        yield self.Q_discharge == maximum(self.Q_flow, 0)


class Machine(Component):
    """By its own rule it charges whenever it can."""

    size = Parameter("W", "Most cooling", role="cooling_capacity")
    demand = Input("W", "Cooling load", role="load")
    wish = Input("W", "Duty asked of the tank", default=None, role="request")
    given = Input("W", "Duty of the tank")
    duty = Output("W", "For the tank")
    made, served, short, power = (Output("W", name) for name in ("Cooling", "Served", "Not served", "Electric power"))
    cooling = Total(made, "Cooling", role="cooling")
    load = Total(served, "Served", role="load")
    unmet = Total(short, "Not served", role="unmet_load")
    electricity = Total(power, "Electricity", role="electricity", use="chillers")

    def equations(self):
        wish = -self.size if self.wish is None else where(self.is_given("wish"), self.wish, -self.size)
        yield self.duty == clamp(wish, self.demand - self.size, self.demand)
        yield self.made == minimum(self.demand - self.given, self.size)
        yield self.served == self.made + self.given
        yield self.short == self.demand - self.served
        yield self.power == self.made / COP


def ideal_plant(folder, load, site, chiller=400, tank=1000, start="2017-06-01", minutes=60):
    """The load and the site's own are in kW, in steps of so many minutes."""
    site = np.broadcast_to(site, len(load))
    times = np.datetime64(start, "m") + np.timedelta64(minutes, "m") * np.arange(len(load))
    rows = (f"{time},{each},{other}" for time, each, other in zip(times, load, site, strict=True))
    (path := folder / "site.csv").write_text("\n".join(["time,load [kW],site [kW]", *rows]))
    system = ts.System("An ideal plant")
    demand = {"file": path, "column": "load"}
    system.add("machine", Machine(size=f"{chiller} kW", demand=demand, given="reserve.Q_flow"))
    system.add("reserve", Tank(size=f"{tank} kWh", duty="machine.duty"))
    system.add("site", ts.SiteLoad(power={"file": path, "column": "site"}))
    for name, value in {"start": start, "duration": f"{minutes * len(load)} min", "output_step": "15 min"}.items():
        system.set(f"run.{name}", value)
    return system
