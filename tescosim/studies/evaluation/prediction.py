"""What the store's model does under the loads and flows that were measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tescosim.constants import ZERO_CELSIUS
from tescosim.engines.rerun import Pass
from tescosim.errors import InputError
from tescosim.model.series import Floats, Series
from tescosim.studies.evaluation.description import Description
from tescosim.studies.evaluation.heat import Run, Runs, Stream
from tescosim.studies.rating.classes import MELTED_ABOVE
from tescosim.studies.rating.cycle import Charging, Load, Rater, largest_load
from tescosim.studies.rating.loop import Loop, fluids_for

_NO_FLOOR = ZERO_CELSIUS - 60
_REFRIGERANT_RANGE = 200.0
"""J/kg. A refrigerant boils at one temperature, as a liquid would with so much flow that it warms by 0.05 K."""


@dataclass(frozen=True)
class Prediction:
    discharge: Pass
    charge: Pass | None
    capacity: float | None
    """For the measured profile, supply and flow."""
    powers: list[float | None]
    """Of a unitary store: the mean in each cycle's charge."""


def _flow(stream: Stream) -> Floats:
    flow = np.full(len(stream.heat), stream.heat.max() / _REFRIGERANT_RANGE) if stream.m_flow is None else stream.m_flow
    # Some flow must carry the heat of every reading.
    return np.asarray(np.maximum(flow, 1e-3 * flow.max()))


def _following(run: Run, **signals: Floats) -> dict[str, Series]:
    if run.log.has("T_amb"):
        signals["T_ambient"] = run.log.values("T_amb", "K")
    return {name: Series(run.log.time, values, interpolate=True) for name, values in signals.items()}


def predict(test: Description, runs: Runs, engine: str | None) -> Prediction:
    device, discharge = test.device, runs.discharge
    assert device is not None and discharge.primary is not None
    wanted = "unitary" if test.method == "D" else "external_melt" if test.method == "F" else None
    if device.kind != wanted and (wanted or device.kind in ("unitary", "external_melt")):
        raise InputError(f'The store is of the class "{device.kind}", which Appendix {test.method} does not test.')
    charge_fluid = test.document.get("charge_fluid") if device.has_two_fluids else None
    loop = Loop(device, fluids_for(device, test.fluid.setting, charge_fluid), engine)
    given = discharge.at_store or discharge.primary
    T_return = discharge.log.mean(given.T_in)
    loop.prepare(max(T_return, (device.T_melt or 0) + MELTED_ABOVE), float(np.mean(_flow(given))))
    full = _fully_charged(test, loop, runs, T_return)
    emptied = loop.run(discharge.log.time, _following(discharge, load=given.heat, flow=_flow(given)), full)
    recharged = None
    if runs.charge and (taken := runs.charge.at_store):
        signals = _following(runs.charge, charge_rate=taken.heat, charge_flow=_flow(taken))
        recharged = loop.run(runs.charge.log.time, {**signals, "T_charge": _NO_FLOOR}, emptied)
    powers = []
    for cycle in runs.cycles:
        room = {"charging": 1.0, "T_ambient": cycle.T_ambient or 0.0}
        time = cycle.T_ambient and loop.charge(room, cycle.charge.log.duration, None)[0]
        powers.append(time and float(loop.run(np.array([0, time]), room, None)["electricity"][-1] / time))
    return Prediction(emptied, recharged, _capacity(test, loop, discharge, full), powers)


def _fully_charged(test: Description, loop: Loop, runs: Runs, T_return: float) -> Pass:
    """At the rate and flow of the measured charge, and no colder than that went."""
    run = runs.initial or runs.charge
    if loop.device.charge is None:
        room = _following(run) if run else {}
        signals = {name: run.log.mean(series.values) for name, series in room.items() if run}
        return loop.charge(signals | {"charging": 1.0}, 36_000.0, None)[1]
    if run is None or run.at_store is None:
        test.notes.append("With no log of a charge, the model was charged in 10 hours.")
        return loop.charge(
            Rater(loop, Charging(36_000.0)).charge_signals(runs.discharge.energy / 36_000, T_return), 36_000.0, None
        )[1]
    stream = run.at_store
    signals = {
        "charge_rate": float(np.median(stream.heat)),
        "charge_flow": run.log.mean(_flow(stream)),
        "T_charge": float(stream.T_in.min()),
    }
    time, end = loop.run_until(loop.is_full, run.log.duration, signals, None)
    if time is None:
        test.warnings.append(
            f"At the lowest temperature of the {run.name}, the model only fills to {100 * end['charge'][-1]:.3g} %. "
            "The prediction starts from there."
        )
    return end


def _capacity(test: Description, loop: Loop, run: Run, full: Pass) -> float | None:
    """It takes a supply temperature, and the flow around the mixing valve."""
    log, stream = run.log, run.primary
    assert stream is not None
    is_mixed = test.method in ("C", "F") and log.has("T1", "FM1")
    T_supply = test.specified.get("T_supply", float(np.median(log.values("T1", "K"))) if is_mixed else None)
    if T_supply is None or run.at_store is None:
        return None
    power = np.maximum(run.by_period(stream.heat), 0)
    T_return = float(run.by_period(run.at_store.T_in)[power.argmax()])
    if T_return <= T_supply or run.at_store.m_flow is None:
        return None
    found = largest_load(loop, full, Load(run.edges, power).scaled_to, T_supply, T_return, run.energy, 1.0)
    return 0.0 if found is None else found[0].energy
