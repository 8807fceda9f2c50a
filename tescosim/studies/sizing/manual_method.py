"""Sizing by section 5 of the Cristopia STL manual. Values are SI, and a day has an entry for each minute."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from tescosim.errors import InputError
from tescosim.files.periods import MINUTES, Mask
from tescosim.model.series import Floats
from tescosim.model.units import parse_unit, show
from tescosim.studies.sizing.nodules import Nodule

_CAPACITY_SLOPE = 0.03
_LEAST_FACTOR = 0.4
_MINUTE = 60.0


def celsius(T: float) -> str:
    return show(T, parse_unit("K"), 3)


def capacity_factor(colder: float) -> float:
    """For a charge that is so many kelvin below the supply."""
    return max(1 - _CAPACITY_SLOPE * colder, _LEAST_FACTOR)


@dataclass(frozen=True)
class Temperatures:
    supply: float
    back: float
    """The return."""
    charge: float

    def __post_init__(self) -> None:
        if self.back < self.supply + 1:
            raise InputError(f"The return ({celsius(self.back)}) must be at least 1 K above the supply.")
        if self.factor < _LEAST_FACTOR - 1e-9:
            raise InputError(
                f"A charge at {celsius(self.charge)} is too far below the supply: the manual's 3 % a kelvin leave the "
                f"chiller under {_LEAST_FACTOR:.0%} of its capacity. Choose a warmer charge."
            )

    @property
    def factor(self) -> float:
        """f: the chiller's capacity in a charge, as a share of that at the supply temperature."""
        return 1 - _CAPACITY_SLOPE * (self.supply - self.charge)

    @property
    def charge_outlet(self) -> float:
        """T1: the flow stays the same, so the range falls with the capacity."""
        return self.charge + self.factor * (self.back - self.supply)


@dataclass(frozen=True)
class Operation:
    """How the chiller and the store share a day."""

    chiller: float
    charging: Mask
    stopped: Mask
    into_store: Floats
    """Negative in discharge."""

    @property
    def stored(self) -> float:
        """Qst: from the store's emptiest to its fullest."""
        return float(np.ptp(np.append(0, np.cumsum(self.into_store))) * _MINUTE)


def operate(load: Floats, factor: float, charging: Mask | None, stopped: Mask, least_chiller: float = 0.0) -> Operation:
    """The least chiller that makes the day's energy (5.3). Without `charging`, it charges whenever it can."""

    def charges(chiller: float) -> Mask:
        return ~stopped & (load < factor * chiller if charging is None else charging)

    def into_store(chiller: float) -> Floats:
        made = np.where(charges(chiller), factor * chiller, np.minimum(load, chiller))
        return np.asarray(np.where(stopped, 0, made) - load)

    most = 2 * MINUTES * float(load.max()) / factor
    if into_store(most).sum() <= 0:
        raise InputError("No store can serve this load: it has no hours in which to charge. Give it some.")
    # With no store at all the day's sum is nil over a range of chillers, of which the least is wanted.
    balanced = brentq(lambda chiller: into_store(chiller).sum() + 1e-12 * load.sum(), 0, most, rtol=1e-13)
    chiller = float(max(balanced, least_chiller))
    flows = into_store(chiller)
    charge, discharge = np.maximum(flows, 0), np.minimum(flows, 0)
    # A larger chiller need not charge at its full rate.
    return Operation(chiller, charges(chiller), stopped, discharge - charge * discharge.sum() / (charge.sum() or 1))


def unloaded_minutes(load: Floats) -> Mask | None:
    return load <= 0 if load.min() <= 0 else None


def lightest(load: Floats, minutes: int) -> Mask:
    """Of equal minutes, those furthest from the peak."""
    from_peak = (np.arange(MINUTES) - load.argmax()) % MINUTES
    chosen = np.zeros(MINUTES, dtype=bool)
    chosen[np.lexsort((np.abs(from_peak - MINUTES // 2), load))[:minutes]] = True
    return chosen


def heaviest_spell(load: Floats, minutes: int) -> Mask:
    sums = np.convolve(np.append(load, load[: minutes - 1]), np.ones(minutes), "valid")
    return np.roll(np.arange(MINUTES) < minutes, int(sums.round(3).argmax()))


@dataclass(frozen=True)
class Store:
    nodule: Nodule
    T_mean: float
    density: float
    """DSTL: the energy that 1 m3 stores."""
    lmtd_charge: float
    lmtd_discharge: float
    volumes: dict[str, float]
    """The least that passes each check."""

    @property
    def volume(self) -> float:
        return max(self.volumes.values())


def fault_of(nodule: Nodule, T: Temperatures) -> str | None:
    """Why the method cannot use this nodule at these temperatures."""
    melts = f"the melting point of {nodule.name} ({celsius(nodule.T_melt)})"
    if nodule.T_melt >= T.supply:
        return f"No store of {nodule.name} can serve this load: the supply ({celsius(T.supply)}) is not above {melts}."
    range_ = T.back - T.supply
    warmest = (nodule.T_melt - range_ * (1 - _CAPACITY_SLOPE * T.supply)) / (1 + _CAPACITY_SLOPE * range_)
    remedy = f"Charge below {celsius(warmest)}, such as at {celsius(warmest - 2.5)}."
    if T.charge >= nodule.T_melt:
        return f"The charge temperature ({celsius(T.charge)}) is not below {melts}, so it would never freeze. {remedy}"
    if T.charge_outlet >= nodule.T_melt - 1e-6:
        return (
            f"A charge at {celsius(T.charge)} would have to leave the tank at {celsius(T.charge_outlet)}, which is not "
            f"below {melts}. {remedy}"
        )
    return None


def size_store(nodule: Nodule, T: Temperatures, stored: float, charge_rate: float, discharge_rate: float) -> Store:
    """The energy check (5.4), and both checks of the heat exchange (5.5)."""
    T_mean = (T.charge + T.charge_outlet) / 2
    density = (
        nodule.latent_heat
        + nodule.sensible_liquid * (T.supply - nodule.T_melt)
        + nodule.sensible_solid * (nodule.T_melt - T_mean)
    )
    charge = _log_mean(nodule.T_melt - T.charge, nodule.T_melt - T.charge_outlet)
    discharge = _log_mean(T.back - nodule.T_melt, T.supply - nodule.T_melt)
    volumes = {
        "energy": stored / density,
        "charge": charge_rate / (nodule.kv_freezing * charge),
        "discharge": discharge_rate / (nodule.kv_melting * discharge),
    }
    return Store(nodule, T_mean, density, charge, discharge, volumes)


def _log_mean(first: float, second: float) -> float:
    return (first - second) / math.log(first / second)
