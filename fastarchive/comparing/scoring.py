"""The indicators of the runs on one problem."""

import math
from dataclasses import dataclass

import numpy as np

from fastarchive_kernels.arrays import Floats

from .. import indicators
from .._utils.scaling import default_reference
from .._utils.validation import common_objectives
from ..problems.builtin import BuiltinProblem
from ..sorting import is_nondominated
from .jobs import Job, Outcome

_FRONT_POINTS = 10_000
# Beyond this many objectives the hypervolume is estimated.
_MAX_EXACT = 6
# A reference front is so dense that its own is estimated beyond this many.
_MAX_EXACT_FOR_FRONT = 4


@dataclass(frozen=True)
class Score:
    """The indicators of one run of `compare`, in the objectives' units.

    Attributes
    ----------
    problem, algorithm : str
        Their labels.
    seed : int
        The run's seed.
    gd : float
        The generational distance γ to the reference front. It is NaN if no point is feasible.
    spread : float
        The spread Δ. It is NaN if no point is feasible.
    hypervolume : float
        The volume up to a point that is a tenth of the reference front's range beyond that front.
        Beyond six objectives it is estimated.
    relative_hypervolume : float
        The same as a share of the reference front's.
    coverage : float
        CS: the share of the other algorithms' points, at this seed, that the run dominates or
        equals. It is NaN if they have none.
    count : int
        The number of feasible points.
    seconds : float
        The time that the run took.

    Examples
    --------
    >>> import fastarchive as fa
    >>> (score,) = fa.compare(["zdt1"], ["nsga2"], seeds=[7], max_evaluations=500).scores
    >>> score.problem, score.algorithm, score.seed
    ('zdt1', 'nsga2', 7)
    """

    problem: str
    algorithm: str
    seed: int
    gd: float
    spread: float
    hypervolume: float
    relative_hypervolume: float
    coverage: float
    count: int
    seconds: float


def scores_of(runs: list[tuple[Job, Outcome]], front: Floats | None) -> list[Score]:
    """Score against a front: the given one, the problem's own, or the best of all the runs."""
    problem = runs[0][0].problem
    if front is None and isinstance(problem, BuiltinProblem):
        front = problem.pareto_front(_FRONT_POINTS)
    elif front is None:
        front = np.concatenate([outcome.F for _, outcome in runs])
        front = front[is_nondominated(front, keep_duplicates=False)]
    common_objectives({"the front": front, "a run": runs[0][1].F})
    ref = default_reference(front) if len(front) else np.ones(front.shape[1])
    whole = _volume(front, ref, exact=len(ref) <= _MAX_EXACT_FOR_FRONT) or math.nan
    scores = []
    for job, outcome in runs:
        F = outcome.F
        volume = _volume(F, ref, exact=len(ref) <= _MAX_EXACT)
        others = (found.F for other, found in runs if other.seed == job.seed and other is not job)
        rivals = [points for points in others if len(points)]
        scores.append(
            Score(
                problem=job.problem_label,
                algorithm=job.algorithm_label,
                seed=job.seed,
                gd=indicators.gd(F, front) if len(F) else math.nan,
                spread=indicators.spread(F, front) if len(F) else math.nan,
                hypervolume=volume,
                relative_hypervolume=volume / whole,
                coverage=indicators.coverage(F, *rivals) if rivals else math.nan,
                count=len(F),
                seconds=outcome.seconds,
            )
        )
    return scores


def _volume(F: Floats, ref: Floats, exact: bool) -> float:
    if not (ref > F).all(axis=1).any():
        return 0.0
    if exact:
        return indicators.hypervolume(F, ref)
    return indicators.hypervolume_estimate(F, ref, seed=0)[0]
