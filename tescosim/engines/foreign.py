"""Foreign blocks in the scipy engine: their place in the vectors, and the loops through them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tescosim.assembly.flat import Answer
from tescosim.assembly.numeric import BoundFunction
from tescosim.assembly.ode import NewtonLoop, Ode
from tescosim.engines.trace import Fault, SolverFailure
from tescosim.model.foreign import ForeignFailure, Running
from tescosim.model.series import Floats

_NUDGE = 1e-6
"""Large enough for a block that works in single precision."""


class Partner:
    """A running block, tied to the evaluator's point."""

    def __init__(self, ode: Ode, owner: str, running: Running, inputs: BoundFunction, point: Floats) -> None:
        self.owner, self.running, self._inputs, self._point = owner, running, inputs, point
        block = ode.flat.foreign[owner]
        self.is_stepped = block.is_stepped
        places = {symbol: number for number, symbol in enumerate(ode.integrated)}
        self.rows = np.array([places[s] for node in block.states if (s := ode.flat.symbol_of(node))], dtype=int)
        self.u = np.full(len(block.inputs), np.nan)
        """NaN until the plant has given it a value."""
        self._offered = self.u.copy()

    def arguments(self, needs: list[int] | slice = slice(None)) -> tuple[float, Floats, Floats]:
        """Inputs that are not needed yet may not be known yet, and keep their last values."""
        if needs:
            fresh = self._inputs()[needs]
            if not math.isfinite(fresh.dot(fresh)):
                raise SolverFailure(Fault.NOT_FINITE, 0, self._point)
            self.u[needs] = fresh
        return float(self._point[0]), self._point[1 + self.rows], self.u

    def takes_new_inputs(self) -> bool:
        before, self._offered = self._offered, self.arguments()[2].copy()
        return not np.allclose(self._offered, before, rtol=1e-9, atol=1e-12)

    def values(self, needs: list[int]) -> Floats:
        try:
            return self.running.values(*self.arguments(needs))
        except ForeignFailure as failure:
            raise self.as_solver_failure(failure) from None

    def as_solver_failure(self, failure: ForeignFailure) -> SolverFailure:
        return SolverFailure(Fault.FOREIGN, 0, self._point, f"{self.owner} {failure}")


class Partners:
    """All of a plant's blocks. With none, every method does nothing."""

    def __init__(self, members: list[Partner], y: Floats, nominal: Floats) -> None:
        self.members, self._y, self._nominal = members, y, nominal
        self.continuous = [member for member in members if not member.is_stepped]

    @property
    def next_time(self) -> float:
        return min((member.running.next_time for member in self.members), default=np.inf)

    @property
    def ended(self) -> list[str]:
        return [member.owner for member in self.members if member.running.has_ended]

    def _ask(self, members: list[Partner], question: Callable[[Partner], bool | None]) -> bool:
        is_so = False
        for member in members:
            try:
                is_so |= bool(question(member))
            except ForeignFailure as failure:
                raise member.as_solver_failure(failure) from None
        return is_so

    def take_states(self, members: list[Partner]) -> None:
        for member in members:
            self._y[member.rows], self._nominal[member.rows] = member.running.states, member.running.nominals

    def finish_start(self) -> None:
        self._ask(self.members, lambda member: member.running.finish_start(member.u))

    def begin_event(self, t: float) -> None:
        self._ask(self.members, lambda member: member.running.begin_event(t))

    def update(self) -> bool:
        """All see the same inputs, so that events at one moment do not depend on the order of the components."""
        inputs = {member: member.arguments()[2] for member in self.continuous}
        changed = [
            one for one in self.continuous if self._ask([one], lambda member: member.running.update(inputs[member]))
        ]
        self.take_states(changed)
        return bool(changed)

    def end_event(self) -> None:
        self._ask(self.members, lambda member: member.running.end_event(*member.arguments()))

    def event_is_due(self) -> bool:
        return self._ask(self.continuous, lambda member: member.running.event_is_due(*member.arguments()))

    def accept_step(self) -> bool:
        return self._ask(self.continuous, lambda member: member.running.accept_step(*member.arguments()))


class DirectCall:
    """Takes the place of a loop's solver, for outputs whose inputs are known by then."""

    def __init__(self, loop: NewtonLoop, partners: dict[str, Partner], z: Floats) -> None:
        answers = [answer for answer in loop.answers if answer]
        self._partner, self._needs = partners[answers[0].owner], list(answers[0].needs)
        self._slots, self._z = np.array([answer.slot for answer in answers]), z[loop.unknowns]

    def solve(self) -> bool:
        self._z[:] = self._partner.values(self._needs)[self._slots]
        return True

    def differentiate(self) -> None:
        """Only called where every block is stepped, and held outputs stand still."""


def residual_by_differences(
    answers: list[Answer | None], partners: dict[str, Partner], own_part: BoundFunction, z: Floats, nominal: Floats
) -> Callable[[], Floats]:
    """A loop's residuals and their Jacobian, where some residuals still lack a block's answer."""
    asked = [
        (row, partners[answer.owner], list(answer.needs), answer.slot) for row, answer in enumerate(answers) if answer
    ]

    def residuals() -> Floats:
        values = own_part().copy()
        for row, partner, needs, slot in asked:
            values[row] -= partner.values(needs)[slot]
        return values

    def with_jacobian() -> Floats:
        columns = [residuals()]
        for number, value in enumerate(z.tolist()):
            z[number] += _NUDGE * (nominal[number] + abs(value))
            columns.append((residuals() - columns[0]) / (z[number] - value))
            z[number] = value
        return np.concatenate(columns)

    return with_jacobian
