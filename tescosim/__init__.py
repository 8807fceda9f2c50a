"""Equation-based simulation of cooling plants with thermal storage.

The public interface is this module's `__all__`, and `tescosim.model`'s for writing components.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tescosim.errors import InputError, Interrupted, SimulationError
from tescosim.version import __version__ as __version__

if TYPE_CHECKING:
    from tescosim.app.server import serve
    from tescosim.components import *  # noqa: F403
    from tescosim.engines.compiled import Model, compile, simulate
    from tescosim.engines.environment import environment
    from tescosim.engines.result import Result
    from tescosim.engines.stepping import Simulation
    from tescosim.files.plants import load
    from tescosim.files.trust import no_code
    from tescosim.fmi.export import export, export_library
    from tescosim.fmi.importing.component import Fmu
    from tescosim.model.system import System
    from tescosim.saving.new import new
    from tescosim.saving.save import save
    from tescosim.studies.calibration.calibrating import calibrate
    from tescosim.studies.common.outcome import StudyResult
    from tescosim.studies.comparison.comparing import compare
    from tescosim.studies.dispatch.dispatching import Dispatch, dispatch
    from tescosim.studies.evaluation.evaluating import evaluate
    from tescosim.studies.merchant.by_price import run_by_price
    from tescosim.studies.merchant.study import turbine_study
    from tescosim.studies.overlay.overlaying import overlay
    from tescosim.studies.pipework.choosing import size_pipework
    from tescosim.studies.pricing.billed_runs import simulate_and_bill
    from tescosim.studies.pricing.billing import bill
    from tescosim.studies.rating.rating import rate
    from tescosim.studies.reading.examining import examine
    from tescosim.studies.sizing.sizing import size
    from tescosim.studies.sweeps.optimizing import optimize
    from tescosim.studies.sweeps.sweeping import sweep

# Loaded on first use, so that `tescosim --help` is quick.
_HOMES = {
    "serve": "app.server",
    "load": "files.plants",
    "no_code": "files.trust",
    "new": "saving.new",
    "save": "saving.save",
    "compile": "engines.compiled",
    "simulate": "engines.compiled",
    "Model": "engines.compiled",
    "Simulation": "engines.stepping",
    "environment": "engines.environment",
    "export": "fmi.export",
    "export_library": "fmi.export",
    "Fmu": "fmi.importing.component",
    "System": "model.system",
    "Result": "engines.result",
    "StudyResult": "studies.common.outcome",
    "size": "studies.sizing.sizing",
    "size_pipework": "studies.pipework.choosing",
    "bill": "studies.pricing.billing",
    "run_by_price": "studies.merchant.by_price",
    "turbine_study": "studies.merchant.study",
    "simulate_and_bill": "studies.pricing.billed_runs",
    "compare": "studies.comparison.comparing",
    "dispatch": "studies.dispatch.dispatching",
    "Dispatch": "studies.dispatch.dispatching",
    "sweep": "studies.sweeps.sweeping",
    "optimize": "studies.sweeps.optimizing",
    "rate": "studies.rating.rating",
    "overlay": "studies.overlay.overlaying",
    "examine": "studies.reading.examining",
    "evaluate": "studies.evaluation.evaluating",
    "calibrate": "studies.calibration.calibrating",
}

__all__ = [  # noqa: F405
    "AdsorptionChiller", "AirSink", "AirSource", "BalancingValve", "Building", "CapillaryStore", "CentrifugalPump",
    "CheckValve", "Chiller", "ChillerPlantController", "ChillerStaging", "CoolingCoil", "CoolingTower", "DemandLimiter",
    "DesignAir", "Dispatch", "DryCooler", "ElectricHeater", "EvaporativeCooler", "ExternalMeltTank", "FlowSource",
    "Fmu", "GasTurbine", "HeatExchanger", "HeatRecovery", "IceTank", "InletChillingController",
    "InletCoolingController", "InputError", "Interrupted", "LoadReceiver", "MinimumFlowBypass", "Model", "PIController",
    "Pipe", "PressureIndependentValve", "Pump", "PumpSpeedController", "Result", "Simulation", "SimulationError",
    "Sink", "SiteLoad", "SteamCycle", "StlTank", "StorageController", "StudyResult", "System", "TemperatureReset",
    "Thermostat", "ThreeWayValve", "TwoWayValve", "UnitaryStore", "WaterBuffer", "Weather", "bill", "calibrate",
    "compare", "compile", "dispatch", "environment", "evaluate", "examine", "export", "export_library", "load",
    "new", "no_code", "optimize", "overlay", "rate", "run_by_price", "save", "serve", "simulate", "simulate_and_bill",
    "size", "size_pipework", "sweep", "turbine_study",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'tescosim' has no attribute {name!r}")
    return getattr(importlib.import_module(f"tescosim.{_HOMES.get(name, 'components')}"), name)


def __dir__() -> list[str]:
    return __all__
