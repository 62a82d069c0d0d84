"""Columns with thousands marks, units, durations and dates."""

from datetime import datetime, timezone

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa


def table(cells, other="7", delimiter=","):
    """A file with these cells in column a."""
    rows = [f'row{delimiter}"{cell}"{delimiter}"{other}"' for cell in cells]
    return "\n".join([delimiter.join("nab"), *rows])


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["1,014.45", "12.5"], [1014.45, 12.5], "comma marking thousands"),
        (["3.390,5", "1.200"], [3390.5, 1200], "point marking thousands"),
        (["1 014,5", "2\u00a0000", "3\u202f000"], [1014.5, 2000, 3000], "space marking"),
        (["1'014.5", "2’000"], [1014.5, 2000], "apostrophe marking"),
        (["1,200", "1,200,300", "12,34,567"], [1200, 1200300, 1234567], "comma marking"),
        (["$1,200", "$950", "-$5", "$-6", "($7)"], [1200, 950, -5, -6, -7], "numbers in $"),
        (["€1,200", "€3,390"], [1200, 3390], "numbers in €"),
        (["$1.250", "$3.459"], [1.25, 3.459], "numbers in $"),
        (["₹ 5", "₹6"], [5, 6], "numbers in ₹"),
        (["USD 5", "USD 6.5"], [5, 6.5], "numbers in USD"),
        (["1.200,50 €", "3 €"], [1200.5, 3], "numbers in €"),
        (["15.9 kg", "2kg", "n/a", "0", "inf"], [15.9, 2, np.nan, 0, np.inf], "numbers in kg"),
        (["85.5%", "7 %"], [85.5, 7], "numbers in %"),
        (["1 day", "2 days"], [1, 2], "numbers in day"),
        (["5 m²", "1e3 m²"], [5, 1000], "numbers in m²"),
        (["(1.5)", "2", "3-"], [-1.5, 2, -3], "as -1"),
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_a_formatted_column_is_read_with_a_note(write, cells, values, note, delimiter):
    points = fa.read_points(write(table(cells, delimiter=delimiter)))
    assert_array_equal(points.F, [[value, 7] for value in values])
    assert len(points.notes) == 1
    assert points.notes[0].startswith("read column a ")
    assert note in points.notes[0]


@pytest.mark.parametrize("delimiter", [";", "\t", "|"])
@pytest.mark.parametrize(
    ("thousands", "decimal"), [(",", "."), (".", ","), (" ", ","), (" ", "."), ("'", ".")]
)
@pytest.mark.parametrize("dress", ["{}", "${}", "{} kg"])
def test_any_convention_gives_the_numbers_back(rng, write, delimiter, thousands, decimal, dress):
    marks = str.maketrans({",": thousands, ".": decimal})
    for least_power in range(4):
        F = np.round(10 ** rng.uniform(least_power, 7, (6, 2)), 2)
        F[:, 0] = F[:, 0].round()
        rows = [("x", f"{a:,.0f}", f"{b:,.2f}") for a, b in F]
        rows = [[n, *(dress.format(v.translate(marks)) for v in values)] for n, *values in rows]
        text = "\n".join(map(delimiter.join, ["nab", *rows]))
        assert fa.read_points(write(text)).F.tolist() == F.tolist(), text


@pytest.mark.parametrize(
    ("cell", "other", "delimiter", "value"),
    [
        ("3,390", "15.9", ",", 3390),
        ("3,390", "15.9", ";", 3390),
        ("3,390", "15,9", ",", 3.39),
        ("3.390", "15,9", ";", 3390),
        ("3.390", "15", ",", 3.39),
        ("3,390", "15", ";", 3.39),
        ("0,390", "15", ",", 0.39),
    ],
)
def test_the_file_shows_which_mark_is_which(write, cell, other, delimiter, value):
    assert fa.read_points(write(table([cell] * 2, other, delimiter))).F[0, 0] == value


def test_the_mark_may_show_only_after_the_first_rows(write):
    for cells in (["3,390"] * 300 + ["1,014.5"], ["5"] * 300 + ["3,390", "2.5"]):
        assert 3390 in fa.read_points(write(table(cells))).F
    assert fa.read_points(write(table(["3.390"] * 300 + ["2,5"], delimiter=";"))).F[0, 0] == 3390


def test_two_readings_are_named_and_an_option_settles_them(write, cli):
    path = write(table(["3,390", "950"]))
    with pytest.raises(ValueError, match=r"line 2.*'3,390' is 3390 or 3\.390.*--thousands"):
        fa.read_points(path)
    assert fa.read_points(path, "b").F.tolist() == [[7], [7]]
    for option, value in (("thousands", 3390), ("decimal", 3.39)):
        assert fa.read_points(path, **{option: ","}).F[0, 0] == value
    assert fa.read_points(path, thousands=" ").F[0, 0] == 3.39
    assert cli("filter", path, "--thousands", ",", "--maximize", "a")[1][1:] == ['row,"3,390","7"']


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["5 kg", "6 kg", "700 g"], "line 4.*is in g, but others are in kg; mixed units"),
        (["$5", "$6", "€7"], "line 4.*mixed units"),
        (["5 m", "6 m", "7 ms"], "line 4.*mixed units"),
        (["5%", "6%", "0.07"], "line 4.*has no unit"),
        (["350"] * 300 + ["1.2k"], "line 302.*the others have no unit"),
        (["1.200 €", "3.390 €"], "line 2.*thousands or decimals"),
        (["1,200 kg", "3,390 kg"], "line 2.*thousands or decimals"),
        (["1,014.5", "2,014.5", "3.014,5"], "line 4.*decimal mark"),
        (["1.5", "2.5", "12,34.5"], "line 4.*not a number"),
        (["9,007,199,254,740,993"], "line 2.*more digits"),
        (["01/02/2024", "03/04/2024"], "line 2.*day first or the month first"),
        (["31/01/2024", "01/31/2024"], "line 3.*another order"),
        (["2024-01-01T00:00Z", "2024-01-01T00:00"], "line 3.*time zone"),
        (["1:02:03", "1:00:00", "12:30"], "line 4.*hours and minutes, or minutes and seconds"),
        (["1:02:03", "1:00:00", "5"], "line 4.*not a duration"),
        (["2024-01-01 00:00:00.000000001", "2024-01-01 00:00:00.000000002"], "line 3.*more digits"),
    ],
)
def test_what_no_one_rule_reads_is_refused(write, cells, message):
    with pytest.raises(ValueError, match=message):
        fa.read_points(write(table(cells)), "a")


def since_1970(*fields):
    return datetime(*fields, tzinfo=timezone.utc).timestamp()


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["0 days 00:00:47.5", "-1 days +23:59:58", "2 days", "NaT"], [47.5, -2, 172800, np.nan]),
        (["1:02:03", "1 day, 0:00:01.25", "26:00:00", "-0:00:30"], [3723, 86401.25, 93600, -30]),
        (["59:03", "1:02:03", "2:00"], [3543, 3723, 120]),
        (["PT1H2M3S", "P1DT0H0M47.5S"], [3723, 86447.5]),
        (["2024-01-31", "1969/12/31 23:59"], [since_1970(2024, 1, 31), -60]),
        (
            ["1970-01-01T05:30:01.5+05:30", "1970-01-01 00:00-0100", "1970-01-01T00:00Z"],
            [1.5, 3600, 0],
        ),
        (["02/01/1970", "13/01/1970"], [86400, 12 * 86400]),
        (["1/2/1970 12:00 AM", "1/13/1970 1:00 PM"], [86400, 12 * 86400 + 13 * 3600]),
        (["02.01.1970", "3 Jan 1970", "January 4, 1970"], [86400, 2 * 86400, 3 * 86400]),
    ],
)
def test_times_are_ordered_values_only_when_chosen(write, cells, seconds):
    path = write(table(cells))
    chosen = fa.read_points(path, "a")
    assert_array_equal(chosen.F[:, 0], seconds)
    assert "in seconds" in chosen.notes[0]
    assert fa.read_points(path).names == ("b",)


def test_a_table_may_hold_nothing_but_times(write):
    points = fa.read_points(write("run,took\nx,0 days 00:00:47\ny,0 days 00:01:00\n"), "took")
    assert points.F.tolist() == [[47], [60]]


@pytest.mark.parametrize("cells", [["0.3.0", "1.12.4"], ["10.0.0.1", "10.0.0.2"]])
def test_versions_are_text(write, cells):
    points = fa.read_points(write(table(cells)))
    assert (points.names, points.notes) == (("b",), ())


def test_a_long_unit_is_read_when_chosen_and_noted_when_not(write):
    path = write(table(["5 tokens/second", "6.5 tokens/second"]))
    assert fa.read_points(path, "a").F.tolist() == [[5], [6.5]]
    assert "left out column a" in fa.read_points(path).notes[0]


def test_an_optuna_export(write, cli):
    optuna = pytest.importorskip("optuna")
    study = optuna.create_study(directions=["minimize", "maximize"])
    for values in ([1, 5], [2, 4], None):
        state = optuna.trial.TrialState.FAIL if values is None else None
        study.tell(study.ask(), values, state)
    frame = study.trials_dataframe()
    frame["duration"] = pd.to_timedelta([47.5, 3, 1], "s")
    path = write(frame.to_csv())
    _, lines, errors = cli("filter", path, "--objectives", "values_0,duration")
    assert lines == path.read_text().splitlines()[:3]
    assert "read column duration as durations" in errors


def test_files_must_agree_in_units_but_not_in_marks(write, cli):
    first = write('a,b\n"1,500.5 kg",1\n', "first")
    lines = cli("filter", first, write("b;a\n2,5;1.200,5 kg\n", "second"))[1]
    assert lines == ["a,b", '"1,500.5 kg",1', '"1,200.5 kg",2.5']
    status, _, errors = cli("filter", first, write("a,b\n5 lb,1\n", "third"))
    assert status == 2
    assert "this is in lb, but" in errors
