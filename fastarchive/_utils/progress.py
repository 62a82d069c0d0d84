"""Progress bars, for a terminal only."""

import contextlib
import sys
from collections.abc import Callable, Iterator

# Work that ends sooner than this shows no bar.
_DELAY_SECONDS = 0.5


@contextlib.contextmanager
def progress_bar(
    total: int | None, unit: str, show: bool | None = None
) -> Iterator[Callable[[int], object]]:
    """A function that advances a bar on standard error. None shows it if that is a terminal."""
    is_terminal = show is None and sys.stderr is not None and sys.stderr.isatty()
    if not (show or is_terminal):
        yield lambda steps: None
        return
    from tqdm import tqdm

    delay = 0 if show else _DELAY_SECONDS
    with tqdm(total=total, unit=unit, unit_scale=True, delay=delay, leave=bool(show)) as bar:
        yield bar.update
