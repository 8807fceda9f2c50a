"""The assembled plant: everything that an engine needs, as functions of the same five vectors.

t  the time
y  the states, then the totals, which are integrated with them
z  the unknowns that Newton's method finds, or that foreign blocks give
c  what is constant between stops and events: parameters, series, discrete values, and terms made of these.
   The last term says whether the plant awaits an event whose time the states decide
s  the derivatives of z with respect to y and t, loop by loop
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import casadi as ca
import numpy as np

from tescosim.assembly.auxiliaries import NO_AUXILIARIES, Auxiliaries, with_auxiliaries
from tescosim.assembly.flat import Answer, FlatModel, Symbol, column
from tescosim.assembly.monitors import Monitor, follows_the_clock, monitors_of
from tescosim.assembly.solving import Solution
from tescosim.assembly.switches import awaits_event, indicator
from tescosim.functions import Expr, absolute, any_of, elements, negation, vector, where
from tescosim.model.series import Floats
from tescosim.model.units import parse_unit

_UNCONTROLLED = 1e30
"""The nominal value of a total that should not limit the step."""
_FEWEST_FOR_AUXILIARIES, _DENSE_ROW = 40, 9
"""Auxiliary variables pay with so many states, and so many entries in the Jacobian's mean row."""
_DIFFERENTIATED = ("jacobian", "residual", "coupling", "balance_weights")
"""The other functions have had their repeated terms merged already."""
_MOST_SWEEPS = 500
"""Totals have full rows and flows full columns, so together they cost casadi a sweep for each state. With more states
than this they are differentiated apart, which gives longer code."""


@dataclass(frozen=True)
class NewtonLoop:
    number: int
    unknowns: slice
    """Its part of z."""
    sensitivities: slice
    """Its part of s: a dense matrix, column by column."""
    owners: list[str]
    answers: list[Answer | None]
    is_direct: bool
    pattern: list[tuple[int, int]] | None = None
    """The entries of a sparse loop's Jacobian. Such a loop has rows in the linear systems, and no part of s."""
    columns: list[int] | None = None
    """Of a loop with answers: the elements of y, or the time after them, that its part of s is by."""

    @property
    def size(self) -> int:
        return int(self.unknowns.stop - self.unknowns.start)


class Ode:
    """`functions` holds, by name:

    prepare          the tail of c, from its head
    start_values     the states' start values
    derivatives      dy/dt
    jacobian         the nonzeros of d(dy/dt)/dy in the order of `pattern`, then d(dy/dt)/dt, then dy/dt.
                     Any auxiliaries (auxiliaries.py) add rows and columns to the first two. From `first_implicit`
                     up to `linear_size`, so do the residuals and the unknowns of sparse loops
    balance_weights  the derivatives by y of the energy balance's residual
    indicators       one for each switch and rule, positive while an event is due
    update           y and the discrete values after one round of events
    monitors         the sample of each monitor
    reported         the sum of the sizes of the results' columns, which is finite only if they all are
    residual_N       loop N's residuals, then their Jacobian by its unknowns: dense, or else by its `pattern`
    coupling_N       the dense Jacobian of those residuals by the y, auxiliaries and t that they depend on
    inputs_N         foreign block N's inputs

    A loop through a foreign block has only its residuals. The native engine finds its part of s by differences.
    """

    def __init__(self, flat: FlatModel, solution: Solution, switches: list[Symbol]) -> None:
        self.flat, self.switches = flat, switches
        self.water = _add_water_totals(flat) if flat.water_gains else None
        self.heat_in, self.heat_passed = _add_balance_totals(flat)
        self.states, self.totals = flat.of_kind("state"), flat.of_kind("total")
        self.integrated = self.states + self.totals
        self.discrete = flat.of_kind("discrete")
        self.iterated = [unknown for loop in solution.loops for unknown in loop.unknowns]
        self.event_owners = [switch.owner for switch in switches] + [rule.owner for rule in flat.rules]
        self.t, self.y, self.z = flat.time, column(self.integrated), column(self.iterated)

        self._lay_out_constants()
        self._inline(solution)
        self.monitors: list[Monitor] = monitors_of(flat, self.resolve)
        self.scheduled_inputs = [s for s in flat.of_kind("input") if follows_the_clock(flat, self.resolve(s.sx))]
        rates = [flat.derivatives[state].sx for state in self.states] + [total.definition for total in self.totals]
        self.rates = self.resolve(vector(rates))
        bodies = {
            "derivatives": self.rates,
            "start_values": self.resolve(vector(state.definition for state in self.states)),
            "balance_weights": self.resolve(sum(a.stored for a in flat.accounts.values()) - self.heat_in.sx),
            "indicators": self.resolve(self._indicators()),
            "update": self.resolve(self._update()),
            "monitors": self.resolve(vector(value for monitor in self.monitors for value in monitor.sample)),
            **{f"residual_{n}": self.resolve(vector(loop.residuals)) for n, loop in enumerate(solution.loops)},
            **{f"inputs_{n}": self.resolve(vector(block.inputs)) for n, block in enumerate(flat.foreign.values())},
        }
        bodies = self._hoist(bodies)
        self.loops: list[NewtonLoop] = []
        self._differentiate(bodies, solution)
        bodies["reported"] = self.resolve(flat.size_of_reported())
        arguments = [self.t, self.y, self.z, self.c, self.s]
        self.functions = {
            name: ca.Function(name, arguments, [ca.densify(body)], {"cse": name.startswith(_DIFFERENTIATED)})
            for name, body in bodies.items()
        }

    def resolve(self, expression: Expr) -> Expr:
        """`expression` in terms of t, y, z and the head of c alone."""
        return ca.substitute(ca.SX(expression), self._assigned, self._formulas)

    def first_constants(self, parameters: Floats) -> Floats:
        constants = np.zeros(self.c.numel())
        constants[: self.inputs.start] = parameters
        constants[self.discrete_values] = [symbol.value for symbol in self.discrete]
        return constants

    def _lay_out_constants(self) -> None:
        parameters, series = self.flat.parameters, self.flat.of_kind("series")
        self.series_values, self.series_slopes = ca.SX.sym("value", len(series)), ca.SX.sym("slope", len(series))
        self.last_stop = ca.SX.sym("last_stop")
        self.head = vector(
            [column(parameters), self.series_values, self.series_slopes, self.last_stop, column(self.discrete)]
        )
        self.inputs = slice(len(parameters), len(parameters) + 2 * len(series) + 1)
        self.discrete_values = slice(self.inputs.stop, self.head.numel())

    def _inline(self, solution: Solution) -> None:
        assignments = []
        for number, symbol in enumerate(self.flat.of_kind("series")):
            assert symbol.profile is not None
            ramp = self.series_slopes[number] * (self.t - self.last_stop) if symbol.profile.interpolate else 0
            assignments.append((symbol, self.series_values[number] + ramp))
        assignments += solution.assignments
        self.assigned = [symbol for symbol, _ in assignments]
        """In the order of computing."""
        self._assigned, self._formulas = column(self.assigned), vector(formula for _, formula in assignments)
        if assignments:
            (self._formulas,), _ = ca.substitute_inplace([self._assigned], [ca.densify(self._formulas)], [], False)

    def _indicators(self) -> Expr:
        return vector([*map(indicator, self.switches), *(where(rule.condition, 1, -1) for rule in self.flat.rules)])

    def _update(self) -> Expr:
        """Switches follow their comparisons. Rules wait until all switches agree, and so see a settled plant."""
        new = {symbol: symbol.sx for symbol in self.integrated + self.discrete}
        settled = negation(any_of(0, *(indicator(switch) > 0 for switch in self.switches)))
        for rule in self.flat.rules:
            for symbol, value in rule.new_values:
                new[symbol] = where(ca.logic_and(settled, rule.condition), value, new[symbol])
        new |= {switch: switch.definition for switch in self.switches}
        return vector(new.values())

    def _hoist(self, bodies: dict[str, Expr]) -> dict[str, Expr]:
        """Move what only changes at stops and events out of the functions that run at every step."""
        ends = np.cumsum([0, *(body.numel() for body in bodies.values())]).tolist()
        whole, terms, formulas = ca.extract_parametric(ca.cse(ca.densify(vector(bodies.values()))), self.head)
        self.c = vector([self.head, *terms, ca.SX.sym("awaits_event")])
        tail = vector([*formulas, self._awaits_event(bodies["indicators"])])
        return dict(zip(bodies, ca.vertsplit(whole, ends), strict=True)) | {"prepare": tail}

    def _awaits_event(self, indicators: Expr) -> Expr:
        is_driven = ca.which_depends(indicators, vector([self.y, self.z]), 1, True)
        driven = set(compress(self.switches, is_driven))
        conditions = self.resolve(vector(rule.condition for rule in self.flat.rules))
        if ca.depends_on(conditions, vector([self.t, self.y, self.z])):
            return 1
        return awaits_event(self.flat, driven, elements(conditions))

    def _in_auxiliaries(self, bodies: dict[str, Expr], solution: Solution) -> tuple[dict[str, Expr], Auxiliaries]:
        """The rates and residuals in terms of auxiliaries, where the Jacobian would else be large and dense."""
        if (
            self.y.numel() < _FEWEST_FOR_AUXILIARIES
            or self.flat.foreign
            or ca.depends_on(bodies["balance_weights"], self.z)
        ):
            return bodies, NO_AUXILIARIES
        names = ["derivatives", *(f"residual_{number}" for number in range(len(solution.loops)))]
        plain = [bodies[name] for name in names]
        if ca.jacobian_sparsity(vector(plain), vector([self.y, self.z])).nnz() < _DENSE_ROW * self.y.numel():
            return bodies, NO_AUXILIARIES
        rewritten, auxiliaries = with_auxiliaries(plain, [self.y, *(column(loop.unknowns) for loop in solution.loops)])
        return dict(zip(names, rewritten, strict=True)), auxiliaries

    def _causes_of_answers(self, answers: list[Answer | None], bodies: dict[str, Expr]) -> list[Expr]:
        """What they follow between events."""
        causes = []
        for number, (owner, block) in enumerate(self.flat.foreign.items()):
            own = [answer for answer in answers if answer and answer.owner == owner]
            if own and not block.is_stepped:
                needs = sorted({need for answer in own for need in answer.needs})
                causes += [self.t, *block.states, *(bodies[f"inputs_{number}"][need] for need in needs)]
        return causes

    def _differentiate(self, bodies: dict[str, Expr], solution: Solution) -> None:
        """The chain rule through the loops, whose own linear systems are solved at run time, with pivoting."""
        sparse, auxiliaries = self._in_auxiliaries(bodies, solution)
        networks = {number: loop for number, loop in enumerate(solution.loops) if loop.is_sparse}
        self.implicit = [unknown for loop in networks.values() for unknown in loop.unknowns]
        moving = vector([self.y, auxiliaries.symbols, column(self.implicit), self.t])
        z_by_moving = ca.SX(self.z.numel(), moving.numel())
        self.s, self.linear_size = vector([]), int(moving.numel() - 1)
        self.first_implicit = self.linear_size - len(self.implicit)
        implicit_rows = [sparse[f"residual_{number}"] for number in networks]

        def total_derivative(body: Expr) -> Expr:
            slopes = ca.jacobian(body, moving)
            if z_by_moving.nnz():
                slopes += ca.mtimes(ca.jacobian(body, self.z), z_by_moving)
            return (
                slopes
                if auxiliaries is NO_AUXILIARIES
                else ca.substitute(slopes, auxiliaries.symbols, auxiliaries.values)
            )

        def add_sensitivities(number: int, rows: slice, columns: list[int]) -> slice:
            first = self.s.numel()
            if columns:
                z_by_moving[rows, columns] = block = ca.SX.sym(f"s{number}", rows.stop - rows.start, len(columns))
                self.s = vector([self.s, ca.vec(block)])
            return slice(first, self.s.numel())

        for number, loop in enumerate(solution.loops):
            first = self.loops[-1].unknowns.stop if self.loops else 0
            rows, residuals = slice(first, first + len(loop.unknowns)), bodies[f"residual_{number}"]
            if loop.answers:
                causes = self._causes_of_answers(loop.answers, bodies)
                columns = (
                    sorted(set(total_derivative(vector([residuals, *causes])).sparsity().get_col())) if causes else []
                )
                part = add_sensitivities(number, rows, columns)
                self.loops.append(
                    NewtonLoop(number, rows, part, loop.owners, loop.answers, loop.is_direct, None, columns)
                )
                continue
            if loop.is_sparse:
                slopes = ca.jacobian(residuals, self.z[rows])
                bodies[f"residual_{number}"] = vector([residuals, ca.vec(slopes.nz[:])])
                pattern = list(zip(*slopes.sparsity().get_triplet(), strict=True))
                self.loops.append(NewtonLoop(number, rows, slice(0, 0), loop.owners, [], False, pattern))
                continue
            coupling = total_derivative(sparse[f"residual_{number}"])
            columns = sorted(set(coupling.sparsity().get_col()))
            bodies[f"coupling_{number}"] = vector([ca.vec(ca.densify(coupling[:, columns]))] if columns else [])
            bodies[f"residual_{number}"] = vector([residuals, ca.vec(ca.densify(ca.jacobian(residuals, self.z[rows])))])
            self.loops.append(
                NewtonLoop(number, rows, add_sensitivities(number, rows, columns), loop.owners, [], False)
            )
        bodies["balance_weights"] = total_derivative(bodies["balance_weights"])[:, : self.y.numel()].T
        groups = [vector([sparse["derivatives"], auxiliaries.rows])]
        if len(self.states) > _MOST_SWEEPS:
            groups = ca.vertsplit(groups[0], sorted({0, len(self.states), self.y.numel(), self.first_implicit}))
        groups += implicit_rows
        jacobian = ca.vcat([total_derivative(group) for group in groups])
        by_state = ca.sparsify(jacobian[:, :-1])
        self.pattern: list[tuple[int, int]] = list(zip(*by_state.sparsity().get_triplet(), strict=True))
        entries = ca.vec(by_state.nz[:]) if self.pattern else vector([])
        bodies["jacobian"] = vector([entries, ca.densify(jacobian[:, -1]), bodies["derivatives"]])


def _add_balance_totals(flat: FlatModel) -> tuple[Symbol, Symbol]:
    gains = [-sum(outflows) for outflows in flat.open_circuits]
    gains += [gain for account in flat.accounts.values() for gain in account.gains]
    # Streams that only mix pass no heat, but leave rounding errors in proportion to their enthalpy.
    floor = 1e-6 * sum(absolute(outflow) for outflows in flat.open_circuits for outflow in outflows)

    return (
        _total(flat, "heat_in", "J", "Net heat that crossed the plant's boundary", sum(gains)),
        _total(
            flat,
            "heat_passed",
            "J",
            "Mean of the heat that came in and went out",
            sum(map(absolute, gains)) / 2 + floor,
        ),
    )


def _add_water_totals(flat: FlatModel) -> tuple[Symbol, Symbol]:
    return (
        _total(flat, "water_in", "kg", "Net water that entered the plant's air", sum(flat.water_gains)),
        _total(
            flat, "water_passed", "kg", "Mean of what came in and went out", sum(map(absolute, flat.water_gains)) / 2
        ),
    )


def _total(flat: FlatModel, name: str, unit: str, description: str, rate: Expr) -> Symbol:
    symbol = Symbol(
        f"run.{name}", "total", parse_unit(unit), description, nominal=_UNCONTROLLED, definition=ca.SX(rate)
    )
    return flat.add(symbol)
