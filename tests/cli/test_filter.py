import gzip
import io
import sys

import moocore
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa
from fastarchive.files import text_table

from .. import samples

TABLE = 'name,cost,life,excess\nA, 1.50,2,0\nB,3,1,0\n"C,c",2e0,5,0\nD,0,9,0.5\n'


def test_rows_come_out_as_typed(cli, write):
    options = ["--objectives", "cost,3", "--maximize", "LIFE", "--violation", "excess"]
    status, lines, errors = cli("filter", write(TABLE), *options)
    assert (status, lines) == (0, ["name,cost,life,excess", "A, 1.50,2,0", '"C,c",2e0,5,0'])
    assert errors == "fastarchive: kept 2 of 4 rows (pareto); minimised cost; maximised life\n"


def test_close_values_both_survive(cli, write):
    assert cli("filter", write("1.001 2\n1.004 1.5\n"))[1] == ["1.001 2", "1.004 1.5"]


@pytest.mark.parametrize(
    ("options", "archive"),
    [
        ("", fa.ParetoArchive),
        ("--epsilon 0.1", lambda: fa.EpsilonArchive(0.1)),
        (
            "--method implicit --epsilon .1,.2,.1",
            lambda: fa.EpsilonArchive([0.1, 0.2, 0.1], implicit=True),
        ),
        ("--method cone --epsilon 0.1 --kappa 0.2", lambda: fa.ConeEpsilonArchive(0.1, kappa=0.2)),
        ("--size 20", lambda: fa.BoundedArchive(20)),
        ("--method grid --size 20 --seed 4", lambda: fa.AdaptiveGridArchive(20, seed=4)),
        ("--method adaptive --size 50", lambda: fa.AdaptiveEpsilonArchive(50)),
        (
            "--method implicit-adaptive --size 50",
            lambda: fa.AdaptiveEpsilonArchive(50, implicit=True),
        ),
    ],
)
def test_each_method_in_chunks_equals_its_archive(rng, cli, write, monkeypatch, options, archive):
    F, expected = samples.improving(rng, 3000, 3), archive()
    lines = [" ".join(map(repr, f)) for f in F.tolist()]
    monkeypatch.setattr(text_table, "_BLOCK_ROWS", 170)
    files = write("\n".join(lines[:1000]), "a"), write("\n".join(lines[1000:]), "b")
    expected.extend(F)
    assert cli("filter", *files, *options.split())[1] == [lines[row] for row in expected.ids]


def test_files_of_other_order_and_dialect_line_up(cli, write):
    files = [
        write("", "empty"),
        write("name,a,b\nx,1,4\n", "first"),
        write("B ;Name;A\n1,5;y, z;2\n", "second"),
        write("name,a,b\n", "bare"),
    ]
    assert cli("filter", *files)[1] == ["name,a,b", "x,1,4", '"y, z",2,1.5']
    status, _, errors = cli("filter", files[1], write("name,a,c\nx,1,1\n", "third"))
    assert (status, "'b' is in only one" in errors) == (2, True)


def test_names_match_files_in_every_order(cli, write):
    cased = write("t,T\n1,9\n", "one"), write("T,t\n8,0\n", "two")
    assert cli("filter", *cased)[1] == ["t,T", "0,8"]
    after_unnamed = write("5,9\n", "bare"), write("a,b\n1,9\n", "one"), write("b,a\n8,0\n", "two")
    assert cli("filter", *after_unnamed)[1] == ["0,8"]


@pytest.mark.parametrize(
    ("repeated", "listed"),
    [
        ("--maximize cost --maximise life", "--maximize cost,life"),
        ("--maximize life --maximize life", "--maximize life"),
        ("--objectives cost --objectives life", "--objectives cost,life"),
        ("--epsilon 1 --epsilon 1,9", "--epsilon 1,1,9"),
    ],
)
def test_a_repeated_option_adds_to_its_list(cli, write, repeated, listed):
    expected = cli("filter", write(TABLE), *listed.split())
    assert expected[0] == 0
    assert cli("filter", write(TABLE), *repeated.split()) == expected


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"1 2\n2 3\n"))))
    assert cli("filter", "-", "-q") == (0, ["1 2"], "")


def test_incomplete_rows_are_counted_even_when_quiet(cli, write):
    _, lines, errors = cli("filter", write("nan,nan\n1,2\n2,1\n0,\n"), "-q")
    assert lines == ["1,2", "2,1"]
    assert "skipped 2 rows with a missing or NaN value, the first on line 1" in errors


def test_headerless_files_may_differ_in_width(cli, write):
    files = write("9 1 4\n", "a"), write("8 8 8 2 3\n8 8 8 2 5\n", "b")
    assert cli("filter", *files, "--objectives", "last:2")[1] == ["9 1 4", "8 8 8 2 3"]
    assert "it has 5 columns" in cli("filter", *files)[2]


@pytest.mark.parametrize("options", ["--size 2", "--epsilon 1", "--method grid --size 2"])
@pytest.mark.parametrize("block_rows", [1, 100])
def test_a_dominated_infinity_does_no_harm(cli, write, monkeypatch, options, block_rows):
    monkeypatch.setattr(text_table, "_BLOCK_ROWS", block_rows)
    path = write("inf inf\n1 3\n2 inf\n3 1\ninf inf\n")
    assert cli("filter", path, *options.split())[:2] == (0, ["1 3", "3 1"])
    status, _, errors = cli("filter", write("1 3\n0 inf\n3 1\n"), *options.split())
    assert status == 2
    assert "line 2, column 2: the value is inf" in errors


def test_nothing_finite_is_said(cli, write):
    assert "nothing is finite" in cli("filter", write("inf,inf\ninf,inf\n"), "-q")[2]


@pytest.mark.parametrize("options", ["", "--epsilon 0.5", "--size 50"])
@pytest.mark.parametrize("block_rows", [7, 1000])
def test_duplicates_are_counted_or_kept(rng, cli, write, monkeypatch, options, block_rows):
    monkeypatch.setattr(text_table, "_BLOCK_ROWS", block_rows)
    F = rng.integers(4, size=(100, 2))
    F = np.column_stack([F, 6 - F.sum(axis=1) + rng.integers(3, size=100)])
    lines = [f"r{row},{a},{b},{c}" for row, (a, b, c) in enumerate(F)]
    best = np.flatnonzero(moocore.is_nondominated(F, keep_weakly=True))
    _, firsts = np.unique(F[best], axis=0, return_index=True)
    words = "filter", write("\n".join(lines)), "-q", *options.split()
    assert cli(*words, "--keep-duplicates") == (0, [lines[row] for row in best], "")
    _, kept, errors = cli(*words)
    assert kept == [lines[row] for row in best[np.sort(firsts)]]
    assert f"left out {len(best) - len(firsts)} duplicate rows" in errors


def test_nothing_feasible_is_said(cli, write):
    _, lines, errors = cli("filter", write("1,3\n2,1\n3,2\n"), "--violation", "2")
    assert (lines, "no row is feasible" in errors) == (["2,1"], True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--epsilon 1,1", "epsilon has 2 values for 3 objectives"),
        ("--epsilon -1,1,1", "must be above 0"),
        ("--epsilon x", "expected numbers"),
        ("--epsilon 1e-30", "line 2, column 2 (cost): the value is 1.5, over 2**53 boxes"),
        ("--method cone", "needs --epsilon"),
        ("--method pareto --epsilon 1", "does not use --epsilon"),
        ("--kappa 0.2", "goes with --method cone"),
        ("--size 0", "whole number"),
        ("--objectives name", "line 2, column 1 (name): 'A' is not a number"),
        ("--objectives cost --maximize life", "not an objective"),
        ("--objectives 2-4 --violation 4", "cannot be an objective too"),
        ("--violation 3,4", "one column"),
        ("--violation 3 --violation 4", "one column"),
        ("--size 1.5", "whole number"),
        ("--size 1e999999999", "whole number"),
        ("missing.csv", "missing.csv: No such file"),
        (".", "Is a directory"),
        ("- -", "only once"),
        ("-o no/such/folder.csv", "no/such/folder.csv: No such file"),
        ("-o out.xlsx", "the output is text"),
        ("--frobnicate", "unrecognized arguments"),
    ],
)
def test_a_mistake_gives_one_line_and_status_2(cli, write, options, message):
    status, lines, errors = cli("filter", write(TABLE), *options.split())
    assert (status, lines, errors.count("\n")) == (2, [], 1)
    assert message in errors


def test_the_output_file_is_whole_or_untouched(cli, write, tmp_path):
    source, output = write("1 2\n2 3\n"), write("old", "out.txt")
    assert cli("filter", source, write("1 2\n1 x\n", "bad"), "-o", output)[0] == 2
    assert output.read_text() == "old"
    assert cli("filter", source, "-o", output)[:2] == (0, [])
    assert output.read_text() == "1 2\n"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad", "out.txt", "points.csv"]
    cli("filter", source, "-o", tmp_path / "out.gz")
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == b"1 2\n"


def test_the_output_may_not_be_an_input(cli, write, tmp_path):
    source = write("1 2\n2 3\n")
    (tmp_path / "link").symlink_to(source)
    status, _, errors = cli("filter", source, "-o", tmp_path / "link")
    assert (status, "also an input" in errors, source.read_text()) == (2, True, "1 2\n2 3\n")


@pytest.mark.parametrize(
    ("source", "reference", "options"),
    [
        ("in3.txt", "three.ref", "--objectives 28-30 --epsilon 0.1"),
        ("in3_comment_blank_header.txt", "three.ref", "--objectives last:3 --epsilon 0.1"),
        (
            "in10.txt",
            "ten.ref",
            "--objectives 28-37 --epsilon 0.15,30,6,0.03,30,3000,150,0.3,3,0.3",
        ),
    ],
)
def test_aircraft_designs_match_moea_framework(cli, data, source, reference, options):
    lines = cli("filter", data / "pareto-py" / source, *options.split())[1]
    expected = np.loadtxt(data / "pareto-py" / reference)
    assert sorted(np.loadtxt(lines).tolist()) == sorted(expected.tolist())


def test_five_lake_archives_merge(cli, data):
    files = sorted((data / "emaworkbench").glob("*.csv"))
    lines = cli("filter", *files, "--objectives", "last:4", "--maximize", "last:3")[1]
    assert lines[0] == ",c1,c2,r1,r2,w1,max_p,utility,inertia,reliability"
    F = np.concatenate([np.loadtxt(file, delimiter=",", skiprows=1) for file in files])
    best = moocore.is_nondominated(F[:, -4:], maximise=[False, True, True, True])
    assert_array_equal(np.loadtxt(lines[1:], delimiter=","), F[best])
