"""MyDE, differential evolution with an ε or a paε archive."""

from dataclasses import dataclass

from fastarchive_kernels.algorithms import myde
from fastarchive_kernels.operators.differential import Differential

from .builtin import Check, as_rate, optional, rate_or_default
from .differential import ElitistAlgorithm, ElitistSearch
from .registry import register
from .search import Context, Search


@dataclass(frozen=True, kw_only=True)
class MyDE(ElitistAlgorithm):
    """Differential evolution with uniform mutation and a paε archive.

    This is a reconstruction of MyDE from the summary of it in ODEMO's paper.

    Parameters
    ----------
    population_size, crossover_rate, scale, scheme, repair, start
        As for `DEMO`, but by default the crossover rate is 0.95.
    archive : fastarchive.Archive or {"epsilon", "cone"}, optional
        As for `EpsilonMOEA`, but by default a paε archive of about 100 points.
    elitist_after : float, default 0.2
        After this share of the budget, all parents are from the archive.
    mutation_rate : float, optional
        The chance that a variable is drawn anew. By default, one over their number.

    Raises
    ------
    ValueError
        If a setting is out of range.
    TypeError
        If a setting is of the wrong kind.

    Notes
    -----
    It costs as much as `DEMO`, and one insertion in the archive for each evaluation. The result is
    the archive's members.

    References
    ----------
    Santana-Quintero and Coello Coello, "An algorithm based on differential evolution for
    multi-objective problems", 2005.

    Gong and Cai, "An improved multiobjective differential evolution based on Pareto-adaptive
    ε-dominance and orthogonal design", section 5.3.

    Examples
    --------
    >>> import fastarchive as fa
    >>> settings = MyDE(archive=fa.BoundedArchive(10))
    >>> result = fa.minimize(fa.problems.get("zdt1"), settings, max_evaluations=1000, seed=0)
    >>> 0 < len(result.F) <= 10
    True
    """

    crossover_rate: float = 0.95
    repair: str = "clip"
    elitist_after: float = 0.2
    mutation_rate: float | None = None

    def _checks(self) -> dict[str, Check]:
        return super()._checks() | {"mutation_rate": optional(as_rate)}

    def _differential(self, variables: int) -> Differential:
        mutation_rate = rate_or_default(self.mutation_rate, variables)
        return super()._differential(variables)._replace(mutation_rate=mutation_rate)

    def _search(self, context: Context) -> Search:
        return MyDESearch(context, self)


class MyDESearch(ElitistSearch):
    """Uniform mutation follows each crossover."""

    _PROPOSE = myde.propose
    _REFITS_GRID = True


register("eps-myde", MyDE(archive="epsilon"))
register("pa-myde", MyDE())
