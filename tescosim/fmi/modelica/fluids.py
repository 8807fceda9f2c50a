"""Fluids' properties as Modelica functions."""

from __future__ import annotations

from itertools import count

import casadi as ca

from tescosim.assembly.assemble import Assembly
from tescosim.fmi.modelica.names import Namespace, string
from tescosim.fmi.modelica.printing import Printer, number
from tescosim.fmi.modelica.terms import Calls
from tescosim.functions import Expr, elements
from tescosim.media.liquids import Liquid

# The argument, its unit, and the result's unit.
_SIGNATURES = {
    "temperature": ("h", "J/kg", "K"),
    "enthalpy": ("T", "K", "J/kg"),
    "cp": ("T", "K", "J/(kg.K)"),
    "density": ("T", "K", "kg/m3"),
    "conductivity": ("T", "K", "W/(m.K)"),
    "viscosity": ("T", "K", "Pa.s"),
}


def fluid_functions(assembly: Assembly, names: Namespace) -> tuple[list[str], Calls]:
    """Their text, and the function and argument behind each node that is a call."""
    lines, calls = [], {}
    for fluid in dict.fromkeys(
        circuit.fluid for circuit in assembly.network.circuits if isinstance(circuit.fluid, Liquid)
    ):
        functions: dict[str, str] = {}
        for kind, arguments, results in list(fluid.calls):
            if kind not in functions:
                functions[kind] = names.fresh(f"{fluid.name}_{kind}")
                lines += _function(assembly, fluid, kind, functions[kind])
            for argument, result in zip(elements(arguments), elements(results), strict=True):
                if result.n_dep():
                    calls[result.element_hash()] = functions[kind], argument
    return lines, calls


def _function(assembly: Assembly, fluid: Liquid, kind: str, name: str) -> list[str]:
    variable, argument_unit, result_unit = _SIGNATURES[kind]
    body, numbers = ca.cse(ca.SX(getattr(fluid, kind)(ca.SX.sym(variable)))), count(1)

    def leaf(node: Expr) -> tuple[str, bool]:
        coefficient = assembly.flat.symbol_of(node)
        return (number(coefficient.value), True) if coefficient else (variable, False)

    printer = Printer([body], leaf, {}, lambda: f"x{next(numbers)}", longest_repeated=20)
    return [
        f"function {name} {string(f'The {kind} of {fluid.name}')}",
        f'  input Real {variable}(unit="{argument_unit}");',
        f'  output Real {kind}(unit="{result_unit}");',
        *(["protected", f"  Real {', '.join(term.name for term in printer.shared)};"] if printer.shared else []),
        "algorithm",
        *(f"  {term.name} := {term.formula};" for term in printer.shared),
        f"  {kind} := {printer.real(body)};",
        f"end {name};",
        "",
    ]
