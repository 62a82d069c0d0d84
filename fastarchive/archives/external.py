"""All that algorithms need to know about archives.

An algorithm makes an `ExternalArchive` from a template, and hands its `store` to kernels, which use
it through `fastarchive_kernels.archives.external`.
"""

import numpy as np

from fastarchive_kernels.archives import external
from fastarchive_kernels.archives.outcomes import needs_python, needs_refit
from fastarchive_kernels.arrays import Floats, Ints

from .._utils.validation import LARGEST_FLOAT, signs_of
from .base import Archive, State
from .changes import emptied, refitted
from .contents import Contents
from .objectives import Objectives


def describe_template(template: Archive) -> list[object]:
    """An archive's kind and settings as plain values, by which a checkpoint recognises it."""
    return [template._KIND, template._settings()]


class ExternalArchive:
    """A fresh archive with a template's settings, which holds minimised points and their designs.

    Parameters
    ----------
    template
        An archive whose settings are used. Its members are not, and it is not changed.
    signs
        -1 for each objective that the problem maximises, and 1 for the others.
    variables
        The length of a design.
    seed
        For an archive that makes random choices, in place of the template's seed.

    Attributes
    ----------
    store
        What kernels take. `service` and `restore` replace it, so read it anew for each call.
    """

    store: external.ExternalStore

    def __init__(self, template: Archive, signs: Floats, variables: int, seed: int) -> None:
        if template._senses.any() and (signs_of(template._senses, len(signs)) != signs).any():
            raise ValueError("the archive and the problem differ in what they maximise")
        # This archive only supplies the rules. The points are in `_contents`.
        self._archive = template._for_optimizer(signs < 0, seed)
        objectives = Objectives(len(signs), self._archive._per_objective())
        # Every real violation is less than this one, and that of a failed evaluation is more.
        self._contents = emptied(self._archive, None, objectives, LARGEST_FLOAT)
        self._rebuild(np.empty(0, np.int64), np.empty((0, variables)))

    def service(self, outcome: int, V: Floats, row: int) -> None:
        """Do whatever an insertion's outcome asks for, which may be nothing.

        `V[row]` is the violation of the next row to be inserted. It is read only if the outcome
        says `must_retry`, and then belongs to the row that must be retried.
        """
        contents = self._counted()
        if external.must_retry(outcome):
            violation = float(V[row])
            self._contents = emptied(self._archive, contents, contents.objectives, violation)
        elif needs_refit(outcome):
            contents.store = refitted(
                self._archive, contents.store, contents.objectives, in_optimizer=True
            )
        elif needs_python(outcome):
            contents.store.tidy()
            self.store = external.with_archive(self.store, contents.store.for_kernels())
        if external.needs_new_log(outcome):
            held = self._contents.store.held_ids()
            self._rebuild(held, external.designs_of(self.store, held))

    def check_usable(self, F: Floats) -> None:
        """Raise for objective values that the archive cannot hold."""
        self._archive._check_usable(F, "the first objectives", self._contents.objectives)

    def members(self) -> tuple[Floats, Floats, Floats]:
        """New arrays of the reported points' designs, minimised objectives and violations."""
        rows = self._archive._report_to_optimizer(self._contents.store)
        violations = np.full(rows.size, self._contents.violation)
        return external.designs_of(self.store, rows.ids), rows.points, violations

    def state(self) -> State:
        """Copies of all that `restore` needs. The names are part of the checkpoint format."""
        contents = self._counted()
        designs = external.designs_of(self.store, contents.store.held_ids())
        return {"archive": self._archive._state_of(contents), "designs": designs}

    def restore(self, state: State) -> None:
        """Go on from a state."""
        self._archive = self._archive._from_state(state["archive"])
        self._contents = self._archive._settled() or self._contents
        self._rebuild(self._contents.store.held_ids(), state["designs"])

    def _counted(self) -> Contents:
        """The contents, with the count of points that the kernels have inserted."""
        self._contents.n_seen = external.seen_count(self.store)
        return self._contents

    def _rebuild(self, held_ids: Ints, designs: Floats) -> None:
        contents = self._contents
        self.store = external.make_external_store(
            contents.store.for_kernels(),
            contents.objectives.count,
            contents.violation,
            contents.n_seen,
            contents.store.members().ids,
            held_ids,
            designs,
        )
