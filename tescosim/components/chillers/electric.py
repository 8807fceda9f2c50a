"""The electric chiller."""

from typing import Any

from tescosim.components.common import makers_data
from tescosim.components.common.thermostatic import cooling_needed
from tescosim.components.hydraulics.pipes import optional_resistance
from tescosim.model import (
    ENTHALPY_NOMINAL,
    REQUIRED,
    Caution,
    Choice,
    Component,
    Equations,
    Expr,
    FluidPort,
    HeatGain,
    Input,
    Limit,
    Numbers,
    Output,
    Parameter,
    Require,
    State,
    Total,
    absolute,
    clamp,
    entering_enthalpy,
    fluid_cells,
    interpolate,
    maximum,
    minimum,
    pressure_drop,
)

_RATED_RANGE = 5.0
_LEAST_CAPACITY = 0.4
_BELOW_ICE_RATING = 3.0
_ABOVE_RATED_CONDENSER = 12.0
_WIDEST_CONDENSER_RANGE = 8.0
"""With less flow than gives this rise (K), the refrigerant follows what leaves the condenser and not what enters."""
_CUT_OUT_BAND = 2.0


def _from_table(name: str, otherwise: Any) -> Any:
    def default(chiller: "Chiller") -> Any:
        return chiller._rated_from_table()[name] if chiller.model == "table" else otherwise

    return default


class Chiller(Component):
    """Electric chiller that holds its leaving temperature at `T_set`, within its capacity.

    In the `"lift"` model, the capacity falls by 3 % a kelvin below `T_rated`, as in the STL manual (5.3), and the COP
    keeps its rated share of Carnot's. `"curves"` are those of EnergyPlus, and `"table"` is a maker's. Both are scaled
    to give the rating point back. Below their range the lift model carries on from its edge, or leads to the rating
    for making ice.
    """

    inlet, outlet = FluidPort(), FluidPort()
    condenser_inlet = FluidPort(side="condenser", optional=True)
    condenser_outlet = FluidPort(side="condenser", optional=True)
    model = Choice(["lift", "curves", "table"], "How capacity and COP follow the temperatures", default="lift")
    capacity = Parameter(
        "W",
        "Cooling at the rating. Required, unless a table gives it",
        default=_from_table("capacity", REQUIRED),
        at_least=0,
    )
    cop = Parameter(
        "1", "Cooling over electric power at the rating: 3, or the table's", default=_from_table("cop", 3.0), above=0
    )
    T_rated = Parameter("K", "Leaving temperature of the rating", default="7 degC")
    T_condenser_rated = Parameter("K", "Air or water entering the condenser, at the rating", default="35 degC")
    T_set = Input("K", "Leaving temperature to hold", default="T_rated")
    enabled = Input("1", "Share of the capacity that may be used; 0 is off", default=1, at_least=0, at_most=1)
    T_condenser = Input("K", "Air or water entering the condenser", default="T_condenser_rated").only_with(
        condenser_inlet=False
    )
    capacity_slope = Parameter("1/K", "Capacity lost below T_rated, or below the data", default="3 %/K", at_least=0)
    approach = Parameter("delta_K", "From each fluid to its refrigerant", default="5 K", at_least=0)
    min_lift = Parameter("delta_K", "Least lift that the compressor works at", default="15 K", above=0)

    leaving_temperatures = Numbers("K", "The rows of the table, or the range of the curves").only_with(
        model=("curves", "table")
    )
    condenser_temperatures = Numbers("K", "The columns of the table, or the range of the curves").only_with(
        model=("curves", "table")
    )
    capacity_curve = Numbers(
        "1", "Factors of 1, x, x2, y, y2 and xy: x leaving, y at the condenser, in degC"
    ).only_with(model="curves")
    eir_curve = Numbers("1", "The same for power over cooling").only_with(model="curves")
    capacity_table = Numbers("W", "Cooling at full load", depth=2).only_with(model="table")
    power_table = Numbers("W", "Electric power at full load", depth=2).only_with(model="table")
    part_load_curve = Numbers(
        "1", "Share of the full power: factors of 1, x, x2 ... in the load. In proportion if unset", default=None
    )
    min_part_load = Parameter("1", "Below this load it cycles on and off", default=0.1, above=0, at_most=1).only_with(
        part_load_curve=True
    )
    min_unloading = Parameter(
        "1", "Below this load its power stays, as with hot-gas bypass", default="min_part_load", at_least=0, at_most=1
    ).only_with(part_load_curve=True)

    ice_share = Parameter(
        "1", "Cooling at a second rating, for making ice, over capacity", default=None, above=0, at_most=1
    )
    ice_cop = Parameter("1", "COP at that rating", above=0).only_with(ice_share=True)
    T_ice_rated = Parameter("K", "Its leaving temperature", default="-6 degC").only_with(ice_share=True)
    T_condenser_ice_rated = Parameter("K", "Its condenser's", default="T_condenser_rated").only_with(ice_share=True)

    m_flow_rated = Parameter("kg/s", "Flow at which dp_rated holds; a 5 K range if unset", default=None, above=0)
    dp_rated = Parameter("Pa", "Pressure drop of the evaporator", default="40 kPa", at_least=0)
    volume = Parameter("m3", "Fluid in the evaporator", default="max(capacity, 1 kW) * 1 L/kW", above=0)
    condenser_volume = Parameter("m3", "Fluid in the condenser", default="volume", above=0).only_with(
        condenser_inlet=True
    )
    condenser_dp_rated = Parameter("Pa", "Its pressure drop; none if unset", default=None, at_least=0).only_with(
        condenser_inlet=True
    )
    condenser_m_flow_rated = Parameter("kg/s", "Flow at which that holds", default=None, above=0).only_with(
        condenser_inlet=True
    )
    T_cut_out = Parameter("K", "Fluid in the condenser at which it stops", default="60 degC").only_with(
        condenser_inlet=True
    )
    T_start = Parameter("K", "Temperature at the start", default="run.T_start")

    h = State("J/kg", "Enthalpy in the evaporator", nominal=ENTHALPY_NOMINAL)
    h_condenser = State("J/kg", "Enthalpy in the condenser", nominal=ENTHALPY_NOMINAL).only_with(condenser_inlet=True)
    Q_flow = Output("W", "Cooling")
    Q_available = Output("W", "Capacity that may be used, at the present temperatures")
    Q_reject = Output("W", "Heat from the condenser")
    P_electric = Output("W", "Electric power")
    cooling = Total(Q_flow, "Cooling made", role="cooling")
    electricity = Total(P_electric, "Electricity used", role="electricity")

    def equations(self) -> Equations:
        inlet, outlet, fluid = self.inlet, self.outlet, self.inlet.fluid
        yield from self._check_data()
        mass, T = self.volume * fluid.density(), fluid.temperature(self.h)
        T_condenser, may_run = self._condenser_state()
        full_load, cop = self._performance(T, T_condenser)

        yield self.Q_available == clamp(self.enabled, 0, 1) * may_run * full_load
        yield self.Q_flow == clamp(cooling_needed(inlet, outlet, self.h, mass, self.T_set), 0, self.Q_available)
        yield self.P_electric == self._load_on_compressor(full_load) / cop
        yield self.Q_reject == self.Q_flow + self.P_electric
        yield from fluid_cells(
            inlet, outlet, self.h, self.der(self.h), mass=mass, heat=-self.Q_flow, T_start=self.T_start
        )
        yield inlet.p - outlet.p == pressure_drop(inlet.m_flow, self.dp_rated, self._rated_flow())
        yield HeatGain(-self.Q_flow)
        yield from self._ranges(T, T_condenser)
        if self.condenser_inlet is not None:
            yield from self._condenser()

    def _performance(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        """The capacity and the COP at full load."""
        capacity, cop = self._by_its_data(T, T_condenser)
        if self.ice_share is None:
            return capacity, cop
        capacity_there, cop_there = self._by_its_data(self.T_ice_rated, self.T_condenser_ice_rated)
        edge = self.T_rated if self.model == "lift" else self.leaving_temperatures[0]
        icy = clamp((edge - T) / (edge - self.T_ice_rated), 0, 1)
        capacity_ratio = self.ice_share * self.capacity / maximum(capacity_there, 1e-9)
        return capacity * (1 + icy * (capacity_ratio - 1)), cop * (1 + icy * (self.ice_cop / cop_there - 1))

    def _by_its_data(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        if self.model == "lift":
            capacity = self.capacity * clamp(1 - self.capacity_slope * (self.T_rated - T), 0, 1)
            share_of_carnot = self.cop / self._carnot(self.T_rated, self.T_condenser_rated)
            return capacity, share_of_carnot * self._carnot(T, T_condenser)
        leaving, condenser = self.leaving_temperatures, self.condenser_temperatures
        inside = clamp(T, leaving[0], leaving[-1]), clamp(T_condenser, condenser[0], condenser[-1])
        capacity, eir = self._data(*inside)
        capacity_rated, eir_rated = self._data(self.T_rated, self.T_condenser_rated)
        # Beyond the data it only gets worse.
        shrunk = clamp(1 - self.capacity_slope * (inside[0] - T), 0, 1)
        lifted = self._carnot(minimum(T, inside[0]), maximum(T_condenser, inside[1])) / self._carnot(*inside)
        return self.capacity / capacity_rated * capacity * shrunk, self.cop * eir_rated / eir * lifted

    def _data(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        """The capacity, and power over cooling, as they are given."""
        if self.model == "curves":
            capacity, eir = (makers_data.biquadratic(c, T, T_condenser) for c in (self.capacity_curve, self.eir_curve))
            return capacity, eir
        axes = (T, self.leaving_temperatures), (T_condenser, self.condenser_temperatures)
        capacity = interpolate(self.capacity_table, *axes)
        return capacity, interpolate(self.power_table, *axes) / capacity

    def _rated_from_table(self) -> dict[str, Expr]:
        shape = len(self.leaving_temperatures), len(self.condenser_temperatures)
        if not (
            self.capacity_table.shape == self.power_table.shape == shape
            and min(self.capacity_table.min(), self.power_table.min()) > 0
        ):
            return {"capacity": 1.0, "cop": 1.0}  # the tables are about to be refused
        capacity, eir = self._data(self.T_rated, self.T_condenser_rated)
        return {"capacity": capacity, "cop": 1 / eir}

    def _carnot(self, T_leaving: Expr, T_condenser: Expr) -> Expr:
        return (T_leaving - self.approach) / maximum(T_condenser - T_leaving + 2 * self.approach, self.min_lift)

    def _load_on_compressor(self, full_load: Expr) -> Expr:
        """The cooling that its power would make at the COP of full load."""
        if self.part_load_curve is None:
            return self.Q_flow
        part, curve = self.Q_flow / maximum(full_load, 1e-3), self.part_load_curve
        running = makers_data.polynomial(curve, maximum(part, self.min_part_load, self.min_unloading))
        return full_load * running / float(curve.sum()) * minimum(part / self.min_part_load, 1)

    def _rated_flow(self) -> Expr:
        if self.m_flow_rated is not None:
            return self.m_flow_rated
        return maximum(self.capacity, 1.0) / (self.inlet.fluid.cp(self.T_rated) * _RATED_RANGE)

    def _condenser_state(self) -> tuple[Expr, Expr]:
        """The temperature that counts, and the share of the capacity that the cut-out leaves."""
        if self.condenser_inlet is None:
            return self.T_condenser, 1
        fluid = self.condenser_inlet.fluid
        entering = fluid.temperature(entering_enthalpy(self.condenser_inlet, self.condenser_outlet))
        inside = fluid.temperature(self.h_condenser)
        may_run = clamp((self.T_cut_out - inside) / _CUT_OUT_BAND, 0, 1)
        return maximum(entering, inside - _WIDEST_CONDENSER_RANGE), may_run

    def _condenser(self) -> Equations:
        inlet, outlet, h = self.condenser_inlet, self.condenser_outlet, self.h_condenser
        mass = self.condenser_volume * inlet.fluid.density()
        yield from fluid_cells(inlet, outlet, h, self.der(h), mass=mass, heat=self.Q_reject, T_start=self.T_start)
        yield from optional_resistance(
            inlet, outlet, self.condenser_dp_rated, self.condenser_m_flow_rated, "condenser_"
        )
        yield HeatGain(self.Q_reject)
        yield Limit(
            "cut_out",
            "the condenser",
            inlet.fluid.temperature(h),
            "K",
            at_most=self.T_cut_out - _CUT_OUT_BAND,
            bound_name="the start of its cut-out",
            remedy="It lost capacity. Give the condenser more flow, or colder.",
        )

    def _ranges(self, T: Expr, T_condenser: Expr) -> Equations:
        lowest_for_ice = None if self.ice_share is None else self.T_ice_rated - _BELOW_ICE_RATING
        if self.model == "lift":
            lowest = self.T_rated - (1 - _LEAST_CAPACITY) / maximum(self.capacity_slope, 1e-6)
            yield Limit(
                "capacity_law",
                "the leaving temperature",
                T,
                "K",
                at_least=lowest if lowest_for_ice is None else minimum(lowest, lowest_for_ice),
                bound_name="the range of its capacity law",
                while_positive=self.Q_flow,
                remedy="Give capacity, cop and T_rated at a rating point nearer to its duty.",
            )
            yield Limit(
                "condenser_high",
                "the condenser's temperature",
                T_condenser,
                "K",
                at_most=self.T_condenser_rated + _ABOVE_RATED_CONDENSER,
                bound_name="the range of its capacity law",
                while_positive=self.Q_flow,
                remedy="This model keeps its capacity there, and a real chiller would not. Give it curves or a table.",
            )
            return
        leaving, condenser = self.leaving_temperatures, self.condenser_temperatures
        lowest = leaving[0] if lowest_for_ice is None else lowest_for_ice
        remedy = "Its figures there are estimates. Give it wider data, or for ice an ice_share and ice_cop."
        yield from makers_data.within_range(
            "leaving", "the leaving temperature", T, lowest, leaving[-1], self.Q_flow, remedy
        )
        remedy = "Its figures there are estimates. Give it wider data."
        yield from makers_data.within_range(
            "condenser", "the condenser's temperature", T_condenser, condenser[0], condenser[-1], self.Q_flow, remedy
        )

    def _check_data(self) -> Equations:
        if self.model != "lift":
            yield from self._check_makers_data()
        yield Require(self.cop >= 1, 'cop is cooling over power, and at least 1. For kW/ton write "1 / (0.6 kW/ton)".')
        yield Require(self.T_condenser_rated > self.T_rated, "T_condenser_rated must be above T_rated. Raise it.")
        yield Require(
            self.cop * (self.T_condenser_rated - self.T_rated) < self.T_rated,
            "cop is above Carnot's at its rating. Check it, T_rated and T_condenser_rated.",
        )
        if (curve := self.part_load_curve) is not None:
            least = makers_data.least_over_loads(curve, maximum(self.min_part_load, self.min_unloading))
            yield Require(least > 0, f"part_load_curve {makers_data.part_load_fault(curve) or 'must stay above 0.'}")
            yield Caution(
                abs(curve.sum() - 1) > 0.1,
                f"part_load_curve is {curve.sum():.3g} at full load, and was scaled to 1 there.",
            )
        if self.ice_share is not None:
            edge = self.T_rated if self.model == "lift" else self.leaving_temperatures[0]
            yield Require(
                self.T_ice_rated < edge,
                "T_ice_rated must be below T_rated, and below the range of the curves or the table.",
            )
            yield Require(self.ice_cop >= 1, "ice_cop is cooling over power, and at least 1.")
            lift = self.T_condenser_ice_rated - self.T_ice_rated
            yield Require(self.ice_cop * lift < self.T_ice_rated, "ice_cop is above Carnot's at its rating. Check it.")

    def _check_makers_data(self) -> Equations:
        leaving, condenser = self.leaving_temperatures, self.condenser_temperatures
        axes = {"leaving_temperatures": leaving, "condenser_temperatures": condenser}
        yield from (makers_data.sound_axis(name, points, at_least=2) for name, points in axes.items())
        for name, T, points in (
            ("T_rated", self.T_rated, leaving),
            ("T_condenser_rated", self.T_condenser_rated, condenser),
        ):
            yield Require(
                absolute(T - clamp(T, points[0], points[-1])) < 0.1,
                f"{name} lies outside the range of its data. Give a rating point within it.",
            )
        if self.model == "table":
            for name in ("capacity_table", "power_table"):
                yield from makers_data.sound_table(name, getattr(self, name), axes)
            yield Require(
                (self.capacity_table > 0.5 * self.power_table).all(),
                "power_table has more than twice the cooling in it. Check its unit.",
            )
            return
        for name in ("capacity_curve", "eir_curve"):
            fault = makers_data.biquadratic_fault(getattr(self, name), leaving, condenser)
            yield Require(fault is None, f"{name} {fault or ''}")
            at_rating = makers_data.biquadratic(getattr(self, name), self.T_rated, self.T_condenser_rated)
            yield Caution(
                absolute(at_rating - 1) > 0.1,
                f"{name} is more than 10 % from 1 at the rating, and was scaled to 1 there.",
            )
