"""The settings of an electric chiller's performance, and the records that they build."""

from typing import Any

from tescosim.components.chillers.part_load import PartLoad, PartLoadCurve
from tescosim.components.chillers.performance import (
    Curves,
    Lift,
    LiftLaw,
    Performance,
    Rating,
    Table,
    WithIceRating,
    looked_up,
)
from tescosim.model import REQUIRED, Choice, Component, Expr, Numbers, Parameter


def _from_table(name: str, otherwise: Any) -> Any:
    def default(chiller: "RatedChiller") -> Any:
        return chiller._rated_from_table()[name] if chiller.model == "table" else otherwise

    return default


class RatedChiller(Component):
    model = Choice(["lift", "curves", "table"], "How capacity and COP follow the temperatures", default="lift")
    capacity = Parameter(
        "W",
        "Cooling at the rating. Required, unless a table gives it",
        default=_from_table("capacity", REQUIRED),
        at_least=0,
        role="cooling_capacity",
    )
    cop = Parameter(
        "1", "Cooling over electric power at the rating: 3, or the table's", default=_from_table("cop", 3.0), above=0
    )
    T_rated = Parameter("K", "Leaving temperature of the rating", default="7 degC")
    T_condenser_rated = Parameter("K", "Air or water entering the condenser, at the rating", default="35 degC")
    capacity_slope = Parameter("1/K", "Capacity lost below T_rated, or below the data", default="3 %/K", at_least=0)
    approach = Parameter(
        "delta_K", "Temperature difference from each fluid to its refrigerant", default="5 K", at_least=0
    )
    min_lift = Parameter("delta_K", "Least lift that the compressor works at", default="15 K", above=0)

    leaving_temperatures = Numbers("K", "Leaving temperatures: the table's rows, or the curves' range").only_with(
        model=("curves", "table")
    )
    condenser_temperatures = Numbers(
        "K", "Condenser temperatures: the table's columns, or the curves' range"
    ).only_with(model=("curves", "table"))
    capacity_curve = Numbers(
        "1", "Share of capacity: factors of 1, x, x2, y, y2 and xy, with x leaving and y at the condenser, in degC"
    ).only_with(model="curves")
    eir_curve = Numbers("1", "Share of the rated power over cooling, with factors as in capacity_curve").only_with(
        model="curves"
    )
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
    ice_cop = Parameter("1", "COP at the rating for ice", above=0).only_with(ice_share=True)
    T_ice_rated = Parameter("K", "Leaving temperature of the rating for ice", default="-6 degC").only_with(
        ice_share=True
    )
    T_condenser_ice_rated = Parameter(
        "K", "Air or water entering the condenser, at the rating for ice", default="T_condenser_rated"
    ).only_with(ice_share=True)

    def performance(self) -> Performance:
        """A subclass that has another form of data returns its own record."""
        rating = Rating(self.capacity, self.cop, self.T_rated, self.T_condenser_rated)
        lift = Lift(self.capacity_slope, self.approach, self.min_lift)
        axes = self.leaving_temperatures, self.condenser_temperatures
        usual = LiftLaw(rating, lift)
        if self.model == "curves":
            usual = Curves(rating, lift, *axes, self.capacity_curve, self.eir_curve)
        elif self.model == "table":
            usual = Table(rating, lift, *axes, self.capacity_table, self.power_table)
        if self.ice_share is None:
            return usual
        ice = Rating(self.ice_share * self.capacity, self.ice_cop, self.T_ice_rated, self.T_condenser_ice_rated)
        return WithIceRating(usual, ice)

    def part_load(self) -> PartLoad:
        if self.part_load_curve is None:
            return PartLoad()
        return PartLoadCurve(self.part_load_curve, self.min_part_load, self.min_unloading)

    def _rated_from_table(self) -> dict[str, Expr]:
        shape = len(self.leaving_temperatures), len(self.condenser_temperatures)
        if not (
            self.capacity_table.shape == self.power_table.shape == shape
            and min(self.capacity_table.min(), self.power_table.min()) > 0
        ):
            return {"capacity": 1.0, "cop": 1.0}  # the tables are about to be refused
        axes = (self.T_rated, self.leaving_temperatures), (self.T_condenser_rated, self.condenser_temperatures)
        capacity, eir = looked_up(self.capacity_table, self.power_table, *axes)
        return {"capacity": capacity, "cop": 1 / eir}
