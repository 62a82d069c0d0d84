from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import fastarchive as fa
from fastarchive import indicators

from .algorithms.cases import Counted, problem


def timeless(comparison):
    return [replace(score, seconds=0) for score in comparison.scores]


def test_scores_are_those_of_the_single_runs():
    comparison = fa.compare(["zdt1"], ["nsga2", "pa-odemo"], [3, 8], max_evaluations=2000)
    zdt1 = fa.problems.get("zdt1")
    weak, strong = (
        fa.minimize(zdt1, a, max_evaluations=2000, seed=8).F for a in ("nsga2", "pa-odemo")
    )
    score, front = comparison.scores[3], zdt1.pareto_front(10_000)
    assert (score.algorithm, score.seed, score.count) == ("pa-odemo", 8, len(strong))
    assert (score.gd, score.spread) == (
        indicators.gd(strong, front),
        indicators.spread(strong, front),
    )
    assert score.hypervolume == pytest.approx(indicators.hypervolume(strong, [1.1, 1.1]))
    assert score.coverage == indicators.coverage(strong, weak)
    for metric in ("gd", "hypervolume"):
        assert comparison.anova(metric, confidence=0.9).ranks == {"nsga2": 2, "pa-odemo": 1}


def test_an_interrupted_comparison_resumes(tmp_path):
    function = Counted(raise_at=700)
    arguments = {"my | bowl": problem(function, maximize=[False, True])}, ["nsga2", "paes"], 2
    with pytest.raises(KeyboardInterrupt):
        fa.compare(*arguments, max_evaluations=300, checkpoint=tmp_path)
    resumed = fa.compare(*arguments, max_evaluations=300, checkpoint=tmp_path)
    assert len(function.designs) == 700 + 600
    with ThreadPoolExecutor(2) as pool:
        assert timeless(resumed) == timeless(
            fa.compare(*arguments, max_evaluations=300, executor=pool)
        )
    assert "| my \\| bowl | paes |" in resumed.summary()
    resumed.to_csv(tmp_path / "scores.csv")
    assert fa.read_points(tmp_path / "scores.csv", "gd").F[:, 0].tolist() == [
        s.gd for s in resumed.scores
    ]


def test_runs_with_nothing_feasible_are_scored():
    hopeless = fa.Problem(lambda x: (x, [1]), [(0, 1)] * 2, n_constraints=1)
    comparison = fa.compare([hopeless, "zdt1"], ["nsga2", "demo"], 2, max_evaluations=200)
    assert (comparison.scores[0].count, comparison.scores[0].hypervolume) == (0, 0)
    assert "Mean rank" in comparison.summary()


def test_a_mean_hypervolume_of_zero_has_no_sign():
    hopeless = fa.Problem(lambda x: (x, [1]), [(0, 1)] * 2, n_constraints=1)
    comparison = fa.compare([hopeless], ["nsga2", "demo"], 2, max_evaluations=20)
    assert list(map(str, comparison.anova("hypervolume").means.values())) == ["0.0", "0.0"]
    assert "-0.000" not in comparison.rank_table()


def test_one_block_is_scipys_one_way_analysis(rng):
    groups = rng.normal([[0], [0.2], [3]], 1, (3, 12))
    found = fa.blocked_anova(groups.ravel(), np.repeat(list("abc"), 12).tolist(), [0] * 36)
    assert (found.f, found.p) == pytest.approx(tuple(stats.f_oneway(*groups)))
    interval = stats.tukey_hsd(*groups).confidence_interval(0.99)
    assert found.least_difference == pytest.approx(interval.high[0, 0])
    assert found.ranks == {"a": 1.5, "b": 1.5, "c": 3}


def test_two_treatments_in_blocks_are_a_paired_t_test(rng):
    pairs = rng.normal(0, 50, 9) + rng.normal([[0], [1]], 1, (2, 9))
    found = fa.blocked_anova(pairs.ravel(), [0] * 9 + [1] * 9, [*range(9)] * 2)
    assert found.p == pytest.approx(stats.ttest_rel(*pairs).pvalue)
    with pytest.raises(ValueError, match="equally many"):
        fa.blocked_anova([1, 2, 3], "aab", "xyx")


@pytest.mark.parametrize("by_block", [(0.1, 0.1, 0.1), (0.7, 1 / 3, 1e9)])
def test_treatments_with_equal_values_do_not_differ(by_block):
    values = np.tile(np.repeat(by_block, 2), 10)
    found = fa.blocked_anova(values, "ab" * 30, "xxyyzz" * 10)
    assert (found.f, found.p, found.ranks) == (0, 1, {"a": 1.5, "b": 1.5})


def test_the_order_of_scores_does_not_matter(rng):
    problems, options = ["zdt1", "zdt3"], {"seeds": 4, "max_evaluations": 300}
    together = fa.compare(problems, ["nsga2", "demo"], **options)
    apart = [s for a in ("demo", "nsga2") for s in fa.compare(problems, [a], **options).scores]
    assert fa.Comparison(tuple(apart)).anova("gd").p == pytest.approx(together.anova("gd").p)
    shuffled = fa.Comparison(tuple(together.scores[row] for row in rng.permutation(16)))
    assert sorted(shuffled.summary().splitlines()) == sorted(together.summary().splitlines())


def test_the_spread_of_maximised_objectives_is_the_indicators():
    dtlz2, senses, signs = fa.problems.get("dtlz2"), [False, True, False], np.array([1, -1, 1])
    given = fa.Problem(
        lambda X: dtlz2.evaluate(X)[0] * signs, dtlz2.bounds, vectorized=True, maximize=senses
    )
    front = dtlz2.pareto_front(100) * signs
    scores = fa.compare({"a": given}, ["nsga2"], 1, max_evaluations=300, fronts={"a": front}).scores
    F = fa.minimize(given, "nsga2", max_evaluations=300, seed=0).F
    assert scores[0].spread == pytest.approx(indicators.spread(F, front, maximize=senses))
