"""What an electric chiller gives at full load, as records. A new form of data is a new subclass of Performance."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from tescosim.components.common import makers_data
from tescosim.components.common.carnot import carnot_cop
from tescosim.model import Caution, Equations, Expr, Limit, Require, absolute, clamp, interpolate, maximum, minimum

_LEAST_CAPACITY = 0.4
_BELOW_ICE_RATING = 3.0
_ABOVE_RATED_CONDENSER = 12.0
_USUAL_RISE = 5.0
_WIDEST_OVER_RATED_RISE = 1.6


@dataclass
class Rating:
    capacity: Expr
    cop: Expr
    T_leaving: Expr
    T_condenser: Expr
    condenser_rise: Expr = _USUAL_RISE

    def checks(self, cop_name: str) -> Equations:
        yield Require(
            self.cop >= 1, f'{cop_name} is cooling over power, and at least 1. For kW/ton write "1 / (0.6 kW/ton)".'
        )
        yield Require(
            self.cop < carnot_cop(self.T_leaving, self.T_condenser),
            f"{cop_name} is above Carnot's at its rating. Check it, and the temperatures of that rating.",
        )


@dataclass
class Lift:
    """How a chiller follows its temperatures where there are no data."""

    capacity_slope: Expr
    approach: Expr
    min_lift: Expr

    def capacity_share(self, T: Expr, T_known: Expr) -> Expr:
        return clamp(1 - self.capacity_slope * (T_known - T), 0, 1)

    def ideal_cop(self, T: Expr, T_condenser: Expr) -> Expr:
        return carnot_cop(T - self.approach, T_condenser + self.approach, self.min_lift)


class Performance(ABC):
    @abstractmethod
    def condenser_temperature(self, entering: Expr, leaving: Expr) -> Expr:
        """The one that its data follow, which is `T_condenser` to all else."""

    @abstractmethod
    def full_load(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        """The capacity and the COP, by the leaving temperature and that at the condenser."""

    @property
    @abstractmethod
    def coldest_known(self) -> Expr:
        """The lowest leaving temperature that the data cover."""

    @abstractmethod
    def ranges(self, T: Expr, T_condenser: Expr, duty: Expr, colder_end: Expr | None = None) -> Equations:
        """The limits within which it holds. A rating for ice extends them to `colder_end`."""

    @abstractmethod
    def checks(self) -> Equations:
        """What must hold for the data to make sense."""


@dataclass
class LiftLaw(Performance):
    """One rating point. The capacity falls below it, and the COP keeps its share of Carnot's."""

    rating: Rating
    lift: Lift

    @property
    def widest_rise(self) -> Expr:
        """With less flow than gives this, the refrigerant follows what leaves the condenser and not what enters."""
        return _WIDEST_OVER_RATED_RISE * maximum(self.rating.condenser_rise, _USUAL_RISE)

    def condenser_temperature(self, entering: Expr, leaving: Expr) -> Expr:
        return maximum(entering, leaving - self.widest_rise)

    def full_load(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        rating, lift = self.rating, self.lift
        share_of_carnot = rating.cop / lift.ideal_cop(rating.T_leaving, rating.T_condenser)
        capacity = rating.capacity * lift.capacity_share(T, rating.T_leaving)
        return capacity, share_of_carnot * lift.ideal_cop(T, T_condenser)

    @property
    def coldest_known(self) -> Expr:
        return self.rating.T_leaving

    def ranges(self, T: Expr, T_condenser: Expr, duty: Expr, colder_end: Expr | None = None) -> Equations:
        lowest = self.rating.T_leaving - (1 - _LEAST_CAPACITY) / maximum(self.lift.capacity_slope, 1e-6)
        yield Limit(
            "capacity_law",
            "the leaving temperature",
            T,
            "K",
            at_least=lowest if colder_end is None else minimum(lowest, colder_end),
            bound_name="the range of its capacity law",
            while_positive=duty,
            remedy="Give capacity, cop and T_rated at a rating point nearer to its duty.",
        )
        yield Limit(
            "condenser_high",
            "the condenser's temperature",
            T_condenser,
            "K",
            at_most=self.rating.T_condenser + _ABOVE_RATED_CONDENSER,
            bound_name="the range of its capacity law",
            while_positive=duty,
            remedy="This model keeps its capacity there, and a real chiller would not. Give it curves or a table.",
        )

    def checks(self) -> Equations:
        yield Require(
            self.rating.T_condenser > self.rating.T_leaving, "T_condenser_rated must be above T_rated. Raise it."
        )
        yield from self.rating.checks("cop")


@dataclass
class MakersData(LiftLaw):
    """Data over a range of both temperatures, scaled to give the rating back. The lift law goes on from their edge."""

    leaving: Any
    condenser: Any

    @abstractmethod
    def as_given(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        """The capacity, and power over cooling, in the data's own scale."""

    def at_rating(self) -> tuple[Expr, Expr]:
        return self.as_given(self.rating.T_leaving, self.rating.T_condenser)

    def full_load(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        rating, lift, leaving, condenser = self.rating, self.lift, self.leaving, self.condenser
        inside = clamp(T, leaving[0], leaving[-1]), clamp(T_condenser, condenser[0], condenser[-1])
        capacity, eir = self.as_given(*inside)
        capacity_rated, eir_rated = self.at_rating()
        # Beyond the data it only gets worse.
        shrunk = lift.capacity_share(T, inside[0])
        lifted = lift.ideal_cop(minimum(T, inside[0]), maximum(T_condenser, inside[1])) / lift.ideal_cop(*inside)
        return rating.capacity / capacity_rated * capacity * shrunk, rating.cop * eir_rated / eir * lifted

    @property
    def coldest_known(self) -> Expr:
        return self.leaving[0]

    def ranges(self, T: Expr, T_condenser: Expr, duty: Expr, colder_end: Expr | None = None) -> Equations:
        lowest, condenser = self.leaving[0] if colder_end is None else colder_end, self.condenser
        remedy = "Its figures there are estimates. Give it wider data, or for ice an ice_share and ice_cop."
        yield from makers_data.within_range(
            "leaving", "the leaving temperature", T, lowest, self.leaving[-1], duty, remedy
        )
        remedy = "Its figures there are estimates. Give it wider data."
        yield from makers_data.within_range(
            "condenser", "the condenser's temperature", T_condenser, condenser[0], condenser[-1], duty, remedy
        )

    def checks(self) -> Equations:
        yield from (makers_data.sound_axis(name, points, at_least=2) for name, points in self.axes.items())
        for name, T, points in (
            ("T_rated", self.rating.T_leaving, self.leaving),
            ("T_condenser_rated", self.rating.T_condenser, self.condenser),
        ):
            yield Require(
                absolute(T - clamp(T, points[0], points[-1])) < 0.1,
                f"{name} lies outside the range of its data. Give a rating point within it.",
            )
        yield from self.data_checks()
        yield from super().checks()

    @abstractmethod
    def data_checks(self) -> Equations: ...

    @property
    def axes(self) -> dict[str, Any]:
        return {"leaving_temperatures": self.leaving, "condenser_temperatures": self.condenser}


@dataclass
class Curves(MakersData):
    """The biquadratics of EnergyPlus."""

    capacity_curve: Any
    eir_curve: Any
    capacity_bounds: Any
    eir_bounds: Any

    def as_given(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        capacity, eir = (makers_data.biquadratic(c, T, T_condenser) for c in (self.capacity_curve, self.eir_curve))
        return _bounded(capacity, self.capacity_bounds), _bounded(eir, self.eir_bounds)

    def data_checks(self) -> Equations:
        for name, bounds in (("capacity_bounds", self.capacity_bounds), ("eir_bounds", self.eir_bounds)):
            is_sound = bounds is None or (len(bounds) == 2 and max(bounds[0], 0) < bounds[1])
            yield Require(is_sound, f"{name} must be the least and the most of its curve, such as [0.6, 1.4].")
        for name, curve in (("capacity_curve", self.capacity_curve), ("eir_curve", self.eir_curve)):
            fault = makers_data.biquadratic_fault(curve, self.leaving, self.condenser)
            yield Require(fault is None, f"{name} {fault or ''}")
            at_rating = makers_data.biquadratic(curve, self.rating.T_leaving, self.rating.T_condenser)
            yield Caution(
                absolute(at_rating - 1) > 0.1,
                f"{name} is more than 10 % from 1 at the rating, and was scaled to 1 there.",
            )


def _bounded(value: Expr, bounds: Any) -> Expr:
    return value if bounds is None else clamp(value, float(bounds[0]), float(bounds[-1]))


@dataclass
class Table(MakersData):
    capacity_table: Any
    power_table: Any

    def as_given(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        return looked_up(self.capacity_table, self.power_table, (T, self.leaving), (T_condenser, self.condenser))

    def data_checks(self) -> Equations:
        yield from makers_data.sound_table("capacity_table", self.capacity_table, self.axes)
        yield from makers_data.sound_table("power_table", self.power_table, self.axes)
        yield Require(
            (self.capacity_table > 0.5 * self.power_table).all(),
            "power_table has more than twice the cooling in it. Check its unit.",
        )


def looked_up(capacity_table: Any, power_table: Any, *axes: tuple[Expr, Any]) -> tuple[Expr, Expr]:
    """The capacity, and power over cooling."""
    capacity = interpolate(capacity_table, *axes)
    return capacity, interpolate(power_table, *axes) / capacity


@dataclass
class WithIceRating(Performance):
    """Below its data, a performance is led to a second rating."""

    usual: Performance
    ice: Rating

    def condenser_temperature(self, entering: Expr, leaving: Expr) -> Expr:
        return self.usual.condenser_temperature(entering, leaving)

    def full_load(self, T: Expr, T_condenser: Expr) -> tuple[Expr, Expr]:
        ice, edge = self.ice, self.usual.coldest_known
        capacity, cop = self.usual.full_load(T, T_condenser)
        capacity_there, cop_there = self.usual.full_load(ice.T_leaving, ice.T_condenser)
        icy = clamp((edge - T) / (edge - ice.T_leaving), 0, 1)
        capacity_ratio = ice.capacity / maximum(capacity_there, 1e-9)
        return capacity * (1 + icy * (capacity_ratio - 1)), cop * (1 + icy * (ice.cop / cop_there - 1))

    @property
    def coldest_known(self) -> Expr:
        return self.ice.T_leaving

    def ranges(self, T: Expr, T_condenser: Expr, duty: Expr, colder_end: Expr | None = None) -> Equations:
        return self.usual.ranges(T, T_condenser, duty, self.ice.T_leaving - _BELOW_ICE_RATING)

    def checks(self) -> Equations:
        yield from self.usual.checks()
        yield Require(
            self.ice.T_leaving < self.usual.coldest_known,
            "T_ice_rated must be below T_rated, and below the range of the curves or the table.",
        )
        yield from self.ice.checks("ice_cop")
