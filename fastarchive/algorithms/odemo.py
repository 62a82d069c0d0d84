"""ODEMO, orthogonal differential evolution with an ε or a paε archive."""

from dataclasses import dataclass

from fastarchive_kernels.algorithms import odemo

from .differential import ElitistAlgorithm, ElitistSearch
from .registry import register
from .search import Context, Search


@dataclass(frozen=True, kw_only=True)
class ODEMO(ElitistAlgorithm):
    """Differential evolution that starts from an orthogonal array, and keeps a paε archive.

    Parameters
    ----------
    population_size, crossover_rate, scale, scheme, repair, start
        As for `DEMO`, but by default the crossover rate is 0.1, the repair is "redraw", and the
        start is "orthogonal".
    archive : fastarchive.Archive or {"epsilon", "cone"}, optional
        As for `EpsilonMOEA`, but by default a paε archive of about 100 points and the extremes.
    elitist_after : float, default 0.1
        The paper's λ: after this share of the budget, the base design is from the archive.

    Raises
    ------
    ValueError
        If a setting is out of range.
    TypeError
        If a setting is of the wrong kind.

    Notes
    -----
    It costs as much as `DEMO`, and one insertion in the archive for each evaluation. The orthogonal
    array counts against the budget. The result is the archive's members.

    References
    ----------
    Gong and Cai, "An improved multiobjective differential evolution based on Pareto-adaptive
    ε-dominance and orthogonal design".

    Examples
    --------
    >>> import fastarchive as fa
    >>> settings = ODEMO(archive=fa.BoundedArchive(10), start="random")
    >>> result = fa.minimize(fa.problems.get("zdt1"), settings, max_evaluations=1000, seed=0)
    >>> 0 < len(result.F) <= 10
    True
    """

    crossover_rate: float = 0.1
    start: str = "orthogonal"
    elitist_after: float = 0.1

    def _search(self, context: Context) -> Search:
        return ODEMOSearch(context, self)


class ODEMOSearch(ElitistSearch):
    """Its archives also keep each objective's best point."""

    _PROPOSE = odemo.propose
    _KEEPS_EXTREMES = True


register("eps-odemo", ODEMO(archive="epsilon"))
register("pa-odemo", ODEMO())
