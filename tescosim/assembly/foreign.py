"""Gives foreign blocks equations that can be sorted with the rest."""

from __future__ import annotations

from dataclasses import replace

from tescosim.assembly.flat import Answer, Equation, FlatModel
from tescosim.assembly.structure import sort_into_blocks
from tescosim.errors import InputError, listing
from tescosim.model.foreign import Foreign


def foreign_equations(flat: FlatModel, owner: str, block: Foreign) -> list[Equation]:
    """The right side of each only shows which inputs the answer needs."""
    flat.foreign[owner] = block
    flat.conditional_cautions += [(1, f"{owner}: {caution}") for caution in block.cautions]
    flat.in_equations.update(symbol.name for symbol in flat.parameters if symbol.owner == owner)
    symbols = [symbol for node in block.outputs + block.states if (symbol := flat.symbol_of(node))]
    for slot, reading in block.readings.items():
        symbols[slot].reading = reading
    rates = [flat.derivatives[state].sx for state in symbols[len(block.outputs) :]]
    every = tuple(range(len(block.inputs)))
    equations = []
    for slot, (left, needs) in enumerate(
        zip(block.outputs + rates, block.feedthrough + [every] * len(rates), strict=True)
    ):
        answer = Answer(owner, slot, every if needs is None else needs, is_declared=needs is not None)
        equations.append(Equation(left, sum(block.inputs[number] for number in answer.needs), owner, answer=answer))
    return equations


def refuse_arithmetic_on_text(flat: FlatModel) -> None:
    if texts := {symbol for symbol in flat.symbols if symbol.is_text}:
        for equation in (equation for equation in flat.equations if equation.answer is None):
            if used := [symbol.name for symbol in flat.symbols_in(equation.residual) if symbol in texts]:
                raise InputError(
                    f"{used[0]} is text, and {equation.owner or '[parameters]'} cannot use it as a number."
                )


def hold_stepped_outputs(flat: FlatModel) -> None:
    """A stepped block answers a step late, which would turn a loop through it into a wrong number."""

    def is_held(equation: Equation) -> bool:
        return equation.answer is not None and flat.foreign[equation.owner].is_stepped

    if not any(map(is_held, flat.equations)):
        return
    for block in sort_into_blocks(flat):
        held = [equation.answer for equation in block.equations if is_held(equation) and equation.answer]
        if not held or len(block.equations) == 1:
            continue
        members, names = (
            listing(e.owner or "[parameters]" for e in block.equations),
            listing(u.name for u in block.unknowns),
        )
        if all(answer.is_declared for answer in held):
            raise InputError(
                f"The direct feedthrough of {members} forms a loop, through {names}. Co-Simulation cannot solve it. "
                f'Give {listing(answer.owner for answer in held)} kind = "me", or put a state in the loop.'
            )
        caution = (
            f"{listing(answer.owner for answer in held if not answer.is_declared)}: it is not stated which outputs "
            f"follow the inputs at once. If they do, the loop through {names} is not solved, but lags by a "
            "communication step. Check that a shorter step gives the same results."
        )
        flat.conditional_cautions.append((1, caution))
    flat.equations = [
        replace(e, right=0.0, answer=replace(e.answer, needs=())) if e.answer and is_held(e) else e
        for e in flat.equations
    ]
