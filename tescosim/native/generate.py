"""An Ode as the C header `model.h`. It holds no parameter's value and no user's text, only structure."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from tescosim import limits
from tescosim.assembly.monitors import SAMPLE
from tescosim.assembly.ode import Ode
from tescosim.native.compiler import fingerprint
from tescosim.native.printing import c_function
from tescosim.native.sparse_lu import pivoted_matrix, sparse_lu, unrolled

C_FOLDER = Path(__file__).parent / "c"
_LONGEST_FACTORING, _LONGEST_SOLVING, _LU_PART = 12_000, 25_000, 60
"""Operations of the LU that are written out, and statements in each part. More would take too long to compile."""
_RATES = ("derivatives", "jacobian")
"""They take most of the time. No switch depends on their last digit, so they may multiply by reciprocals."""
_COLD = ("prepare", "start_values", "update")


def constant_arrays(ode: Ode) -> dict[str, list[float]]:
    return {
        "y_nominal": [float(symbol.nominal) for symbol in ode.integrated],
        "z_nominal": [float(symbol.nominal) for symbol in ode.iterated],
        "z_guess": [float(symbol.value) for symbol in ode.iterated],
        "discrete_start": [float(symbol.value) for symbol in ode.discrete],
    }


def sizes(ode: Ode) -> dict[str, int]:
    return {
        "NX": len(ode.states),
        "NY": len(ode.integrated),
        "NK": ode.linear_size,
        "NI": len(ode.implicit),
        "NZ": len(ode.iterated),
        "NC": ode.c.numel(),
        "NS": ode.s.numel(),
        "ND": len(ode.discrete),
        "NE": len(ode.event_owners),
        "NM": len(ode.monitors),
        "SAMPLE": len(SAMPLE),
        "NJ": len(ode.pattern),
        "NU": ode.inputs.stop - ode.inputs.start,
        "FIRST_INPUT": ode.inputs.start,
        "FIRST_DISCRETE": ode.discrete_values.start,
        "HEAD": ode.head.numel(),
        "MOST_FIRINGS_AN_HOUR": limits.FIRINGS_AN_HOUR,
        "NLOOPS": len(ode.loops),
        "LARGEST_LOOP": max((loop.size for loop in ode.loops), default=0),
        "LARGEST_DENSE": max((loop.size for loop in ode.loops if not loop.pattern), default=0),
        "LOOP_VALUES": max((ode.functions[f"residual_{loop.number}"].numel_out(0) for loop in ode.loops), default=0),
    }


def render(template: Path, **values: Any) -> str:
    import jinja2

    source = template.read_text(encoding="utf-8")
    page: jinja2.Template = jinja2.Template(
        source, trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    return page.render(values)


def model_header(ode: Ode) -> str:
    reciprocals: dict[int, int] = {}
    functions = [
        c_function(
            name.replace("prepare", "terms"),
            function,
            name not in _COLD,
            reciprocals if name in _RATES else None,
            first_rate=len(ode.pattern) + ode.linear_size if name == "jacobian" else None,
        )
        for name, function in ode.functions.items()
    ]
    algebra = _pivoted(ode) if ode.implicit else _in_a_fixed_order(ode)
    return render(
        C_FOLDER / "model.h.jinja",
        sizes=sizes(ode) | {"NLU": algebra.pop("room"), "NRECIPROCALS": len(reciprocals)},
        functions=functions,
        reciprocals=reciprocals,
        loops=ode.loops,
        arrays=constant_arrays(ode),
        **algebra,
    )


def _in_a_fixed_order(ode: Ode) -> dict[str, Any]:
    lu = sparse_lu(ode.linear_size, ode.pattern)
    factors = len(lu.taken) + sum(map(len, lu.taken)) <= _LONGEST_FACTORING
    factor, solve = unrolled(lu, len(ode.integrated)) if factors or len(lu.taken) <= _LONGEST_SOLVING else ([], [])
    written = {"factor": factor if factors else [], "solve": solve, "lu_part": _LU_PART}
    return {"lu": lu, "sparse": {}, "room": len(lu.taken)} | written


def _pivoted(ode: Ode) -> dict[str, Any]:
    matrices = {"step": pivoted_matrix(ode.linear_size, ode.pattern, [float(s.nominal) for s in ode.implicit])}
    for loop in ode.loops:
        if loop.pattern:
            nominal = [float(symbol.nominal) for symbol in ode.iterated[loop.unknowns]]
            matrices[str(loop.number)] = pivoted_matrix(loop.size, loop.pattern, nominal)
    return {"lu": None, "sparse": matrices, "room": max(matrix.room for matrix in matrices.values())}


def fixed_sources() -> dict[str, str]:
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(C_FOLDER.glob("*.[ch]"))}


def sources(ode: Ode) -> dict[str, str]:
    return fixed_sources() | {"model.h": model_header(ode)}


def source_key(ode: Ode) -> str:
    """Equal for plants of one structure, and much cheaper to make than their C."""
    generators = [
        path.read_text(encoding="utf-8") for path in (*sorted(C_FOLDER.parent.glob("*.py")), C_FOLDER / "model.h.jinja")
    ]
    layout = repr(
        (
            sizes(ode),
            constant_arrays(ode),
            ode.pattern,
            [(loop.unknowns, loop.sensitivities, loop.pattern) for loop in ode.loops],
        )
    )
    return fingerprint(
        [*fixed_sources().values(), *generators, layout, *(f.serialize() for f in ode.functions.values())]
    )
