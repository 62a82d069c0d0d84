"""Turns what a search proposes into designs to evaluate: on their own scale, repaired, and new."""

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.jit.decorators import without_dispatch
from fastarchive_kernels.operators.novelty import nudge_rows
from fastarchive_kernels.operators.space import sample_uniformly

from .search import Context, Search, space_of
from .seen import SeenDesigns
from .users_parts import repaired_designs

# A repeat is mutated by one more step in each of this many rounds. After them it is drawn anew.
_MUTATION_ROUNDS = 6
# Each round doubles the candidates for a repeat, until all of them together have this many values.
_MAX_ROUND_VALUES = 2**14
# Nothing new is taken to be left after this many repeats in a row, and this many more for each seen
# design. Uniform draws would miss the last design of a space with a chance of under e⁻²⁰.
_MIN_TRIES = 2000
_TRIES_PER_DESIGN = 20
# A user's own code is slow to ask, and gets no more tries than this.
_MAX_USERS_TRIES = 50_000


class Proposer:
    """A repeated design is mutated until it is new, and keeps its tag.

    A user's variation or algorithm is asked again instead. Its designs may be of a kind, such as
    permutations, that a mutation would spoil.
    """

    def __init__(
        self, context: Context, search: Search, has_users_code: bool, seen: SeenDesigns | None
    ) -> None:
        self._context, self._search, self._seen = context, search, seen
        self._scale = context.scale
        self._problem = context.problem if context.scale is None else context.scale.problem
        self._asks_again = has_users_code
        self._may_raise = has_users_code or self._problem.repair is not None
        self._changes_nothing = seen is None and self._scale is None and not self._may_raise
        if seen is not None:
            self._space = space_of(context.problem)

    def propose(self, count: int) -> tuple[Floats, Ints]:
        """Up to `count` new designs, and their tags. An error changes nothing."""
        if self._changes_nothing and count:
            return self._search.propose(count)
        if self._seen is not None:
            count = self._seen.make_room(count)
        if count == 0:
            return np.empty((0, self._problem.n_variables)), np.empty(0, np.int64)
        if not self._may_raise:
            return self._new_designs(count)
        undo = self._search.undo_point()
        try:
            return self._new_designs(count)
        except BaseException:
            undo()
            raise

    def _new_designs(self, count: int) -> tuple[Floats, Ints]:
        proposed, tags = self._search.propose(count)
        if self._seen is None:
            return self._finished(proposed), tags
        first_repeat = 0
        if not self._may_raise and self._scale is None:
            # The compiled loop does the same, so a function gives one result, compiled or not.
            proposed = np.ascontiguousarray(proposed)
            first_repeat = self._seen.renew(self._space, self._context.random, proposed)
            if first_repeat == count:
                return proposed, tags
        return self._renewed(self._seen, proposed, tags.copy(), first_repeat)

    def _renewed(
        self, seen: SeenDesigns, proposed: Floats, tags: Ints, start: int
    ) -> tuple[Floats, Ints]:
        """The proposals, of which each from `start` on is new, or replaced, or else left out."""
        X = proposed.copy()
        is_new = np.arange(len(X)) < start
        most_tries = _MIN_TRIES + _TRIES_PER_DESIGN * len(seen)
        if self._asks_again:
            most_tries = min(most_tries, _MAX_USERS_TRIES)
        rounds = tries = 0
        try:
            while tries < most_tries and len(missing := np.flatnonzero(~is_new)):
                if rounds == 0:
                    candidates = self._finished(proposed[missing])
                elif self._asks_again:
                    asked, tags[missing] = self._search.propose(len(missing))
                    candidates = self._finished(asked)
                else:
                    candidates = self._alternatives(proposed[missing], rounds)
                chosen = seen.add_first_new(candidates, len(missing))
                found = chosen >= 0
                X[missing[found]] = candidates[chosen[found]]
                is_new[missing[found]] = True
                rounds += 1
                tries = 0 if found.any() else tries + len(candidates)
        except BaseException:
            seen.forget(X[is_new])
            raise
        return X[is_new], tags[is_new]

    def _alternatives(self, repeats: Floats, rounds: int) -> Floats:
        """Equally many candidates for each repeat, which lie farther off in later rounds."""
        copies = min(2 ** min(rounds - 1, 30), max(_MAX_ROUND_VALUES // repeats.size, 1))
        candidates = np.repeat(repeats, copies, axis=0)
        random = self._context.random
        if rounds <= _MUTATION_ROUNDS:
            without_dispatch(nudge_rows)(self._space, random, candidates, rounds)
            return self._finished(candidates)
        # These ignore a log scale, on which its largest integers would be too rare.
        without_dispatch(sample_uniformly)(space_of(self._problem), random, candidates)
        return repaired_designs(self._problem, candidates)

    def _finished(self, proposed: Floats) -> Floats:
        X = proposed if self._scale is None else self._scale.designs(proposed)
        return repaired_designs(self._problem, X)
