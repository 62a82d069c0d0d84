import io
import subprocess
import sys
from types import SimpleNamespace

import matplotlib
import moocore
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import fastarchive as fa
from fastarchive import plots
from fastarchive.plots.sampling import Sample

LINE = np.array([[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]])
AWKWARD = ["$\\frac{$", "_first", "a_b^c \\$ $x$", "100%"]


def texts(figure, with_layout=False):
    """All the text in a figure, once it has been drawn. A layout takes several more drawings."""
    if not with_layout:
        figure.set_layout_engine(None)
    figure.savefig(io.BytesIO(), format="raw", dpi=50)
    found = figure.findobj(matplotlib.text.Text)
    return {text.get_text(): text for text in found if text.get_visible() and text.get_text()}


def notes(figure):
    """The small print above a picture, which needs no drawing."""
    return figure.axes[0].get_title("right")


def run(*fronts, maximize=(False, False), violations=None):
    history = [
        SimpleNamespace(n_evaluations=10 * k + 10, seconds=k + 0.5, F=np.array(F), violation=v)
        for k, (F, v) in enumerate(zip(fronts, violations or [0.0] * len(fronts), strict=True))
    ]
    return SimpleNamespace(history=tuple(history), maximize=maximize)


def test_points_are_drawn_as_given_with_the_kept_on_top():
    frame = pd.DataFrame(LINE, columns=["cost", "life"])
    figure = plots.front(frame, discarded=LINE + 1, maximize=[False, True])
    kept, discarded = figure.axes[0].collections
    assert_array_equal(kept.get_offsets(), LINE)
    assert_array_equal(discarded.get_offsets(), LINE + 1)
    assert kept.zorder > discarded.zorder
    assert {"cost", "life (maximised)", "kept (3)", "discarded (3)"} <= {*texts(figure)}


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_sets_are_matched_by_their_column_names(frame):
    kept = frame({"cost": [1], "mass": [9]})
    other = frame({"mass": [8], "cost": [2]})
    maximize = pd.Series({"mass": True, "cost": False})
    ax = plots.front({"a": kept, "b": other}, reference=other, maximize=maximize).axes[0]
    assert [one.get_offsets().tolist() for one in ax.collections] == [[[1, 9]], [[2, 8]], [[2, 8]]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost", "mass (maximised)")


def test_masked_values_are_never_drawn():
    masked = np.ma.masked_greater(LINE, 0.9)
    for draw in (
        lambda: plots.front(masked),
        lambda: plots.front(LINE, discarded=masked),
        lambda: plots.front(LINE, reference=masked),
        lambda: plots.box_plot({"a": masked[0]}),
        lambda: plots.convergence(run(LINE), front=masked),
        lambda: plots.convergence(run(LINE), ref=masked[0]),
    ):
        with pytest.raises(ValueError, match="masked"):
            draw()


def test_parallel_coordinates_put_the_best_end_down():
    F = [[1, 10, 7, 1.00001], [3, 30, 7, 1.00002], [2, 15, 7, 1.00001]]
    figure = plots.front(F, maximize=[False, True, False, False])
    heights = np.array(figure.axes[0].collections[0].get_segments())[:, :, 1]
    assert_allclose(heights, [[0, 1, 0.5, 0], [1, 0, 0.5, 1], [0.5, 0.75, 0.5, 0]])
    assert {"10", "30", "7", "1.00001", "1.00002"} <= {*texts(figure)}


def test_parallel_axes_have_ticks_at_their_values():
    ax = plots.front([[0, 10], [100, 70]], maximize=[False, True], parallel=True).axes[0]
    ticks = {(text.xy[0], text.get_text()): text.xy[1] for text in ax.texts if hasattr(text, "xy")}
    assert (ticks[0, "20"], ticks[1, "40"]) == (0.2, 0.5)


def test_a_small_set_shows_against_a_large_one(rng):
    sets = {"few": rng.random((25, 4)), "many": rng.random((300, 4))}
    few, many = plots.front(sets).axes[0].collections[:2]
    assert few.zorder > many.zorder
    assert few.get_alpha() > 4 * many.get_alpha()


def test_points_in_space_stand_on_stems():
    ax = plots.front([[1, 2, 3], [3, 2, 1]]).axes[0]
    stems = np.transpose(ax.lines[0].get_data_3d())
    assert stems[:2].tolist() == [[1, 2, 3], [1, 2, ax.get_zlim()[0]]]


@pytest.mark.parametrize("values", [[0.31, 0.38], [0.012, 0.09], [2, 700], [1.0001, 1.0002]])
def test_short_log_axes_have_plain_labels(values):
    figure = plots.box_plot({"a": [*values] * 2}, log=True)
    labels = [float(label) for label in texts(figure) if label != "a"]
    assert len(labels) >= 2
    assert_allclose(sorted(labels), figure.axes[0].get_xticks())


@pytest.mark.parametrize("m", [1, 2, 3, 4])
def test_labels_are_plain_text(rng, m):
    sets = {label: rng.random((3, m)) for label in AWKWARD}
    found = texts(plots.front(sets, names=AWKWARD[:m], title="$_^$"))
    for label in ["$_^$", *AWKWARD[:m], *(f"{label} (3)" for label in AWKWARD)]:
        assert not found[label].get_parse_math()


def test_labels_of_runs_and_boxes_are_plain_text():
    assert {*AWKWARD} <= {*texts(plots.convergence({label: run(LINE) for label in AWKWARD}))}
    panels = {panel: dict.fromkeys(AWKWARD, (1, 2)) for panel in ("$^$", "b")}
    found = texts(plots.box_plot(panels, name="$_$", title="$^^$"), with_layout=True)
    assert {*AWKWARD, "$^$", "$_$", "$^^$"} <= {*found}


@pytest.mark.parametrize("m", [1, 2, 3, 5, 60])
def test_degenerate_sets_are_drawn(m):
    assert "no points" in texts(plots.front(np.empty((0, m))))
    F = np.ones((5, m))
    F[:3, 0] = np.inf, np.nan, -1.7e308
    found = "\n".join(texts(plots.front({"x" * 500: F, "empty": []}), with_layout=True))
    assert "2 of 5 points drawn\npoints with infinite or NaN values are left out" in found
    assert "empty (0)" in found


def test_a_long_legend_is_cut(rng):
    found = texts(plots.front({k: rng.random((2, 2)) for k in range(20)}), with_layout=True)
    assert "the legend names 16 of 20" in found


@pytest.mark.parametrize(("m", "drawn"), [(2, "20,000"), (5, "1,000")])
def test_many_points_are_sampled(rng, m, drawn):
    assert notes(plots.front(rng.random((300_000, m)))) == f"{drawn} of 300,000 points drawn"


def test_a_sample_is_even_and_has_the_extremes(rng):
    F, sample = np.column_stack([np.arange(50_000), rng.normal(size=50_000)]), Sample(2, 1000)
    for part in np.array_split(F, 17):
        sample.extend(part)
    points = sample.series(None).points
    assert_array_equal([points.min(axis=0), points.max(axis=0)], [F.min(axis=0), F.max(axis=0)])
    assert_allclose(np.histogram(points[:, 0], 5)[0], 200, atol=50)


def test_the_shaded_boxes_are_the_members_own():
    archive = fa.EpsilonArchive([1, 10], origin=[0.5, 0], maximize=[False, True])
    F = [[0.5, 20], [2.7, 35], [3, 5]]
    archive.extend(F)
    *_, across, _, shading = plots.archive(archive, F).axes[0].collections
    assert {0.5, 1.5, 2.5} <= {segment[0, 0] for segment in across.get_segments()}
    boxes = [path.get_extents().extents.tolist() for path in shading.get_paths()]
    assert boxes == [[0.5, 10, 1.5, 20], [2.5, 30, 3.5, 40]]


def test_the_adaptive_grid_goes_on_past_its_bounds():
    archive = fa.AdaptiveEpsilonArchive(6, p=2, ideal=[0, 0], nadir=[1, 1])
    archive.extend([[-0.5, 1.2], [1.1, 0]])
    lines = np.array(plots.archive(archive).axes[0].collections[1].get_segments())[:, 0, 0]
    edges = archive.edges[0]
    assert {*edges} <= {*lines}
    assert_allclose(np.diff(lines[lines <= 0]), edges[1] - edges[0])
    assert_allclose(np.diff(lines[lines >= 1]), edges[-1] - edges[-2])


KINDS = [fa.ParetoArchive, lambda: fa.ConeEpsilonArchive(0.2), lambda: fa.EpsilonArchive(1e-9)]


@pytest.mark.parametrize("make", KINDS)
def test_an_empty_archive_is_drawn(make):
    assert "no points" in texts(plots.archive(make()))


@pytest.mark.parametrize("m", [1, 2, 3, 4])
@pytest.mark.parametrize("make", KINDS)
def test_archives_of_any_size_are_drawn(rng, make, m):
    archive, F = make(), rng.random((50, m))
    archive.extend(F)
    found = texts(plots.archive(archive, F))
    assert {f"kept ({len(archive)})", f"discarded ({50 - len(archive)})"} <= {*found}
    assert ("the grid is too fine to draw" in found) == isinstance(archive, fa.EpsilonArchive)


def test_offered_rows_must_be_the_archives_own():
    archive = fa.ParetoArchive()
    archive.extend(LINE)
    for offered, message in ((LINE[:2], "has 2 rows, but"), (LINE[::-1], "in their order")):
        with pytest.raises(ValueError, match=message):
            plots.archive(archive, offered)


def test_convergence_measures_feasible_fronts_in_the_users_signs():
    fronts = [np.empty((0, 2)), LINE, LINE + 9, LINE + 0.5, LINE]
    fronts = [F * [1, -1] for F in fronts]
    result = run(*fronts, maximize=(False, True), violations=[np.inf, 2, 0, 0, 0])
    x, y = plots.convergence(result, ref=[2, -2]).axes[0].lines[0].get_data()
    assert x.tolist() == [10, 20, 30, 40, 50]
    volumes = [moocore.hypervolume(F, ref=[2, 2]) for F in (LINE + 0.5, LINE)]
    assert_allclose(y, [np.nan, np.nan, 0, *volumes])
    x, y = plots.convergence(result, front=fronts[-1], x="seconds").axes[0].lines[0].get_data()
    assert_allclose([x[3:], y[3:]], [[3.5, 4.5], [moocore.igd_plus(LINE + 0.5, LINE), 0]])
    assert "reference point 1.1, -1.1" in notes(plots.convergence(result))


def test_real_runs_end_at_their_results_scores():
    problem = fa.Problem(lambda x: (x[0], x[0] - x[1] ** 2), [(0, 1)] * 2, maximize=[False, True])
    result = fa.minimize(problem, "nsga2", max_evaluations=600, seed=0)
    x, y = plots.convergence(result, ref=[2, -2]).axes[0].lines[0].get_data()
    assert x[-1] == 600
    assert y[-1] == pytest.approx(moocore.hypervolume(result.F * [1, -1], ref=[2, 2]))


def test_an_infeasible_run_ranks_last_in_the_median():
    runs = [run([[0, 0]]), run([[1, 1]]), run([[0, 0]], violations=[1])]
    figure = plots.convergence({"mixed": runs}, ref=2)
    assert figure.axes[0].lines[0].get_ydata().tolist() == [1]
    assert "no feasible point in 1 of 3 runs" in "".join(texts(figure))
    assert "no feasible point in 1 of 1 run" in texts(plots.convergence(run()))


def test_many_objectives_get_an_estimate():
    figure = plots.convergence(run(np.zeros((1, 8)), maximize=[False] * 8), ref=1)
    assert figure.axes[0].get_ylabel() == "hypervolume (estimated)"
    assert_allclose(figure.axes[0].lines[0].get_ydata(), [1])


@pytest.mark.parametrize("signs", [[1, 1], [-1, 1], [1, -1]])
def test_attainment_draws_the_best_median_and_worst_staircase(rng, signs):
    runs = [rng.integers(9, size=(4, 2)) * 1.0 for _ in range(5)]
    maximize = np.less(signs, 0)
    figure = plots.attainment({"$mine$": [F * signs for F in runs]}, maximize=maximize)
    numbers = np.repeat(range(5), 4)
    for line, level in zip(figure.axes[0].lines, (20, 50, 100), strict=True):
        expected = moocore.eaf(np.concatenate(runs), numbers, percentiles=[level])[:, :2]
        assert (line.get_xydata()[1::2] * signs).tolist() == sorted(expected.tolist())
    assert "$mine$ (5 runs)" in texts(figure)


def test_attainment_of_three_objectives_and_of_empty_runs(rng):
    found = texts(plots.attainment({"a": [rng.random((1, 3))] * 2}))
    assert {"a, best (1)", "a, median (1)", "a, worst (1)"} <= {*found}
    best, _, worst = plots.attainment([LINE, []]).axes[0].lines
    assert (len(best.get_xdata()), len(worst.get_xdata())) == (7, 0)


def test_boxes_have_tukeys_statistics(rng):
    values = rng.lognormal(size=99)
    figure = plots.box_plot({"a": [*values, np.inf], "none": []}, log=True)
    whiskers, _, median = figure.axes[0].collections
    expected = boxplot_stats(values)[0]
    ends = np.array(whiskers.get_segments())[:, :, 0].ravel()
    assert_allclose(ends, [expected[key] for key in ("whislo", "q1", "q3", "whishi")])
    assert median.get_segments()[0][0, 0] == expected["med"]
    assert_array_equal(figure.axes[0].lines[0].get_xdata(), np.sort(expected["fliers"]))
    assert "1 infinite or NaN value left out" in texts(figure)


def test_a_label_keeps_its_row_in_every_panel():
    figure = plots.box_plot({"p": {"a": [1], "b": [2]}, "q": {"b": [3]}})
    medians = [np.mean(ax.collections[-1].get_segments()[0], axis=0) for ax in figure.axes]
    assert_allclose(medians, [[2, 1], [3, 1]])


def test_a_given_ax_is_used(tmp_path):
    figure = Figure()
    flat, solid = figure.subfigures(1, 2)[0].add_subplot(), figure.add_subplot(projection="3d")
    assert plots.front(LINE, ax=flat, path=tmp_path / "a.png") is figure
    assert plots.front([[1, 2, 3]], ax=solid) is figure
    for F, ax in ((LINE, solid), ([[1, 2, 3]], flat)):
        with pytest.raises(ValueError, match="projection='3d'"):
            plots.front(F, ax=ax)
    assert (len(flat.collections), len(solid.collections)) == (1, 1)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.front([1, 2]), "shape"),
        (lambda: plots.front({}), "empty mapping"),
        (lambda: plots.front({"a": LINE, "b": [[1]]}), r"F\['a'\] has 2 and F\['b'\] has 1"),
        (lambda: plots.front(LINE, names=["a"]), "1 name for 2 objectives"),
        (lambda: plots.front(LINE, names="ab"), "one name per objective"),
        (lambda: plots.front(LINE, maximize=[True]), "maximize has 1 value"),
        (lambda: plots.front(LINE, path="a.csv"), "must end in one of"),
        (lambda: plots.front(LINE, ax="a.png"), "ax must be"),
        (lambda: plots.archive(LINE), "expected an archive"),
        (lambda: plots.convergence(LINE), "expected a result"),
        (lambda: plots.convergence({}), "empty"),
        (lambda: plots.convergence(run(LINE), ref=1, front=LINE), "not both"),
        (lambda: plots.convergence(run(LINE), x="days"), "'evaluations' or 'seconds'"),
        (lambda: plots.convergence(run(LINE), front=[[1]]), "number of objectives"),
        (lambda: plots.convergence([run(LINE), run(LINE, maximize=True)]), "runs differ"),
        (lambda: plots.attainment({"a": []}), r"sets\['a'\] holds no set"),
        (lambda: plots.attainment([np.ones((2, 4))]), "2 or 3 objectives"),
        (lambda: plots.attainment({"a": [LINE, LINE + np.inf]}), r"sets\['a'\]\[1\] is inf"),
        (lambda: plots.box_plot({}), "empty"),
        (lambda: plots.box_plot({"a": [0]}, log=True), "above 0"),
        (lambda: plots.box_plot({"a": LINE}), "list of numbers"),
        (lambda: plots.box_plot({"a": [1], "b": {}}), "not both"),
        (lambda: plots.box_plot({k: [1] for k in range(51)}), "limit of 50"),
        (lambda: plots.box_plot({1: {1: [1]}, 2: {}}, ax=Figure().subplots()), "one panel"),
    ],
)
def test_mistakes_are_named(draw, message):
    with pytest.raises((ValueError, TypeError), match=message):
        draw()


def test_saving_is_whole_or_not_at_all(tmp_path, monkeypatch):
    for name, start in (("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")):
        plots.front(LINE, path=tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def fail(figure, stream, **options):
        stream.write(b"half")
        raise OSError("the disk is full")

    monkeypatch.setattr(Figure, "savefig", fail)
    with pytest.raises(OSError, match="full"):
        plots.front(LINE, path=tmp_path / "a.svg")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.slow
def test_matplotlib_is_imported_late_and_left_as_it_was():
    code = """if True:
        import sys
        from fastarchive import plots
        assert "matplotlib" not in sys.modules
        import matplotlib
        matplotlib.use("tkagg")
        before = dict(matplotlib.rcParams)
        assert plots.front([[1, 2, 3]])._repr_png_()[1:4] == b"PNG"
        print(dict(matplotlib.rcParams) == before, "matplotlib.pyplot" in sys.modules)
    """
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"True", b"False"]
