"""Every public function gives the same answer for the same data, in whatever form it is held."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fastarchive as fa
from fastarchive import indicators
from fastarchive._utils.conversion import as_floats

from .public_calls import ARCHIVES, THINNING

NAMES = ["cost", "mass", "time"]
SHUFFLED = ["time", "cost", "mass"]


def frame(F):
    return pd.DataFrame(F, columns=NAMES)


def decimals(F):
    return {name: [Decimal(value) for value in F[:, j]] for j, name in enumerate(NAMES)}


FORMS = {
    "lists": np.ndarray.tolist,
    "rows": list,
    "float32": lambda F: F.astype(np.float32),
    "Fortran": np.asfortranarray,
    "masked array": lambda F: np.ma.array(F, mask=False),
    "masked rows": lambda F: list(np.ma.array(F, mask=False)),
    "pandas": frame,
    "pandas, nullable": lambda F: frame(F).convert_dtypes(),
    "pandas, Arrow-backed": lambda F: frame(F).convert_dtypes(dtype_backend="pyarrow"),
    "pandas, decimal": lambda F: pd.DataFrame(decimals(F)),
    "Polars": lambda F: pl.DataFrame(F, NAMES, orient="row"),
    "Polars, decimal": lambda F: pl.DataFrame(F, NAMES, orient="row").cast(pl.Decimal(20, 6)),
    "Arrow": lambda F: pa.table(frame(F)),
    "Arrow, decimal": lambda F: pa.table(decimals(F)),
}
LABELLED = [name for name in FORMS if name.startswith(("pandas", "Polars", "Arrow"))]


def with_a_gap(F, form):
    """The table with one value masked or null, over a number that would win."""
    gap = np.zeros(F.shape, bool)
    gap[3, 1] = True
    masked = np.ma.array(np.where(gap, 0.0, F), mask=gap)
    table = pa.table({name: pa.array(masked[:, j]) for j, name in enumerate(NAMES)})
    return {
        "masked array": masked,
        "masked rows": list(masked),
        "pandas": frame(F).astype("Float64").mask(gap),
        "Polars": pl.from_arrow(table),
        "Arrow": table,
    }[form]


class Inputs:
    """Two tables, and what goes with them, as one user holds them."""

    def __init__(self, A, B, vector=np.array, column=np.array):
        self.A, self.B = A, B
        self.ref, self.best = vector([9.0, 10, 11]), vector([-1.0, -2, -3])
        self.epsilon = vector([0.5, 1, 2])
        self.maximize = vector([False, True, False])
        self.violation = column(np.arange(40) % 3 * 0.5)
        self.designs = column(np.arange(40))


def extended(make):
    def call(given):
        archive = make()
        archive.extend(given.A, given.designs, violation=given.violation)
        archive.extend(given.B, np.arange(40))
        return archive.F, archive.ids, archive.X

    return call


def merged(given):
    first, second = fa.ParetoArchive(), fa.ParetoArchive()
    first.extend(given.A)
    second.extend(given.B)
    first.merge(second)
    return first.F


def with_settings(given):
    archive = fa.EpsilonArchive(given.epsilon, origin=given.best, maximize=given.maximize)
    archive.extend(given.A)
    return archive.ids


def told(given):
    problem = fa.Problem(None, [(0, 1)] * 2)
    optimizer = fa.Optimizer(problem, "nsga2", max_evaluations=80, seed=0)
    for F in (given.A, given.B):
        optimizer.tell(optimizer.ask(40), F)
    return optimizer.result().F


def of_two(function, signed):
    return lambda g: function(g.A, g.B, **({"maximize": g.maximize} if signed else {}))


CALLS = {
    "is_nondominated": lambda g: fa.is_nondominated(
        g.A, maximize=g.maximize, violation=g.violation
    ),
    "pareto_rank": lambda g: fa.pareto_rank(g.A, maximize=g.maximize, violation=g.violation),
    "compromise": lambda g: fa.compromise(
        g.A, weights=g.epsilon, maximize=g.maximize, violation=g.violation
    ),
    "crowding_distance": lambda g: fa.crowding_distance(g.A),
    "select": lambda g: fa.select(g.A, 9, maximize=g.maximize, violation=g.violation),
    **{
        f"thin {method}": lambda g, method=method: fa.thin(
            g.A, 9, method=method, maximize=g.maximize
        )
        for method in THINNING
    },
    **{name: extended(make) for name, make in ARCHIVES.items()},
    "merge": merged,
    "settings": with_settings,
    "tell": told,
    "hypervolume": lambda g: indicators.hypervolume(g.A, g.ref),
    "hypervolume_contributions": lambda g: indicators.hypervolume_contributions(g.A, g.ref),
    "hypervolume_estimate": lambda g: indicators.hypervolume_estimate(
        g.A, g.ref, samples=999, seed=0
    ),
    "gd": of_two(indicators.gd, signed=False),
    "igd": of_two(indicators.igd, signed=False),
    "normalize": lambda g: indicators.normalize(g.A, g.B)[0],
    "igd_plus": of_two(indicators.igd_plus, signed=True),
    "additive_epsilon": of_two(indicators.additive_epsilon, signed=True),
    "spread": of_two(indicators.spread, signed=True),
    "coverage": of_two(indicators.coverage, signed=True),
    "hausdorff": of_two(indicators.hausdorff, signed=False),
    "multiplicative_epsilon": of_two(indicators.multiplicative_epsilon, signed=True),
    "hypervolume_improvement": lambda g: indicators.hypervolume_improvement(g.A, g.B, g.ref),
    "attainment": lambda g: indicators.attainment([g.A, g.B], 1, maximize=g.maximize),
    "r2": lambda g: indicators.r2(g.A, g.best),
    "spacing": lambda g: indicators.spacing(g.A),
    "crowding_deviation": lambda g: indicators.crowding_deviation(g.A),
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@pytest.fixture(params=[0, pytest.param(1, marks=pytest.mark.slow)])
def tables(request):
    """Eighths, which every form holds exactly, with ties, and a column of whole numbers."""
    rng = np.random.default_rng(request.param)
    both = rng.integers(1, 64, (2, 40, 3)) / 8
    both[:, :, 0] = np.ceil(both[:, :, 0])
    return both


@each_call
def test_every_form_gives_the_same_answer(call, tables):
    expected = call(Inputs(*tables))
    for name, form in FORMS.items():
        np.testing.assert_equal(call(Inputs(*map(form, tables))), expected, err_msg=name)


@each_call
def test_reordered_labels_are_matched(call, tables):
    expected = call(Inputs(*tables))
    for name in LABELLED:
        A, B = map(FORMS[name], tables)
        is_pandas = name.startswith("pandas")
        given = Inputs(
            A,
            B[SHUFFLED] if is_pandas else B.select(SHUFFLED),
            lambda values: pd.Series(values, NAMES)[SHUFFLED],
            (lambda values: pd.Series(values)[::-1]) if is_pandas else np.array,
        )
        np.testing.assert_equal(call(given), expected, err_msg=name)


@pytest.mark.parametrize("name", [name for name in CALLS if name != "tell"])
@pytest.mark.parametrize("form", ["masked array", "masked rows", "pandas", "Polars", "Arrow"])
def test_a_missing_value_is_named(name, form, tables):
    with pytest.raises(ValueError, match=r"row 3, column .* is (masked|NaN)"):
        CALLS[name](Inputs(with_a_gap(tables[0], form), tables[1]))


@pytest.mark.parametrize("form", LABELLED)
def test_the_front_of_every_kind_of_table_has_the_same_rows(form, tables):
    F = tables[0]
    front = fa.pareto_front(FORMS[form](F), minimize=["time", "cost"], maximize="mass")
    expected = F[fa.is_nondominated(F, maximize=[False, True, False])]
    np.testing.assert_equal(as_floats(front, "front"), expected)


def test_every_function_of_a_table_is_tried():
    tried = {name.split()[0] for name in CALLS} | {"pareto_front"}
    modules = fa, indicators
    functions = {n for m in modules for n in m.__all__ if n.islower() and callable(getattr(m, n))}
    take_no_table = {"blocked_anova", "compare", "load", "minimize", "precompile", "read_points"}
    assert functions - tried == take_no_table
