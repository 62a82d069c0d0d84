"""What a picture of points shows, whichever way it is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats

from .._utils.validation import counted
from ..archives.adaptive import AdaptiveEpsilonArchive
from ..archives.base import Archive
from .canvas import colour, printable
from .grids import Ruler, rulers_of
from .sampling import Series, sampled

GRID_COLOUR = "#c9d3dc"
_MARKERS = "os^Dv"
# However many series share a limit, each keeps this many points.
_MIN_SHARE = 20
# A set with this many times the points of another would hide it, so it is drawn faintly.
_BACKDROP_RATIO = 3
_TOO_FINE = "the grid is too fine to draw"


class Look(NamedTuple):
    """How a series is drawn. Higher layers cover lower ones."""

    colour: str
    marker: str
    weight: float  # Scales the size of its marks.
    layer: float
    is_backdrop: bool  # Whether it should fade, so that a smaller set shows against it.


@dataclass
class Scene:
    """Some series, and what is known about their objectives."""

    series: list[Series]
    names: Sequence[str]
    maximize: Sequence[bool]
    rulers: list[Ruler] | None = None
    notes: list[str] = field(default_factory=list)

    def add_grid(self, archive: Archive) -> None:
        """Take the grid of an archive that has seen some points, if it has one."""
        self.rulers = rulers_of(archive, len(self.names))
        if isinstance(archive, AdaptiveEpsilonArchive) and self.rulers is None:
            self.notes.append("too few points yet to fit a grid")

    def limit(self, max_points: int) -> None:
        """Sample each series, so that those of one role share about `max_points`."""
        roles = [one.role for one in self.series]
        for number, one in enumerate(self.series):
            share = max(max_points // roles.count(one.role), _MIN_SHARE)
            if len(one.points) > share:
                fewer = sampled(one.points, None, size=share, names=one.names)
                self.series[number] = one._replace(points=fewer.points, names=fewer.names)

    @property
    def total(self) -> int:
        """How many points there were before any were sampled or left out."""
        return sum(one.total for one in self.series)

    def looks(self) -> Iterator[tuple[Series, Look]]:
        """Each series with its look. The sets come first, and the smaller cover the larger."""
        sizes = [one.total for one in self.series if one.role == "set" and one.total]
        for number, one in enumerate(self.series):
            if one.role == "set":
                # The markers shift by one with each round of the ten colours.
                marker = _MARKERS[(number + number // 10) % len(_MARKERS)]
                layer = 4 + sum(size > one.total for size in sizes) / max(len(sizes), 1)
                is_backdrop = one.total >= _BACKDROP_RATIO * min(sizes, default=1)
                yield one, Look(colour(number), marker, 1.0, layer, is_backdrop)
            elif one.role == "discarded":
                yield one, Look("#a6a6a6", "o", 0.55, 2, True)
            else:
                yield one, Look("#222222", "o", 0.2, 3, False)

    def all_notes(self) -> list[str]:
        """The notes, with those on the points that are not drawn."""
        notes = list(self.notes)
        drawn = len(self.points())
        if self.total == 0:
            notes.append("no points")
        elif drawn < self.total:
            notes.append(f"{drawn:,} of {counted(self.total, 'point')} drawn")
        if any(one.undrawable for one in self.series):
            notes.append("points with infinite or NaN values are left out")
        return notes

    def best_and_worst(self) -> list[tuple[float, float]]:
        """The two ends of each objective among the points that are drawn, or zeros."""
        points = self.points()
        if not len(points):
            points = np.zeros((1, len(self.names)))
        ends = zip(points.min(axis=0).tolist(), points.max(axis=0).tolist(), strict=True)
        pairs = zip(ends, self.maximize, strict=True)
        return [(high, low) if maximized else (low, high) for (low, high), maximized in pairs]

    def points(self) -> Floats:
        """All that is drawn."""
        return np.concatenate([one.points for one in self.series])

    def axis_label(self, objective: int, gap: str = " ", max_letters: int = 40) -> str:
        """An objective's name, and its sense if that is not the usual one."""
        sense = f"{gap}(maximised)" if self.maximize[objective] else ""
        return printable(self.names[objective], max_letters) + sense

    def grid_lines(self, ranges: Sequence[Sequence[float]]) -> list[Floats] | None:
        """The grid lines of each objective around its range, if there is a grid to draw."""
        if self.rulers is None or not len(self.points()):
            return None
        found = [ruler.lines(*span) for ruler, span in zip(self.rulers, ranges, strict=True)]
        lines = [one for one in found if one is not None]
        if len(lines) < len(found):
            self.notes.append(_TOO_FINE)
            return None
        return lines
