"""Sorting and survival for pymoo's algorithms."""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core import survival
from pymoo.util.randomized_argsort import randomized_argsort

from fastarchive_kernels.arrays import Ints

from ..._utils.validation import as_table
from ...sorting import crowding_distance, is_nondominated, pareto_rank
from ...thinning import thin
from ...thinning.methods import check_method
from .._fronts import leading_fronts


class NonDominatedSorting:
    """Stands in for pymoo's class of this name wherever an operator takes `nds`.

    Notes
    -----
    A sort costs one `pareto_rank`.

    Examples
    --------
    >>> NonDominatedSorting().do([[1, 4], [3, 3], [2, 2]])
    [array([0, 2]), array([1])]
    """

    def do(
        self,
        F: ArrayLike,
        return_rank: bool = False,
        only_non_dominated_front: bool = False,
        n_stop_if_ranked: int | None = None,
        n_fronts: int | None = None,
    ) -> Any:
        """Sort rows into nondominated fronts.

        Parameters
        ----------
        F : array_like of shape (n, m)
            Objective values, all minimised.
        return_rank : bool, default False
            Whether to return each row's front too, which is `sys.maxsize` if that was left out.
        only_non_dominated_front : bool, default False
            Whether to return just the rows of the first front, as one array.
        n_stop_if_ranked : int, optional
            Leave out the fronts after those that hold this many rows.
        n_fronts : int, optional
            Leave out the fronts after this many.

        Returns
        -------
        list of ndarray
            The rows of each front, best first. With `return_rank`, a pair of that and the ranks.

        Raises
        ------
        ValueError
            If `F` holds a NaN.
        """
        if only_non_dominated_front:
            return np.flatnonzero(is_nondominated(F))
        ranks = pareto_rank(F)
        fronts = leading_fronts(ranks, n_stop_if_ranked)[:n_fronts]
        if return_rank:
            return fronts, np.where(ranks < len(fronts), ranks, sys.maxsize)
        return fronts


class Survival(survival.Survival):  # type: ignore[misc]
    """Keeps whole fronts and thins the last: the `survival` of pymoo's NSGA2, GDE3 or NSDE.

    Infeasible individuals come last, by their violation. The others get the `rank` and `crowding`
    that pymoo's tournament reads.

    Parameters
    ----------
    method : str, default "crowding"
        Any method of `fastarchive.thin`. The default chooses as pymoo's `RankAndCrowding` does, and
        breaks ties with the same random numbers.

    Raises
    ------
    ValueError
        If the method is unknown.

    Notes
    -----
    A generation costs one `pareto_rank`, and one `thin` of a front.

    Examples
    --------
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> algorithm = NSGA2(pop_size=20, survival=Survival("even"))
    >>> len(minimize(get_problem("dtlz2"), algorithm, ("n_gen", 3), seed=1).pop)
    20
    """

    def __init__(self, method: str = "crowding") -> None:
        check_method(method)
        super().__init__(filter_infeasible=True)
        self._method = method

    def _do(
        self, problem: Any, pop: Any, *_: Any, n_survive: int, random_state: Any = None, **__: Any
    ) -> Any:
        individuals = pop.tolist()
        F = as_table([individual.F for individual in individuals], "the population's F")
        survivors: list[Ints] = []
        room = n_survive
        for rank, front in enumerate(leading_fronts(pareto_rank(F), n_survive)):
            if len(front) > room and self._method != "crowding":
                front = front[thin(F[front], room, method=self._method)]
            # pymoo's distance is the mean over the objectives, where ours is the sum.
            crowding = crowding_distance(F[front]) / F.shape[1]
            for row, distance in zip(front.tolist(), crowding.tolist(), strict=True):
                individuals[row].set("rank", rank).set("crowding", distance)
            if len(front) > room:
                order = randomized_argsort(crowding, order="descending", random_state=random_state)
                front = front[order[:room]]
            survivors.append(front)
            room -= len(front)
        return pop[np.concatenate(survivors)]
