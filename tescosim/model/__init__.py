"""Everything needed to write a component. The library's own components use nothing else."""

from tescosim.constants import ZERO_CELSIUS
from tescosim.functions import (
    Expr,
    absolute,
    all_of,
    any_of,
    clamp,
    cos,
    elements,
    exp,
    interpolate,
    log,
    maximum,
    minimum,
    negation,
    sin,
    sqrt,
    sum_of,
    tanh,
    vector,
    where,
    where_positive,
    with_units,
)
from tescosim.media.air import Air
from tescosim.model.component import Component
from tescosim.model.declarations import (
    REQUIRED,
    Choice,
    Count,
    Datasheet,
    Discrete,
    File,
    Flag,
    Group,
    Input,
    Numbers,
    Output,
    Parameter,
    State,
    Total,
    UnitOf,
    Variable,
)
from tescosim.model.flow import ENTHALPY_NOMINAL, advection, entering_enthalpy, fluid_cells, pressure_drop
from tescosim.model.pipework import PipeRun, Pipework, PumpDuty, Throttle
from tescosim.model.ports import AirPort, FluidPort, MoistPort, Port
from tescosim.model.statements import (
    Caution,
    Chart,
    Direction,
    Equations,
    HeatGain,
    HeldFluid,
    Limit,
    Peak,
    Require,
    SetPoint,
    Start,
    StateOfCharge,
    Status,
    StoredEnergy,
    SupplyLimit,
    WaterGain,
    When,
)
from tescosim.model.store import Store

__all__ = [
    "ENTHALPY_NOMINAL", "REQUIRED", "ZERO_CELSIUS", "Air", "AirPort", "Caution", "Chart", "Choice", "Component",
    "Count", "Datasheet", "Direction", "Discrete", "Equations", "Expr", "File", "Flag", "FluidPort", "Group",
    "HeatGain", "HeldFluid", "Input", "Limit", "MoistPort", "Numbers", "Output", "Parameter", "Peak", "PipeRun",
    "Pipework", "Port", "PumpDuty", "Require", "SetPoint", "Start", "State", "StateOfCharge", "Status", "Store",
    "StoredEnergy", "SupplyLimit", "Throttle", "Total", "UnitOf", "Variable", "WaterGain", "When", "absolute",
    "advection", "all_of", "any_of", "clamp", "cos", "elements", "entering_enthalpy", "exp", "fluid_cells",
    "interpolate", "log", "maximum", "minimum", "negation", "pressure_drop", "sin", "sqrt", "sum_of", "tanh", "vector",
    "where", "where_positive", "with_units",
]  # fmt: skip
