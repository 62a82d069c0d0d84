import numpy as np


def distances(A, B):
    return np.sqrt(np.square(A[:, None] - B).sum(axis=2))


def hypervolume(F, ref):
    """Slab by slab along the last objective."""
    F = F[(ref > F).all(axis=1)]
    if len(F) == 0 or F.shape[1] == 1:
        return ref[0] - F.min(initial=ref[0])
    levels = [*np.unique(F[:, -1]), ref[-1]]
    return sum(
        (top - bottom) * hypervolume(F[F[:, -1] <= bottom, :-1], ref[:-1])
        for bottom, top in zip(levels, levels[1:], strict=False)  # noqa: RUF007
    )
