"""What the C needs to know of an Ode besides its equations, and the key under which its library is cached."""

from __future__ import annotations

from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from tescosim import limits
from tescosim.assembly.monitors import SAMPLE
from tescosim.assembly.ode import NewtonLoop, Ode
from tescosim.native.compiler import fingerprint

C_FOLDER = Path(__file__).parent / "c"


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
        "AWAITS_EVENT": ode.c.numel() - 1,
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
        "LOOP_VALUES": max(map(partial(_values_of_loop, ode), ode.loops), default=0),
        "NB": len(ode.flat.foreign),
        "MOST_BLOCK_INPUTS": max((len(block.inputs) for block in ode.flat.foreign.values()), default=0),
    }


def _values_of_loop(ode: Ode, loop: NewtonLoop) -> int:
    if loop.answers and not loop.is_direct:
        return loop.size * (1 + loop.size)
    return int(ode.functions[f"residual_{loop.number}"].numel_out(0))


def _answered_already(ode: Ode) -> list[int]:
    """The direct loops whose inputs had their final values when their block was last asked."""
    owners, known_when_asked, found = list(ode.flat.foreign), dict[str, int](), []
    for loop in ode.loops:
        answers = [answer for answer in loop.answers if answer]
        if not loop.is_direct:
            known_when_asked = {o: known for o, known in known_when_asked.items() if all(a.owner != o for a in answers)}
            continue
        owner, needs = answers[0].owner, {need for answer in answers for need in answer.needs}
        uses = zip(*ode.functions[f"inputs_{owners.index(owner)}"].jac_sparsity(0, 2).get_triplet(), strict=True)
        if owner in known_when_asked and all(z < known_when_asked[owner] for row, z in uses if row in needs):
            found.append(loop.number)
        else:
            known_when_asked[owner] = loop.unknowns.start
    return found


def of_blocks(ode: Ode) -> dict[str, Any]:
    """Each answer is the number of its block and its slot there, or -1 in a row that has none."""
    places, owners = {symbol: number for number, symbol in enumerate(ode.integrated)}, list(ode.flat.foreign)
    return {
        "block_rows": [
            [places[s] for x in b.states if (s := ode.flat.symbol_of(x))] for b in ode.flat.foreign.values()
        ],
        "answers": {
            loop.number: [n for a in loop.answers for n in ((owners.index(a.owner), a.slot) if a else (-1, 0))]
            for loop in ode.loops
            if loop.answers
        },
        "answered": _answered_already(ode),
        "nudged": sorted({column for loop in ode.loops for column in loop.columns or ()}),
    }


def fixed_sources() -> dict[str, str]:
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(C_FOLDER.glob("*.[ch]"))}


@lru_cache(maxsize=1)
def source_key(ode: Ode) -> str:
    """Equal for plants of one structure, and much cheaper to make than their C."""
    files = sorted([*C_FOLDER.parent.glob("*.py"), *C_FOLDER.glob("*.jinja")])
    generators = [path.read_text(encoding="utf-8") for path in files]
    layout = repr(
        (
            sizes(ode),
            constant_arrays(ode),
            ode.pattern,
            [(loop.unknowns, loop.sensitivities, loop.pattern, loop.columns, loop.is_direct) for loop in ode.loops],
            of_blocks(ode),
        )
    )
    return fingerprint(
        [*fixed_sources().values(), *generators, layout, *(f.serialize() for f in ode.functions.values())]
    )
