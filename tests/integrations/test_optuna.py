import numpy as np
import optuna
import pytest
from optuna.trial import TrialState, create_trial

import fastarchive as fa
from fastarchive.integrations.optuna import best_trials

from .templates import EVERY, filled

optuna.logging.set_verbosity(optuna.logging.ERROR)


def study_of(F, directions=("minimize", "maximize"), constraints=None):
    study = optuna.create_study(directions=directions, sampler=optuna.samplers.RandomSampler(0))
    for row, values in enumerate(np.asarray(F, float).tolist()):
        given = None if constraints is None else constraints[row]
        attributes = {} if given is None else {"constraints": given}
        study.add_trial(create_trial(values=values, system_attrs=attributes))
    return study


def numbers(trials):
    return [trial.number for trial in trials]


@pytest.mark.parametrize(
    "directions", [["maximize"], ["minimize", "maximize"], ["maximize", "minimize", "maximize"]]
)
def test_matches_optuna_with_duplicates_and_unfinished_trials(rng, directions):
    study = study_of(rng.integers(0, 4, (200, len(directions))), directions)
    unbeatable = [9.0 if direction == "maximize" else -9.0 for direction in directions]
    study.add_trial(create_trial(state=TrialState.PRUNED, values=unbeatable))
    study.add_trial(create_trial(state=TrialState.FAIL))
    study.ask()
    study.enqueue_trial({})
    assert len(study.best_trials) > 1
    assert best_trials(study) == study.best_trials


def test_matches_optuna_under_constraints(rng):
    constraints = rng.integers(-1, 2, (100, 2)).astype(float).tolist()
    constraints[3], constraints[4] = None, [np.nan, 0.0]
    F = rng.random((100, 2))
    F[3], F[4] = (-1, 0.5), (-2, 2)
    study = study_of(F, constraints=constraints)
    assert numbers(best_trials(study)) == numbers(study.best_trials)
    assert numbers(best_trials(study, fa.ParetoArchive())) == numbers(study.best_trials)


@pytest.mark.parametrize("archive", [None, fa.BoundedArchive(3)])
def test_no_feasible_trial_gives_none(archive):
    for study in (study_of([]), study_of([[1, 2]], constraints=[[1.0]])):
        assert best_trials(study, archive) == study.best_trials == []


@pytest.mark.parametrize("kind", EVERY)
def test_any_archive_chooses(rng, kind):
    x = rng.random(200)
    F = np.column_stack([x, 1 - x**2])
    chosen = best_trials(study_of(F, ["minimize"] * 2), EVERY[kind])
    assert numbers(chosen) == filled(EVERY[kind], F).ids.tolist()
    assert EVERY[kind].n_seen == 0


def test_the_archive_takes_the_directions_of_the_study(rng):
    F = rng.random((200, 2))
    study, explicit = study_of(F), fa.EpsilonArchive(0.01, maximize=[False, True])
    for archive in (fa.EpsilonArchive(0.01), explicit):
        assert numbers(best_trials(study, archive)) == filled(explicit, F).ids.tolist()
    with pytest.raises(ValueError, match=r"the study has maximize=\[False, True\]"):
        best_trials(study, fa.ParetoArchive(maximize=True))


def test_the_trials_are_copies():
    study = study_of([[1, 2]])
    best_trials(study)[0].values[0] = 7
    assert study.trials[0].values == [1, 2]


def test_bad_input():
    study = study_of([[0, 0], [1, 2], [3, np.inf]], constraints=[[1.0], [0.0], [0.0]])
    assert best_trials(study) == study.best_trials
    with pytest.raises(ValueError, match="value 1 of trial 2 is inf"):
        best_trials(study, fa.EpsilonArchive(1))
    with pytest.raises(TypeError, match=r"optuna\.Study"):
        best_trials(study.trials)
    with pytest.raises(TypeError, match="one of fastarchive's"):
        best_trials(study, fa.ParetoArchive)
    with pytest.raises(ValueError, match="must be empty, but has seen 1 point"):
        best_trials(study, filled(fa.ParetoArchive(), [[1, 2]]))
