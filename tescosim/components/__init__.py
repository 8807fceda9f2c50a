"""The component library. It is written with `tescosim.model` alone, as a user's own components are."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tescosim.components.air.boundaries import AirSink, AirSource, EvaporativeCooler
    from tescosim.components.air.coils import CoolingCoil
    from tescosim.components.air.weather import DesignAir, Weather
    from tescosim.components.chillers.adsorption import AdsorptionChiller
    from tescosim.components.chillers.electric import Chiller
    from tescosim.components.controls.chiller_plant import ChillerPlantController
    from tescosim.components.controls.demand_limiter import DemandLimiter
    from tescosim.components.controls.feedback import PIController, Thermostat
    from tescosim.components.controls.flow import MinimumFlowBypass, PumpSpeedController
    from tescosim.components.controls.inlet_chilling import InletChillingController
    from tescosim.components.controls.inlet_cooling import InletCoolingController
    from tescosim.components.controls.reset import TemperatureReset
    from tescosim.components.controls.storage import ChillerStaging, StorageController
    from tescosim.components.heat_transfer.building import Building
    from tescosim.components.heat_transfer.exchangers import HeatExchanger
    from tescosim.components.heat_transfer.heat_rejection import CoolingTower, DryCooler
    from tescosim.components.heat_transfer.heaters import ElectricHeater
    from tescosim.components.heat_transfer.loads import LoadReceiver, SiteLoad
    from tescosim.components.hydraulics.boundaries import FlowSource, Sink
    from tescosim.components.hydraulics.pipes import Pipe
    from tescosim.components.hydraulics.pumps import CentrifugalPump, Pump
    from tescosim.components.hydraulics.three_way_valve import ThreeWayValve
    from tescosim.components.hydraulics.valves import BalancingValve, CheckValve, PressureIndependentValve, TwoWayValve
    from tescosim.components.stores.capillary import CapillaryStore
    from tescosim.components.stores.external_melt import ExternalMeltTank
    from tescosim.components.stores.ice_tank import IceTank
    from tescosim.components.stores.stl_tank import StlTank
    from tescosim.components.stores.unitary import UnitaryStore
    from tescosim.components.stores.water_buffer import WaterBuffer
    from tescosim.components.turbines.gas_turbine import GasTurbine
    from tescosim.components.turbines.steam import HeatRecovery, SteamCycle

# Loaded on first use, since a plant has few of them.
_HOMES = {
    "air.boundaries": ("AirSink", "AirSource", "EvaporativeCooler"),
    "air.coils": ("CoolingCoil",),
    "air.weather": ("DesignAir", "Weather"),
    "chillers.adsorption": ("AdsorptionChiller",),
    "chillers.electric": ("Chiller",),
    "controls.chiller_plant": ("ChillerPlantController",),
    "controls.demand_limiter": ("DemandLimiter",),
    "controls.feedback": ("PIController", "Thermostat"),
    "controls.flow": ("MinimumFlowBypass", "PumpSpeedController"),
    "controls.inlet_chilling": ("InletChillingController",),
    "controls.inlet_cooling": ("InletCoolingController",),
    "controls.reset": ("TemperatureReset",),
    "controls.storage": ("ChillerStaging", "StorageController"),
    "heat_transfer.building": ("Building",),
    "heat_transfer.exchangers": ("HeatExchanger",),
    "heat_transfer.heat_rejection": ("CoolingTower", "DryCooler"),
    "heat_transfer.heaters": ("ElectricHeater",),
    "heat_transfer.loads": ("LoadReceiver", "SiteLoad"),
    "hydraulics.boundaries": ("FlowSource", "Sink"),
    "hydraulics.pipes": ("Pipe",),
    "hydraulics.pumps": ("CentrifugalPump", "Pump"),
    "hydraulics.three_way_valve": ("ThreeWayValve",),
    "hydraulics.valves": ("BalancingValve", "CheckValve", "PressureIndependentValve", "TwoWayValve"),
    "stores.capillary": ("CapillaryStore",),
    "stores.external_melt": ("ExternalMeltTank",),
    "stores.ice_tank": ("IceTank",),
    "stores.stl_tank": ("StlTank",),
    "stores.unitary": ("UnitaryStore",),
    "stores.water_buffer": ("WaterBuffer",),
    "turbines.gas_turbine": ("GasTurbine",),
    "turbines.steam": ("HeatRecovery", "SteamCycle"),
}

__all__ = [
    "AdsorptionChiller", "AirSink", "AirSource", "BalancingValve", "Building", "CapillaryStore", "CentrifugalPump",
    "CheckValve", "Chiller", "ChillerPlantController", "ChillerStaging", "CoolingCoil", "CoolingTower", "DemandLimiter",
    "DesignAir", "DryCooler", "ElectricHeater", "EvaporativeCooler", "ExternalMeltTank", "FlowSource", "GasTurbine",
    "HeatExchanger", "HeatRecovery", "IceTank", "InletChillingController", "InletCoolingController", "LoadReceiver",
    "MinimumFlowBypass", "PIController", "Pipe", "PressureIndependentValve", "Pump", "PumpSpeedController", "Sink",
    "SiteLoad", "SteamCycle", "StlTank", "StorageController", "TemperatureReset", "Thermostat", "ThreeWayValve",
    "TwoWayValve", "UnitaryStore", "WaterBuffer", "Weather",
]  # fmt: skip

if not TYPE_CHECKING:  # or a mistyped name would pass

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
