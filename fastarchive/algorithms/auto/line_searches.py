"""Basin hopping along the axes, for variables that have local optima and interact little.

A cycle jumps away from one base design in each of many variables, and follows each jump with a
short line search. The moves that improve on the base are then all made at once.
"""

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.auto.scaling import rescaled
from fastarchive_kernels.population import Population

from ...archives.base import State
from ..users_parts import spawn_generator
from .helper import Helper
from .source import Shared, Source

_MIN_SHARE = 0.12
_MIN_LINES, _MAX_LINES = 20, 50
# The evaluations of each line search.
_ROUNDS = 7
# A jump is log-uniform between these shares of the range, and its search starts with a fraction.
_MIN_JUMP, _MAX_JUMP = 0.01, 0.7
_FIRST_STEP = 1 / 8
_EXPANSION = 1.6
# A move may lose this share of its gain in some objective. More would slide along the front.
_MAX_LOSS = 0.2
# A result that is missing after this many other evaluations will not come, and counts as failed.
_MAX_WAIT = 300
_FAILED = 1e120


def next_positions(positions: Floats, values: Floats) -> Floats:
    """The next point of each line search, from a row for each of its two or more points so far.

    It goes downhill with growing steps, and then to the vertex of the parabola through the best
    point and its neighbours.
    """
    lines = np.arange(positions.shape[1])
    best = values.argmin(axis=0)
    offsets = positions - positions[best, lines]
    rises = values - values[best, lines]
    left = np.where(offsets < 0, offsets, -np.inf).argmax(axis=0)
    right = np.where(offsets > 0, offsets, np.inf).argmin(axis=0)
    a, b = offsets[left, lines], offsets[right, lines]
    rise_a, rise_b = rises[left, lines], rises[right, lines]
    with np.errstate(all="ignore"):  # Lines with no bracket, or a flat one, do not use it.
        vertex = (a * a * rise_b - b * b * rise_a) / (2 * (a * rise_b - b * rise_a))
    # A vertex at the best point would tell nothing new, so the wider side is probed.
    vertex = np.where(np.abs(vertex) > 1e-3 * (b - a), vertex, 0.1 * np.where(b > -a, b, a))
    step = np.where(a < 0, np.where(b > 0, vertex, -_EXPANSION * a), -_EXPANSION * b)
    start = positions[best, lines]
    moved = np.clip(start + step, 0.0, 1.0)
    # A search that has run into a bound looks back halfway.
    following: Floats = np.where(moved == start, start + np.where(a < 0, a, b) / 2, moved)
    return following


class LineSearches(Source):
    """It ignores the constraints, and starts from the helper population if there is one.

    A round has one design for each line. Their tags count up through the rounds of all cycles.
    """

    ignores_constraints = True
    is_sequential = True

    def __init__(self, shared: Shared, helper: Helper) -> None:
        super().__init__(shared)
        space = shared.space
        self._helper = helper
        self._reals = np.flatnonzero((space.upper > space.lower) & ~space.is_integer)
        self._lines = min(max(len(self._reals), _MIN_LINES), _MAX_LINES)
        self._first_tag = 0  # Of the present cycle.
        self._planned = self._sent = self._received = 0  # Counts of this cycle's designs.
        self._last_sent_at = 0
        # For each round so far, where each line is, as a share of its variable's range.
        self._positions: Floats = np.empty((0, self._lines))
        # For each design of the cycle, its normalised objectives.
        self._results: Floats = np.empty((0, shared.objectives))
        self._base_result: Floats = np.empty(shared.objectives)

    def min_share(self) -> float:
        return _MIN_SHARE

    def step(self) -> int:
        if len(self._reals) == 0:
            return 0
        if self._sent < self._planned:
            return self._planned - self._sent
        overdue = self._shared.main.age > self._last_sent_at + _MAX_WAIT
        return self._lines if self._received == self._sent or overdue else 0

    def propose(self, count: int) -> tuple[Floats, Ints]:
        if self._sent == self._planned:
            self._plan_round()
        numbers = np.arange(self._sent, self._sent + count, dtype=np.int64)
        variables = self._variables[numbers % self._lines]
        X = np.tile(self._base, (count, 1))
        X[np.arange(count), variables] = self._values_of(
            variables, self._positions.ravel()[numbers]
        )
        if self._sent == 0 and self._is_merged:
            X[0] = self._base
        self._sent += count
        self._last_sent_at = self._shared.main.age
        return X, self._first_tag + numbers

    def _values_of(self, variables: Ints, positions: Floats) -> Floats:
        space = self._shared.space
        lower, upper = space.lower[variables], space.upper[variables]
        values: Floats = np.minimum(lower + positions * (upper - lower), upper)
        return values

    def _plan_round(self) -> None:
        rounds = self._planned // self._lines
        if rounds in (0, _ROUNDS):
            self._begin_cycle()
        elif rounds > 1:
            sums = self._results[: self._planned].sum(axis=1).reshape(rounds, -1)
            self._positions = np.vstack([self._positions, next_positions(self._positions, sums)])
        self._received = self._sent
        self._planned += self._lines

    def _begin_cycle(self) -> None:
        rng = spawn_generator(self._shared.random)
        space = self._shared.space
        merged = self._merged() if self._planned else None
        self._is_merged = merged is not None
        if merged is None:
            population = self._helper.population or self._shared.main
            X, F, V = population.parents
            self._scale = population.scale
            scaled = rescaled(F, self._scale)
            row = np.lexsort(((scaled * rng.dirichlet(np.full(F.shape[1], 3.0))).sum(axis=1), V))[0]
            self._base, self._base_result = X[row].copy(), scaled[row]
        else:
            # Its own result takes the place of the first line's first point.
            self._base = merged
        self._variables = np.resize(rng.permutation(self._reals), self._lines)
        spans = (space.upper - space.lower)[self._variables]
        start = (self._base - space.lower)[self._variables] / spans
        jumps = _MAX_JUMP * (_MIN_JUMP / _MAX_JUMP) ** rng.random(self._lines)
        jumps *= rng.choice([-1.0, 1.0], self._lines)
        positions = start + np.outer([1.0, 1.0 + _FIRST_STEP], jumps)
        # A position outside the bounds is mirrored back.
        self._positions = np.abs(positions - 2 * np.rint(positions / 2))
        self._results = np.full((_ROUNDS * self._lines, len(self._base_result)), _FAILED)
        self._first_tag += self._planned
        self._planned = self._sent = 0

    def _merged(self) -> Floats | None:
        """The base after each variable's best move, or None to start again from the population."""
        results = self._results
        if self._is_merged:
            if results[0].sum() >= self._base_result.sum():
                return None  # The variables interact.
            self._base_result = results[0]
        changes = results - self._base_result
        gains = -changes.sum(axis=1)
        moves = np.flatnonzero((gains > 0) & (changes.max(axis=1) <= _MAX_LOSS * gains))
        moves = moves[np.argsort(-gains[moves], kind="stable")]
        variables, firsts = np.unique(self._variables[moves % self._lines], return_index=True)
        if len(variables) < 2:
            return None
        merged: Floats = self._base.copy()
        merged[variables] = self._values_of(variables, self._positions.ravel()[moves[firsts]])
        return merged

    def absorb(self, batch: Population, tags: Ints, gain: float) -> None:
        self._shared.main.receive_nondominated(batch)
        numbers = tags - self._first_tag
        self._received += int(np.count_nonzero(numbers >= self._planned - self._lines))
        usable = (numbers >= 0) & np.isfinite(batch.V)
        self._results[numbers[usable]] = rescaled(batch.F, self._scale)[usable]

    def state(self) -> State:
        if not self._planned:
            return {}
        counts = self._first_tag, self._planned, self._sent, self._received, self._last_sent_at
        return {
            "counts": np.array(counts, np.int64),
            "base": self._base,
            "base_result": self._base_result.copy(),
            "is_merged": self._is_merged,
            "scale": self._scale,
            "variables": self._variables,
            "positions": self._positions,
            "results": self._results.copy(),
        }

    def restore(self, state: State) -> None:
        if state:
            counts = state["counts"].tolist()
            self._first_tag, self._planned, self._sent, self._received, self._last_sent_at = counts
            self._base, self._base_result = state["base"], state["base_result"]
            self._is_merged, self._scale = state["is_merged"], state["scale"]
            self._variables, self._positions = state["variables"], state["positions"]
            self._results = state["results"].copy()
