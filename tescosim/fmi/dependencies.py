"""What an FMU's unknowns depend on: all that can move them at one instant, its events included."""

from __future__ import annotations

from collections.abc import Callable

import casadi as ca

from tescosim.assembly.assemble import Assembly
from tescosim.assembly.dependencies import influence_graph, knowns_behind
from tescosim.assembly.flat import Symbol
from tescosim.functions import Expr, vector
from tescosim.model.series import Signal


def dependencies_on(
    assembly: Assembly, knowns: list[Symbol], clock: Symbol, at_start: bool
) -> Callable[[Expr], list[Symbol]]:
    """A function that gives those of `knowns` behind an expression, and `clock` if the time is."""
    flat = assembly.flat
    graph = influence_graph(flat, assembly.solution, at_start)
    for rule in flat.rules:  # an event that resets a state moves all that follows from it
        for symbol, value in rule.new_values:
            graph.add_edges_from((used, symbol) for used in flat.symbols_in(vector([rule.condition, value])))
    graph.add_node(clock)
    graph.add_edges_from((clock, symbol) for symbol in _following_time(assembly, at_start))
    behind = knowns_behind(flat, graph, [*knowns, clock])

    def found(expression: Expr) -> list[Symbol]:
        symbols = behind(expression)
        return [*symbols, clock] if clock not in symbols and _has_time(assembly, expression) else symbols

    return found


def _following_time(assembly: Assembly, at_start: bool) -> list[Symbol]:
    """Schedules and tables, and the symbols with the time in their own formulas."""
    flat, solution = assembly.flat, assembly.solution
    formulas = [(s, s.definition) for s in flat.symbols if s.kind == "discrete" or (at_start and s.kind == "state")]
    formulas += solution.assignments
    formulas += [(unknown, vector(loop.residuals)) for loop in solution.loops for unknown in loop.unknowns]
    formulas += [(symbol, vector([rule.condition, value])) for rule in flat.rules for symbol, value in rule.new_values]
    scheduled = [series for series in flat.of_kind("series") if not isinstance(series.profile, Signal | None)]
    return scheduled + [symbol for symbol, formula in formulas if _has_time(assembly, formula)]


def _has_time(assembly: Assembly, expression: Expr) -> bool:
    """By its symbols, since a comparison has no slope to show it."""
    return isinstance(expression, ca.SX) and any(ca.is_equal(s, assembly.flat.time) for s in ca.symvar(expression))
