"""A casadi function as static C.

casadi's own generator exports a dozen symbols for each function, which clash when several plants are linked together.
"""

from __future__ import annotations

import itertools
import math
import string
from collections.abc import Iterator

import casadi as ca

from tescosim.assembly.instructions import Instruction
from tescosim.errors import InputError
from tescosim.native.branching import sources_of, with_branches
from tescosim.native.divisions import HALF_AT_A_TIE, INVERSE_CUBE_ROOT, LEAVES
from tescosim.native.packing import AS_A_LAYER, GATHER, LANE, PACK, STORE, WIDTH

_LONGEST_WHOLE, _PART = 3500, 400
"""A longer function is cut into parts, since the time to compile one grows with the square of its length."""
_LONGEST_IN_PLACE = 1200
"""For one that reads its own outputs' places, as a solution does. All its values last long, which slows compiling."""
_ARGUMENTS = ("t", "y", "z", "c", "s", "out")
_LIBRARY_CALLS = ("acos", "acosh", "asin", "asinh", "atan", "atanh", "ceil", "cos", "cosh", "erf", "exp", "expm1",
                  "fabs", "floor", "log", "log1p", "sin", "sinh", "sqrt", "tan", "tanh")  # fmt: skip
_OPERATIONS = {
    ca.OP_ADD: "{0} + {1}",
    ca.OP_SUB: "{0} - {1}",
    ca.OP_MUL: "{0} * {1}",
    ca.OP_DIV: "{0} / {1}",
    ca.OP_NEG: "-{0}",
    ca.OP_INV: "1 / {0}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "2 * {0}",
    ca.OP_LT: "{0} < {1}",
    ca.OP_LE: "{0} <= {1}",
    ca.OP_EQ: "{0} == {1}",
    ca.OP_NE: "{0} != {1}",
    ca.OP_NOT: "!{0}",
    ca.OP_AND: "{0} && {1}",
    ca.OP_OR: "{0} || {1}",
    ca.OP_IF_ELSE_ZERO: "{0} ? {1} : 0",
    ca.OP_SIGN: "{0} < 0 ? -1 : {0} > 0 ? 1 : {0}",
    ca.OP_FMIN: "{0} < {1} ? {0} : {1}",
    ca.OP_FMAX: "{0} > {1} ? {0} : {1}",
    HALF_AT_A_TIE: "({0} < {1} ? 0.5 : 0) + ({0} <= {1} ? 0.5 : 0)",
    ca.OP_CONSTPOW: "{0} == 1 ? 1 : pow({0}, {1})",  # the base of a front that has not begun
    INVERSE_CUBE_ROOT: "ts_inverse_cube_root({0})",
    AS_A_LAYER: "{0}",
    **{getattr(ca, f"OP_{name.upper()}"): f"{name}({{0}})" for name in _LIBRARY_CALLS},
    **{getattr(ca, f"OP_{n.upper()}"): f"{n}({{0}}, {{1}})" for n in ("pow", "fmod", "atan2", "copysign", "hypot")},
}
_ON_PACKS = {
    **{kind: _OPERATIONS[kind] for kind in (ca.OP_ADD, ca.OP_SUB, ca.OP_MUL, ca.OP_DIV, ca.OP_NEG, ca.OP_INV)},
    **{kind: _OPERATIONS[kind] for kind in (ca.OP_SQ, ca.OP_TWICE, ca.OP_FMIN, ca.OP_FMAX)},
    **{kind: f"{_OPERATIONS[kind]} ? TS_ALL(1) : TS_ALL(0)" for kind in (ca.OP_LT, ca.OP_LE, ca.OP_EQ, ca.OP_NE)},
    ca.OP_NOT: "{0} == 0 ? TS_ALL(1) : TS_ALL(0)",
    ca.OP_AND: "({0} != 0) & ({1} != 0) ? TS_ALL(1) : TS_ALL(0)",
    ca.OP_OR: "({0} != 0) | ({1} != 0) ? TS_ALL(1) : TS_ALL(0)",
    ca.OP_IF_ELSE_ZERO: "{0} != 0 ? {1} : TS_ALL(0)",
    ca.OP_SIGN: "{0} < 0 ? TS_ALL(-1) : {0} > 0 ? TS_ALL(1) : {0}",
    HALF_AT_A_TIE: "({0} < {1} ? TS_ALL(0.5) : TS_ALL(0)) + ({0} <= {1} ? TS_ALL(0.5) : TS_ALL(0))",
    INVERSE_CUBE_ROOT: "TS_INVERSE_CUBE_ROOTS({0})",
    ca.OP_FABS: "__builtin_elementwise_abs({0})",
    ca.OP_SQRT: "__builtin_elementwise_sqrt({0})",
}
"""For clang's vectors, so never for an FMU."""
can_pack = _ON_PACKS.__contains__


def c_number(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value))
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


def c_function(name: str, program: list[Instruction], is_hot: bool = False, in_lanes: bool = False) -> str:
    """`is_hot` says that it runs at every step. A long one that does not is left unoptimised, to compile sooner.

    `in_lanes`, each value is a vector with an element for each of several runs.
    """
    arguments, real = ("TS_LANE_ARGUMENTS", "ts_lanes") if in_lanes else ("TS_ARGUMENTS", "double")
    guards: list[int | None] = [None] * len(program)
    if is_hot and not in_lanes:
        program, guards = with_branches(program)
    steps = [number for number, step in enumerate(program) if step.operation not in LEAVES]
    is_in_place = any(step.operation == ca.OP_INPUT and _ARGUMENTS[step.place[0]] == "out" for step in program)
    if len(steps) <= min(_LONGEST_WHOLE, _LONGEST_IN_PLACE if is_in_place else math.inf):
        body = _statements(program, guards, steps, {}, in_lanes)
        return "\n".join([f"static void ts_{name}({arguments}) {{", *body, "}"])

    parts = [steps[first : first + _PART] for first in range(0, len(steps), _PART)]
    slots = _carried_slots(program, guards, parts)
    lines = []
    for number, part in enumerate(parts):
        kind = "TS_PART" if is_hot else "TS_COLD_PART"
        lines += [f"{kind} ts_{name}_part{number}({arguments}, {real} *restrict carried) {{"]
        lines += [*_statements(program, guards, part, slots, in_lanes), "}"]
    lines += [
        f"static void ts_{name}({arguments}) {{",
        f"    {real} carried[{max(slots.values(), default=0) + WIDTH}];",
    ]
    lines += [f"    ts_{name}_part{number}(t, y, z, c, s, out, carried);" for number in range(len(parts))]
    return "\n".join([*lines, "}"])


def _statements(
    program: list[Instruction], guards: list[int | None], steps: list[int], slots: dict[int, int], in_lanes: bool
) -> list[str]:
    """What comes from an earlier part is read from its slot, and what a later one needs is written to it."""

    def value(number: int) -> str:
        step = program[number]
        if step.operation == ca.OP_CONST:
            return f"{'TS_EACH' * in_lanes}({c_number(step.constant)})"
        if step.operation == ca.OP_INPUT:
            return _ARGUMENTS[step.place[0]] + (f"[{step.place[1]}]" if step.place[0] else "")
        return f"v{number}" if number >= steps[0] else carried(number)

    def carried(number: int) -> str:
        return (
            f"(*(ts_pack *)(carried + {slots[number]}))" if _is_pack(program[number]) else f"carried[{slots[number]}]"
        )

    def statements(number: int, is_declared: bool) -> Iterator[str]:
        step = program[number]
        operands = [value(operand) for operand in step.operands]
        if step.operation == ca.OP_OUTPUT:
            yield f"out[{step.place[1]}] = {operands[0]};"
        elif step.operation == STORE:
            yield f"*(ts_pack *)(out + {step.place[1]}) = {operands[0]};"
        elif in_lanes:
            yield from _in_lanes(step, f"v{number}", operands)
        else:
            yield f"{f'const {_type(step)} ' * (not is_declared)}v{number} = {_form(step).format(*operands)};"
        if number in slots:
            yield f"{carried(number)} = v{number};"

    lines, last_use = [], {used: number for number in steps for used in sources_of(program, guards, number)}
    for guard, group in itertools.groupby(steps, guards.__getitem__):
        stretch = list(group)
        lasting = {n for n in stretch if guard is not None and last_use.get(n, n) > stretch[-1]}
        lines += [f"{_type(program[number])} v{number} = 0;" for number in sorted(lasting)]
        body = [line for number in stretch for line in statements(number, number in lasting)]
        lines += body if guard is None else [f"if ({value(guard)}) {{", *(f"    {line}" for line in body), "}"]
    return [f"    {line}" for line in lines]


def _in_lanes(step: Instruction, name: str, operands: list[str]) -> list[str]:
    if form := "{0}" if step.operation == AS_A_LAYER else _ON_PACKS.get(step.operation):
        return [f"const ts_lanes {name} = {form.replace('TS_ALL', 'TS_EACH').format(*operands)};"]
    own = _form(step).format(*(f"{operand}[lane]" for operand in operands))
    return [f"ts_lanes {name};", f"for (int lane = 0; lane < TS_LANES; lane++) {name}[lane] = {own};"]


def _is_pack(step: Instruction) -> bool:
    return step.operation in (PACK, GATHER)


def _type(step: Instruction) -> str:
    return "ts_pack" if _is_pack(step) else "double"


def _form(step: Instruction) -> str:
    if step.operation == PACK:
        return _ON_PACKS[step.place[0]]
    if step.operation == GATHER:
        return "{{" + ", ".join(["{}"] * WIDTH) + "}}"
    if step.operation == LANE:
        return f"{{}}[{step.place[0]}]"
    if step.operation not in _OPERATIONS:
        raise InputError("An equation uses a casadi operation that C lacks. Use the functions of tescosim.model.")
    return _OPERATIONS[step.operation]


def _carried_slots(program: list[Instruction], guards: list[int | None], parts: list[list[int]]) -> dict[int, int]:
    """A place for each value that outlives its part. Places are used again, to keep the stack small."""
    last_part = {
        used: k for k, part in enumerate(parts) for number in part for used in sources_of(program, guards, number)
    }
    slots: dict[int, int] = {}
    freed_after: list[list[int]] = [[] for _ in parts]
    free: dict[bool, list[int]] = {False: [], True: []}
    fresh = itertools.count(0, WIDTH)
    for k, part in enumerate(parts):
        for number in part:
            if last_part.get(number, k) > k:
                if not free[is_pack := _is_pack(program[number])]:
                    first = next(fresh)
                    free[is_pack] += [first] if is_pack else range(first, first + WIDTH)[::-1]
                slots[number] = free[is_pack].pop()
                freed_after[last_part[number]].append(number)
        for number in freed_after[k]:
            free[_is_pack(program[number])].append(slots[number])
    return slots


def c_string(text: str) -> str:
    """A literal in which no character of `text` can end the string, start a comment or form a trigraph."""
    plain = (string.ascii_letters + string.digits + " .,:;_-+=()[]'").encode()
    return '"' + "".join(chr(b) if b in plain else f"\\{b:03o}" for b in text.encode(errors="replace")) + '"'
