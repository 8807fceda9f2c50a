"""An Ode as the C header `model.h`. It holds no parameter's value and no user's text, only structure."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import casadi as ca

from tescosim.assembly.instructions import Instruction
from tescosim.assembly.monitors import SAMPLE
from tescosim.assembly.ode import Ode
from tescosim.native.divisions import LEAVES, multiply_by_reciprocals, program_of, sharing_divisions, with_cube_roots
from tescosim.native.elimination import jacobian_program
from tescosim.native.factoring import with_common_factors, with_shared_powers
from tescosim.native.lu_programs import LuPrograms, by_layers, lu_programs
from tescosim.native.outline import C_FOLDER, constant_arrays, fixed_sources, of_blocks, sizes
from tescosim.native.packing import Layer, in_turn, packed
from tescosim.native.printing import c_function, can_pack
from tescosim.native.sparse_lu import PivotedMatrix, SparseLu, pivoted_matrix, sparse_lu, unrolled_solving

type Programs = dict[str, list[Instruction]]

_LONGEST_FACTORING, _LONGEST_SOLVING, _LU_PART = 12_000, 25_000, 60
"""Operations of the LU that are written out, and statements in each part. More would take too long to compile."""
_STATES, _CONSTANTS = 1, 3
"""Which arguments y and c are."""
_INEXACT = ("derivatives", "jacobian")
"""They take most of the time. No switch depends on their last digit, so they may multiply by reciprocals."""
_COLD = ("prepare", "start_values", "update", "reported")
_OF_THE_LU = ("factoring", "solving")
_IN_LANES = ("jacobian", "balance_weights", "derivatives", "indicators", "residual", "coupling", *_OF_THE_LU)


def render(template: Path, **values: Any) -> str:
    import jinja2

    source = template.read_text(encoding="utf-8")
    page: jinja2.Template = jinja2.Template(
        source, trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    return page.render(values)


def programs_of(ode: Ode, reciprocals: dict[int, int], is_engine: bool) -> Programs:
    """`reciprocals` gains the place, after the end of c, where they expect the reciprocal of an element of c."""
    programs = {}
    for name, function in ode.functions.items():
        if name == "reported" and not is_engine:
            continue
        program = _jacobian(ode, is_engine) if name == "jacobian" else program_of(function)
        if name in _INEXACT or (name == "monitors" and is_engine):
            multiply_by_reciprocals(program, reciprocals, _CONSTANTS, ode.c.numel())
            program = sharing_divisions(program)
            program = with_cube_roots(program) if is_engine else program
        programs[name] = program
    return programs


def _layers(ode: Ode) -> dict[int, Layer]:
    named = ((number, *state.name.removesuffix("]").partition("[")) for number, state in enumerate(ode.states))
    return {number: (name, int(layer) - 1) for number, name, _, layer in named if layer.isdecimal()}


def _jacobian(ode: Ode, has_monitors: bool) -> list[Instruction]:
    """The engine reads its monitors where it linearises, and they share much of that work."""

    def program(name: str) -> list[Instruction]:
        arguments = ode.functions[name].sx_in()
        parts = [ode.functions[part](*arguments) for part in (name, "monitors")[: 1 + has_monitors]]
        return program_of(ca.Function(name, arguments, [ca.densify(ca.vcat(parts))], {"cse": True}))

    size, is_plain = ode.linear_size, not ode.iterated and ode.linear_size == len(ode.integrated)
    if is_plain and (eliminated := jacobian_program(program("derivatives"), ode.pattern, size)):
        return eliminated
    return with_shared_powers(with_common_factors(program("jacobian"), len(ode.pattern) + size))


@dataclass(frozen=True)
class _Algebra:
    """How the linear systems of a step are solved."""

    pattern: list[tuple[int, int]]
    """The Jacobian's entries, in the order in which it wants them."""
    room: int
    programs: LuPrograms | None = None
    tables: SparseLu | None = None
    pivoted: dict[str, PivotedMatrix] = field(default_factory=dict)


def model_header(ode: Ode, is_engine: bool = False) -> str:
    reciprocals, algebra = dict[int, int](), _algebra(ode)
    return _header(ode, is_engine, _with_algebra(ode, reciprocals, is_engine, algebra), reciprocals, algebra)


def _with_algebra(ode: Ode, reciprocals: dict[int, int], is_engine: bool, algebra: _Algebra) -> Programs:
    programs, wanted = programs_of(ode, reciprocals, is_engine), {entry: n for n, entry in enumerate(algebra.pattern)}
    places = {number: wanted[entry] for number, entry in enumerate(ode.pattern)}
    programs["jacobian"] = [
        step._replace(place=(0, places.get(step.place[1], step.place[1]))) if step.operation == ca.OP_OUTPUT else step
        for step in programs["jacobian"]
    ]
    lu = algebra.programs
    return programs | ({"factoring": lu.factor, "solving": lu.solve} if lu else {})


def _header(ode: Ode, is_engine: bool, programs: Programs, reciprocals: dict[int, int], algebra: _Algebra) -> str:
    if is_engine:
        of_states: dict[tuple[int, ...], Layer] = {(_STATES, n): layer for n, layer in _layers(ode).items()}
        layers = dict.fromkeys(_OF_THE_LU, algebra.programs.layers) if algebra.programs else {}
        programs = {
            name: each if name in _COLD else packed(each, layers.get(name, of_states), can_pack)
            for name, each in programs.items()
        }
    functions = [
        c_function(name.replace("prepare", "terms"), each, name not in _COLD) for name, each in programs.items()
    ]
    watched = len(SAMPLE) * len(ode.monitors) * is_engine
    return render(
        C_FOLDER / "model.h.jinja",
        sizes=sizes(ode) | {"NLU": algebra.room, "NRECIPROCALS": len(reciprocals), "NWATCHED": watched},
        functions=functions,
        reciprocals=reciprocals,
        loops=ode.loops,
        is_engine=is_engine,
        arrays=constant_arrays(ode),
        lu=algebra.tables,
        solve=unrolled_solving(lu) if (lu := algebra.tables) and len(lu.taken) <= _LONGEST_SOLVING else [],
        lu_part=_LU_PART,
        sparse=algebra.pivoted,
        **of_blocks(ode),
    )


def fits_lanes(ode: Ode) -> bool:
    """Whether several runs gain by sharing a step. They do not if a Newton loop calls exp or log, lane by lane."""
    if ode.implicit or ode.flat.foreign:
        return False
    in_loops = {step.operation for loop in ode.loops for step in program_of(ode.functions[f"residual_{loop.number}"])}
    is_arithmetic = all(map(can_pack, in_loops - {*LEAVES, ca.OP_OUTPUT}))
    return is_arithmetic and _is_short(sparse_lu(ode.linear_size, ode.pattern))


def lane_sources(ode: Ode, lanes: int) -> dict[str, str]:
    reciprocals, algebra = dict[int, int](), _algebra(ode)
    programs = _with_algebra(ode, reciprocals, True, algebra)
    shared = [name for name in programs if name.startswith(_IN_LANES)]
    functions = [c_function(f"{name}_in_lanes", in_turn(programs[name]), True, True) for name in shared]
    header = render(C_FOLDER / "lanes.h.jinja", lanes=lanes, loops=len(ode.loops), functions=functions)
    return fixed_sources() | {"model.h": _header(ode, True, programs, reciprocals, algebra), "lanes.h": header}


def _is_short(lu: SparseLu) -> bool:
    return len(lu.taken) + sum(map(len, lu.taken)) <= _LONGEST_FACTORING


def _algebra(ode: Ode) -> _Algebra:
    if ode.implicit:
        return _pivoted(ode)
    lu = sparse_lu(ode.linear_size, ode.pattern)
    if not _is_short(lu):
        return _Algebra(ode.pattern, len(lu.taken), tables=lu)
    pattern = by_layers(ode.pattern, layers := _layers(ode))
    programs = lu_programs(ode.linear_size, pattern, len(ode.integrated), layers)
    return _Algebra(pattern, programs.room, programs)


def _pivoted(ode: Ode) -> _Algebra:
    matrices = {"step": pivoted_matrix(ode.linear_size, ode.pattern, [float(s.nominal) for s in ode.implicit])}
    for loop in ode.loops:
        if loop.pattern:
            nominal = [float(symbol.nominal) for symbol in ode.iterated[loop.unknowns]]
            matrices[str(loop.number)] = pivoted_matrix(loop.size, loop.pattern, nominal)
    return _Algebra(ode.pattern, max(matrix.room for matrix in matrices.values()), pivoted=matrices)


def sources(ode: Ode, is_engine: bool = False) -> dict[str, str]:
    return fixed_sources() | {"model.h": model_header(ode, is_engine)}
