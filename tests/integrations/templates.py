"""One empty archive of each kind, for objectives in about [0, 1]."""

import fastarchive as fa

ORDER_FREE = {
    "pareto": fa.ParetoArchive(),
    "box": fa.EpsilonArchive(0.05),
    "box with extremes": fa.EpsilonArchive(0.05, keep_extremes=True),
    "fixed paε": fa.AdaptiveEpsilonArchive(40, p=2.0, ideal=0.0, nadir=0.9),
}
ORDERED = {
    "implicit": fa.EpsilonArchive(0.05, implicit=True),
    "cone": fa.ConeEpsilonArchive(0.05),
    "fitted paε": fa.AdaptiveEpsilonArchive(20, warmup=30),
    "grid": fa.AdaptiveGridArchive(20, seed=1),
    "bounded": fa.BoundedArchive(20),
}
EVERY = ORDER_FREE | ORDERED


def filled(template, F, X=None, violation=None):
    archive = template.copy()
    archive.extend(F, X, violation=violation)
    return archive
