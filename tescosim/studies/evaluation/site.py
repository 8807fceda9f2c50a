"""The check on site of the STL manual (8.3): the heat that one log shows, beside the chiller's and the theory's."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from tescosim.components import FlowSource, Sink
from tescosim.constants import KWH
from tescosim.engines.compiled import model_of
from tescosim.engines.rerun import Rerun
from tescosim.errors import InputError
from tescosim.files.logs import Log
from tescosim.files.text import text_in
from tescosim.model.series import Floats, Series, Signal
from tescosim.model.units import parse_unit
from tescosim.studies.evaluation.checks import Check, percent_from
from tescosim.studies.evaluation.description import Description
from tescosim.studies.evaluation.heat import Run, Stream, forwards, stream
from tescosim.studies.evaluation.tolerances import periods_of, tolerance
from tescosim.studies.evaluation.usable import usable_capacity

_DOUBTFUL = 10.0
"""Percent. The manual gives no limits for its comparisons, so they only draw attention."""


def site_check(test: Description, engine: str | None) -> tuple[dict[str, Any], Run, list[Check]]:
    if (log := test.log("log")) is None:
        raise InputError('It has no log. Add it: log = { file = "site.csv" }.')
    if (cycle := text_in(test.document, "cycle")) not in ("", "charge", "discharge"):
        raise InputError('cycle is "charge" or "discharge". Leave it out for a log of both.')
    if cycle:
        forwards(log, test.fluid, "flow", "T_in", "T_out", warms=cycle == "charge")
    store = stream(log, test.fluid, "flow", "T_in", "T_out", warms=False)
    run = Run("log", log, store, at_store=store)
    given, taken = (log.integral(np.maximum(sign * store.heat, 0)) for sign in (1, -1))
    if not given + taken:
        raise InputError(f"{store.sensors} show no heat at all. Check that they were logged.", str(log.path))
    # To freeze it, the fluid must enter below the melting point; and above, to melt it.
    if test.T_melt is not None and (np.sign(given - taken) * (store.T_in - test.T_melt) < 0.3).mean() > 0.95:
        test.warnings.append(
            f"The log shows a {'discharge' if given > taken else 'charge'}, though T_in hardly passes the melting "
            "point. Are T_in and T_out swapped?"
        )
    made = None
    if any(log.has(sensor) for sensor in ("chiller_flow", "T_chiller_in", "T_chiller_out")):
        chiller = stream(log, test.fluid, "chiller_flow", "T_chiller_in", "T_chiller_out", warms=False)
        made = log.integral(chiller.heat * (store.heat < 0))
    predicted = _replayed(test, log, store, engine) if test.device else None
    usable = usable_capacity(test, run, np.maximum(store.heat, 0))
    # A specified capacity is a usable one. The model's heat is all that it gives.
    is_rated = "capacity" in test.specified and "T_supply" in test.specified and given > taken
    measured = usable if is_rated else max(given, taken)
    modelled = None if predicted is None else log.integral(np.maximum(predicted * (1 if given > taken else -1), 0))
    theory = test.specified.get("capacity", modelled)
    checks = [
        Check("STL 8.3", "Longest interval", float(np.diff(log.time).max() / 60), 20, "min", flag_beyond=15),
        Check(
            "STL 8.3",
            "Chiller's cooling, from the store's charge",
            percent_from(made, taken or None),
            _DOUBTFUL,
            needs="the chiller's sensors, in a charge",
            only_flags=True,
        ),
        tolerance(
            "STL 8.3",
            f"{'Usable heat' if is_rated else 'Heat'} {'given' if given > taken else 'taken'}, from the theory's",
            percent_from(measured, theory or None),
            _DOUBTFUL,
            needs="specified.capacity, or a store",
            only_flags=True,
        ),
    ]
    figures = {
        "net_usable_capacity_kWh": usable / KWH,
        "discharged_kWh": given / KWH,
        "charge_capacity_kWh": taken / KWH,
        "chiller_kWh": made and made / KWH,
        "theoretical_kWh": theory and theory / KWH,
        "periods": {"log": periods_of(run, None)},
    }
    return figures, run, checks


def _replayed(test: Description, log: Log, store: Stream, engine: str | None) -> Floats:
    """The heat that the model gives when it is fed as the store was. Cold fluid enters a tank at the bottom."""
    device = test.device
    assert device is not None and store.m_flow is not None
    if device.charge is None or device.has_two_fluids:
        raise InputError("The check on site can only predict a store with one fluid. Give specified.capacity instead.")
    system, (first, last) = copy.copy(device.system), device.discharge
    system.set("fluid", test.fluid.setting)
    system.add_parameter("flow", Signal(0.0, parse_unit("kg/s"), interpolate=True))
    system.add_parameter("T", Signal(float(store.T_in[0]), parse_unit("K"), interpolate=True))
    system.set("run.T_start", float(store.T_out[0]))
    system.add("source", FlowSource(m_flow="flow", T="T"))
    system.add("sink", Sink(T="T"))
    system.connect(f"source -> store.{first}", f"store.{last} -> sink")
    model = model_of(system, engine)
    way = np.where(store.heat < 0, -1, 1) if device.charge != device.discharge else 1
    signals = {"flow": Series(log.time, way * store.m_flow, True), "T": Series(log.time, store.T_in, True)}
    heat = Rerun(model, {"heat": model.assembly.flat.accounts["store"].through_ports}).run(log.time, signals)
    test.notes.append("The model starts at the first T_out, unless the store is given its own T_start or frozen_start.")
    return heat["heat"]
