"""Turns comparisons into switches: discrete variables that keep their value until the solver has located a change."""

from __future__ import annotations

from dataclasses import replace

import casadi as ca

from tescosim.assembly.flat import FlatModel, Symbol
from tescosim.functions import Expr, any_of, vector, where
from tescosim.model.units import parse_unit

_SMALLEST = 1e-300


def extract_switches(flat: FlatModel) -> list[Symbol]:
    """Replace every comparison in the equations and conditions. A switch's definition is its comparison."""
    switches: list[Symbol] = []
    rebuilt: dict[int, tuple[Expr, Expr]] = {}

    def rebuild(node: Expr, owner: str) -> Expr:
        if node.n_dep() == 0:
            return node
        if node.element_hash() not in rebuilt:
            parts = [rebuild(node.dep(i), owner) for i in range(node.n_dep())]
            new = ca.SX.binary(node.op(), *parts) if len(parts) == 2 else ca.SX.unary(node.op(), *parts)
            if new.op() in (ca.OP_LT, ca.OP_LE) and flat.fixed_value(new) is None:
                name = f"{owner or 'plant'}.switch[{1 + sum(switch.owner == owner for switch in switches)}]"
                switches.append(flat.add(Symbol(name, "discrete", parse_unit("1"), str(new), owner, definition=new)))
                new = switches[-1].sx
            rebuilt[node.element_hash()] = node, new  # the node is kept so that its hash is not used again
        return rebuilt[node.element_hash()][1]

    for number, equation in enumerate(flat.equations):
        if _has_comparison(equation.residual):
            left, right = (rebuild(ca.SX(side), equation.owner) for side in (equation.left, equation.right))
            flat.equations[number] = replace(equation, left=left, right=right)
    for rule in flat.rules:
        rule.condition = rebuild(rule.condition, rule.owner)
    return switches


def _has_comparison(expression: Expr) -> bool:
    # Printing is one call into casadi, where walking the graph is several a node.
    return "<" in str(expression)


def follows_time(flat: FlatModel, switches: list[Symbol]) -> bool:
    """Whether the equations may use the time, other than in comparisons that turn true or false once and stay so."""
    if not all(block.is_stepped for block in flat.foreign.values()):
        return True
    timed = [lead for lead in map(margin, switches) if ca.depends_on(lead, flat.time)]
    others = [equation.residual for equation in flat.equations] + [rule.condition for rule in flat.rules]
    is_steady = all(lead.is_smooth() and ca.jacobian(lead, flat.time).is_constant() for lead in timed)
    return not is_steady or bool(ca.depends_on(vector(others), flat.time))


def awaits_event(flat: FlatModel, driven: set[Symbol], conditions: list[Expr]) -> Expr:
    """Whether a change of one of the `driven` switches would now alter an equation, or make a rule's condition true."""
    if driven and driven.intersection(flat.symbols_in(vector(equation.residual for equation in flat.equations))):
        return 1
    fired = (
        ca.substitute(condition, symbol.sx, 1 - symbol.sx)
        for condition in conditions
        for symbol in flat.symbols_in(condition)
        if symbol in driven
    )
    return any_of(0, *fired)


def margin(switch: Symbol) -> Expr:
    """Positive while the comparison is true."""
    return switch.definition.dep(1) - switch.definition.dep(0)


def indicator(switch: Symbol) -> Expr:
    """Positive exactly while the switch disagrees with its comparison, and smooth until then."""
    lead = margin(switch)
    if switch.definition.op() == ca.OP_LT:
        return where(switch.sx, _SMALLEST - lead, lead)
    return where(switch.sx, -lead, lead + _SMALLEST)
