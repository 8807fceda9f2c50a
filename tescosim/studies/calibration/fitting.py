"""Least squares over the logs, and how well that pins the parameters down."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.optimize import least_squares

from tescosim.assembly.flat import Symbol
from tescosim.errors import InputError, SimulationError
from tescosim.files.quantities import read_quantity
from tescosim.model.series import Floats
from tescosim.studies.calibration.description import Wanted
from tescosim.studies.calibration.replay import Replay

_STEP = 0.01
"""Of the differences that give the slopes. It is large beside the solver's own error."""
_WIDEST = math.log(1000)
_ALIKE, _THE_SAME, _NO_EFFECT = 0.05, 0.004, 0.01
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Unknown:
    """A parameter on the scale of the search, from 0 at its first guess: by ratio if it must be positive."""

    name: str
    symbol: Symbol
    start: float
    by_ratio: bool
    scale: float
    bounds: tuple[float, float]

    def value(self, x: float) -> float:
        return self.start * math.exp(min(x, 700)) if self.by_ratio else self.start + self.scale * x


def unknown_of(wanted: Wanted, symbol: Symbol) -> Unknown:
    declared, unit, start = symbol.declaration, symbol.known_unit, symbol.value
    least = max((b for b in (declared.above, declared.at_least) if b is not None), default=None) if declared else None
    low = -np.inf if least is None else least
    high = np.inf if declared is None or declared.at_most is None else declared.at_most
    if wanted.lowest is not None:
        low = max(low, read_quantity(f"{wanted.name}.min", wanted.lowest, unit.text))
    if wanted.highest is not None:
        high = min(high, read_quantity(f"{wanted.name}.max", wanted.highest, unit.text))
    if not low <= start <= high or low == high:
        raise InputError(f"The first guess of {wanted.name} must lie between its min and its max.")
    if start > 0 and low >= 0 and not unit.is_temperature and (declared is None or declared.at_most is None):
        bounds = math.log(low / start) if low else -_WIDEST, math.log(high / start) if high < np.inf else _WIDEST
        return Unknown(wanted.name, symbol, start, True, 1.0, bounds)
    scale = 5.0 if unit.is_temperature else high - low if high - low < np.inf else abs(start)
    if not scale:
        raise InputError(f"The first guess of {wanted.name} is 0, which gives no size. Give another, or a max.")
    edge = 1e-9 * scale  # a bound itself may be refused
    return Unknown(wanted.name, symbol, start, False, scale, ((low + edge - start) / scale, (high - start) / scale))


@dataclass(frozen=True)
class Share:
    """The readings of one run that a fit uses."""

    replay: Replay
    rows: slice


@dataclass(frozen=True)
class Fit:
    x: Floats
    slopes: Floats
    blocks: list[Floats]
    """The weighed misses of each output of each run."""
    has_converged: bool


class Problem:
    """Each run counts the same, however many readings it has."""

    def __init__(self, unknowns: Sequence[Unknown], shares: Sequence[Share], on_run: Callable[[], None]) -> None:
        self.unknowns, self.shares, self._on_run = unknowns, shares, on_run
        self._low, self._high = np.transpose([unknown.bounds for unknown in unknowns])

    def values(self, x: Floats) -> dict[str, float]:
        return {unknown.name: unknown.value(float(each)) for unknown, each in zip(self.unknowns, x, strict=True)}

    def blocks(self, x: Floats) -> list[Floats]:
        blocks = []
        for share in self.shares:
            self._on_run()
            for name, simulated in share.replay.simulate(self.values(x)).items():
                misses = (simulated - share.replay.measured[name])[share.rows]
                blocks.append(misses / (share.replay.error_of(name) * math.sqrt(len(misses))))
        return blocks

    def solve(self, first: Floats) -> Fit:
        size = len(np.concatenate(self.blocks(first)))
        if size <= len(first):
            raise InputError("The logs have no more readings than there are parameters to fit.")

        def misses(x: Floats) -> Floats:
            try:
                return np.concatenate(self.blocks(x))
            except InputError, SimulationError:  # scipy then takes a shorter step
                return np.full(size, np.nan)

        def slopes(x: Floats) -> Floats:
            columns = []
            for step in _STEP * np.eye(len(x)):
                ends = [
                    (end, misses(end)) for end in (np.maximum(x - step, self._low), np.minimum(x + step, self._high))
                ]
                (left, before), (right, after) = (
                    (end, got) if np.isfinite(got).all() else (x, misses(x)) for end, got in ends
                )
                columns.append((after - before) / ((right - left).sum() or 1))
            return np.transpose(columns)

        # scipy sizes its first step by the first guess, so that must not be 0.
        found = least_squares(
            lambda y: misses(y - 1), np.clip(first, self._low, self._high) + 1, lambda y: slopes(y - 1),
            (self._low + 1, self._high + 1), ftol=1e-6, xtol=1e-5, max_nfev=60,
        )  # fmt: skip
        x = np.clip(found.x - 1, self._low, self._high)
        return Fit(x, found.jac, self.blocks(x), found.status > 0)


def _readings_per_independent_one(misses: Floats) -> float:
    """Misses that drift together say less than as many that scatter: their integrated autocorrelation."""
    spectrum = np.fft.rfft(misses, 2 * len(misses))
    correlation = np.fft.irfft(spectrum * spectrum.conj())[: len(misses)]
    if not correlation[0]:
        return 1.0
    lasting = int(np.append(correlation <= 0, True).argmax())
    return float(2 * correlation[:lasting].sum() / correlation[0] - 1)


@dataclass(frozen=True)
class Certainty:
    half_widths: list[float | None]
    """On the scale of the search. None where the data give no interval."""
    correlations: Floats
    without_effect: list[int]
    alike: list[list[int]]
    """Groups in which a change of one can be undone by the others."""


def certainty_of(fit: Fit) -> Certainty:
    count, sizes = len(fit.x), np.linalg.norm(fit.slopes, axis=0)
    idle = sizes < _NO_EFFECT * min(1.0, max(float(np.linalg.norm(np.concatenate(fit.blocks))), 0.1))
    active = np.flatnonzero(~idle)
    covariance, unbounded, alike = np.zeros((count, count)), set(np.flatnonzero(idle).tolist()), []
    spans = [_readings_per_independent_one(block) for block in fit.blocks]
    if len(active):
        slopes = fit.slopes[:, active] / sizes[active]
        _, strengths, directions = np.linalg.svd(slopes, full_matrices=False)
        for strength, direction in zip(strengths / strengths[0], directions, strict=True):
            if strength < _ALIKE:
                alike.append(active[np.abs(direction) > 0.15].tolist())
                unbounded |= set(alike[-1]) if strength < _THE_SAME else set()
        # The sandwich estimate holds for any weights, and lets each output of each run have its own scatter.
        parts = np.split(slopes, np.cumsum([len(block) for block in fit.blocks])[:-1])
        filling = sum(
            span * np.mean(block**2) * part.T @ part for span, block, part in zip(spans, fit.blocks, parts, strict=True)
        )
        bread = np.linalg.pinv(slopes.T @ slopes, rcond=1e-12)
        covariance[np.ix_(active, active)] = bread @ filling @ bread / np.outer(sizes[active], sizes[active])
    independent = sum(len(block) / span for block, span in zip(fit.blocks, spans, strict=True))
    freedom = max(independent - count, 1.0)
    deviations = np.sqrt(np.maximum(np.diag(covariance), 0))
    widths = stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * math.sqrt(max(independent, freedom) / freedom) * deviations
    return Certainty(
        [None if index in unbounded else float(width) for index, width in enumerate(widths)],
        covariance / np.maximum(np.outer(deviations, deviations), 1e-300),
        np.flatnonzero(idle).tolist(),
        alike,
    )
