"""An archive of the nondominated points among all that a run has evaluated."""

from fastarchive_kernels.population import Population

from ..archives.base import State
from ..thinning.k_medoids import even_subset
from .final_subset import final_subset, quick_subset
from .populations import copied, first_front, joined, rows_of

MAX_CAPACITY = 2000
# New points are only listed, and are filtered together once there are this many.
_FILTER_EVERY = 2000
# Past this many nondominated points, an even half of them is kept.
_MAX_POINTS = 20_000
# The preview waits for this many new points for each of its own, and this many in all.
_PREVIEW_EVERY = 4
_MIN_UNPREVIEWED = 400


class UnboundedArchive:
    """It starts from some points, of which at least one has not failed.

    Beside them it keeps a preview of about `capacity` points, so that the cost of a quick look at
    the front does not grow with the run.
    """

    def __init__(self, points: Population, capacity: int) -> None:
        self._capacity = capacity
        self._parts = [points]
        self._unfiltered = 0
        self._preview = [points]
        self._unpreviewed = 0

    def extend(self, points: Population) -> None:
        """Add copies of some points."""
        points = copied(points)
        self._parts.append(points)
        self._unfiltered += len(points.V)
        if self._unfiltered >= _FILTER_EVERY:
            front = first_front(joined(self._parts))
            if len(front.V) > _MAX_POINTS:
                front = rows_of(front, even_subset(front.F, _MAX_POINTS // 2))
            self._parts = [front]
            self._unfiltered = 0
        self._preview.append(points)
        self._unpreviewed += len(points.V)
        if self._unpreviewed >= max(_PREVIEW_EVERY * self._capacity, _MIN_UNPREVIEWED):
            self._preview = [self.subset(final=False)]
            self._unpreviewed = 0

    def subset(self, final: bool) -> Population:
        """Up to `capacity` points: well chosen from all if `final`, and otherwise the preview."""
        front = first_front(joined(self._parts if final else self._preview))
        choose = final_subset if final else quick_subset
        return rows_of(front, choose(front.F, self._capacity))

    def state(self) -> State:
        """Copies of all that `restored` needs. The names are part of the checkpoint format."""
        return {
            "reserve": joined(self._parts)._asdict(),
            "arrivals": self._unfiltered,
            "preview": joined(self._preview)._asdict(),
            "unpreviewed": self._unpreviewed,
        }

    @classmethod
    def restored(cls, state: State, capacity: int) -> "UnboundedArchive":
        """The archive that a state describes."""
        self = cls(Population(**state["reserve"]), capacity)
        self._unfiltered = state["arrivals"]
        if "preview" in state:  # Format 1 has none.
            self._preview = [Population(**state["preview"])]
            self._unpreviewed = state["unpreviewed"]
        return self
