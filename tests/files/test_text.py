import bz2
import gzip
import lzma

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa
from fastarchive.files import lines, streams, text_table

CLEAN = "name,cost,mass\nalpha,1234.5,2\nbéta,-0.25,1.5\ngamma,3e3,7\n"
VALUES = [[1234.5, 2], [-0.25, 1.5], [3000, 7]]
BODY = CLEAN.split("\n", 1)[1]

SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "title with a year": "Results, draft, 2024\n" + CLEAN,
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "aligned by tabs": CLEAN.replace(",", "\t").replace("béta", "béta\t"),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "quoted marks": CLEAN.replace("alpha", '"a,""b""\n1,2,3"'),
    "inch mark": CLEAN.replace("alpha", '5" pipe'),
    "title": "Results for 2024\n\n" + CLEAN,
    "padded metadata": "Run,17,\nBy,me,\n,,\n" + CLEAN,
    "units row": CLEAN.replace("mass\n", "mass\n,EUR,kg\n"),
    "group row": ",Goals,\n" + CLEAN,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "comments": "# one\n" + CLEAN.replace("béta", "  # two, 2, 2\n\n   \nbéta"),
    "header in a comment": "# " + CLEAN,
    "empty rows": CLEAN + ",,\n,,\n\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below": "name,cost,mass\n" + BODY.replace("\n", ",\n"),
    "index": ",name,cost,mass\n0,a,1234.5,2\n1,b,-0.25,1.5\n2,c,3e3,7\n",
    "index last": "name,cost,mass,\na,1234.5,2,0\nb,-0.25,1.5,1\nc,3e3,7,2\n",
    "index without a cell": "cost mass\n1 1234.5 2\n2 -0.25 1.5\n3 3e3 7\n",
    "repeated header": CLEAN.replace("gamma", "\ufeffname,cost,mass\ngamma"),
    "typographic": CLEAN.replace("-0.25", "−０.25").replace("3e3", "3D3"),
    "totals": CLEAN + "Total,4234.25,10.5\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode("utf-16")),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(write, content):
    points = fa.read_points(write(content))
    assert points.F.tolist() == VALUES
    assert points.names == ("cost", "mass")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("block", [61, 97, 1000])
def test_block_boundaries_change_nothing(rng, write, monkeypatch, ending, block):
    F = rng.normal(size=(900, 2))
    rows = [f'{a!r},"x{ending}""y",{b!r}' for a, b in F.tolist()]
    path = write(ending.join(["f1,text,f2", *rows[:500], "", *rows[500:]]))
    monkeypatch.setattr(streams, "BLOCK_BYTES", block)
    monkeypatch.setattr(lines, "MAX_LINE_BYTES", 1024)
    monkeypatch.setattr(text_table, "_BLOCK_ROWS", 7)
    points = fa.read_points(path)
    assert_array_equal(points.F, F)
    assert_array_equal(points.lines, 2 + 2 * np.arange(900) + (np.arange(900) >= 500))
    assert [len(part) for part in points.split()] == [500, 400]


@pytest.mark.parametrize("cell", ["", "nan", "NaN", "n/a", "#N/A", "#DIV/0!", "-", '""'])
@pytest.mark.parametrize("row", [0, 1, 2])
@pytest.mark.parametrize("header", ["a,b\n", ""])
def test_missing_values_are_nan(write, cell, row, header):
    rows = ["1.5,2", "3.5,4", "5.5,6"]
    rows[row] = f"{cell},9"
    F = fa.read_points(write(header + "\n".join(rows))).F
    assert np.argwhere(np.isnan(F)).tolist() == [[row, 0]]
    assert F.shape == (3, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1234.5", "about 3"), r"line 2, column 2 \(cost\): 'about 3' is not a num"),
        (CLEAN.replace("1234.5", '"12,5"'), "line 2, column 2.*decimal"),
        ('a,b\n"1,234",1\n"2,500",2\n', "line 2, column 1.*thousands or decimals"),
        (CLEAN.replace("1234.5", "10²"), "line 2, column 2"),
        (CLEAN + "delta,1\n", "line 5: found 2 cells here, but 3"),
        (CLEAN + "delta,1,2,3\n", "line 5: found 4 cells"),
        ("1 2\n1 2 3\n4 5 6\n7 8 9\n", "line 1: found 2 cells"),
        (CLEAN + '"delta,1,2\nepsilon,1,2\n', "line 5: a quote opens here and never closes"),
        (CLEAN + '"delta,1,2\n"epsilon,1,2\n', "line 5: a quote opens here and closes inside"),
        (CLEAN + "Total,4234.25,3\n", "line 5: this looks like a row of totals"),
        (CLEAN + "delta,9007199254740993,1\n", "line 5, column 2.*more digits"),
        (CLEAN + "delta,9007199254740993.0,1\n", "line 5, column 2.*more digits"),
        (CLEAN + "delta,-9.007199254740993e15,1\n", "line 5, column 2.*more digits"),
        (CLEAN + "delta,1e999,1\n", "too large"),
        ("0,1,2\n1.5,2.5,3.5\n4.5,5.5,6.5\n", "line 1: this could be a header or data"),
        ("oops,2\n1,2\n3,4\n", "line 1: this could be a header or data"),
        ("a,b\n3,5,2,25\n7,5,1,5\n", "line 1: found 2 names here, but 4.*decimal commas"),
        ("a\n3,5\n7,25\n", "line 1: found 1 name here, but 2.*decimal commas"),
        ("id,a\n1,3,5\n2,7,25\n", "line 1: the rows have one cell more.*decimal commas"),
        ("a,b,c\n1,2\n2,1\n", "line 1: found 3 names here, but 2 cells"),
        ('"a,b"\n"1,2"\n"2,1"\n', "line 2: each line is quoted whole"),
        ("a b\n1 2 # note\n2 1\n3 0\n", "line 2.*a comment needs a line of its own"),
        ("a,b\nc,d\ne,f\n", "no column holds numbers"),
        ("", "holds no table"),
        (b"\x89PNG\0\0\1\2\n\0\0", "not a text table"),
        (gzip.compress(CLEAN.encode() * 99)[:-20], "damaged or cut short"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (CLEAN + "x" * 5_000_000, "line 5: the line is longer than the limit of 4 MiB"),
        (CLEAN + "x" * 5_000_000 + ",1,2\n", "line 5: the line is longer"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_damage_and_ambiguity_are_named(write, content, message):
    with pytest.raises(ValueError, match=f"points.csv.*{message}"):
        fa.read_points(write(content))


def test_large_floats_read_back_however_they_are_printed(rng, write):
    values = (10 ** rng.uniform(15, 25, 300)).tolist()
    for style in ("{!r}", "{:.18e}", "{:.25e}", "{:f}", "{:.17g}"):
        text = "\n".join(map(style.format, values))
        assert fa.read_points(write(text)).F[:, 0].tolist() == values


def test_options_settle_ambiguity(write):
    path = write("0,1,2\n1.5,2.5,3.5\n4.5,5.5,6.5\n")
    assert [len(fa.read_points(path, header=header).F) for header in (True, False)] == [2, 3]
    assert fa.read_points(write('a\n"1,234"\n'), decimal=",").F.tolist() == [[1.234]]
    assert fa.read_points(write("a,b\n1,3,5\n"), decimal=".").F.tolist() == [[3, 5]]
    assert fa.read_points(write('"a","b"\n"1",3,5\n')).F.tolist() == [[3, 5]]
    assert fa.read_points(write("1:2\n"), delimiter=":").F.tolist() == [[1, 2]]
    assert fa.read_points(write("цена\n1\n".encode("cp1251")), encoding="cp1251").names == ("цена",)
    for option in ("decimal", "thousands", "delimiter", "encoding"):
        with pytest.raises(ValueError, match="nonsense"):
            fa.read_points(path, **{option: "nonsense"})


def test_what_is_passed_over_is_noted(write):
    notes = fa.read_points(write("A title\n" + CLEAN + "#12,1,2\n")).notes
    assert notes == (
        "passed over line 1 above the data",
        "took 1 line starting with # for comments; quote a name like #1",
    )


@pytest.mark.parametrize("name", ["#red", "#7"])
@pytest.mark.parametrize("row", [0, 1, 3])
def test_a_row_taken_for_a_comment_is_noted(write, name, row):
    rows = BODY.splitlines()
    rows.insert(row, f"{name},0,0")
    points = fa.read_points(write("\n".join(["#made by hand, today", "name,cost,mass", *rows])))
    assert points.F.tolist() == VALUES
    assert [note[:29] for note in points.notes] == ["took 1 line starting with # f"]


@pytest.mark.parametrize("cells", [("failed", "failed", "4"), ("", "", ""), ("1;", "2;", "3;x")])
def test_a_column_left_out_in_doubt_is_noted(write, cli, cells):
    path = write("a,b,c\n1,2,{}\n2,1,{}\n0,3,{}\n".format(*cells))
    assert "left out column c" in fa.read_points(path).notes[0]
    assert "left out column c" in cli("filter", path, "-q")[2]
    assert fa.read_points(path, "a,b").notes == ()


@pytest.mark.parametrize("block", range(8, 15))
def test_doubled_carriage_returns_do_not_split_sets(write, monkeypatch, block):
    monkeypatch.setattr(streams, "BLOCK_BYTES", block)
    points = fa.read_points(write(("1,2\n" * 9 + "\n3,4\n").replace("\n", "\r\r\n")))
    assert [len(part) for part in points.split()] == [9, 1]
    assert points.lines[-1] == 11


@pytest.mark.parametrize("block_rows", [1, 2, 100])
def test_a_row_of_true_totals_is_passed_over(write, cli, monkeypatch, block_rows):
    monkeypatch.setattr(text_table, "_BLOCK_ROWS", block_rows)
    path = write("n,a,b\nx,1,2\ny,2,1\nz,,4\nTotal:,3,7\n")
    _, lines, errors = cli("filter", path, "--maximize", "a,b")
    assert lines == ["n,a,b", "x,1,2", "y,2,1"]
    assert "passed over the row of totals on line 5" in errors


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "|"])
@pytest.mark.parametrize(
    ("name", "last", "rows"),
    [("consumer", "Sum", 2), ("TotalEnergies", "Total", 2), ("sum", "Sum", 3), ('"Sum"', "sum", 3)],
)
def test_only_a_whole_cell_makes_total_a_category(write, delimiter, name, last, rows):
    text = f"n,a,b\n{name},1,2\ny,2,1\n{last},3,3\n".replace(",", delimiter)
    assert fa.read_points(write(text)).F.tolist() == [[1, 2], [2, 1], [3, 3]][:rows]


def test_a_hash_inside_a_quoted_cell_is_no_comment(write):
    points = fa.read_points(write('a,b,note\n1,2,"see\n#12,3,4\n#x,3,4"\n3,4,"b\n#5"\n'), "a,b")
    assert (points.F.tolist(), points.notes) == ([[1, 2], [3, 4]], ())


@pytest.mark.parametrize(
    "content",
    [
        "% instance 1\n1 2\n2 1\n% instance 2\n3 0\n",
        "% instance = 1, name = f1\n% evaluation | 2 objectives\n1\t2\n2\t1\n%\n3\t0\n",
        "# Objectives = 2\n//NFE=100\n//Time=0.2\n1 2\n2 1\n#\n//NFE=200\n3 0\n#\n",
        'a,b\n1,2\n2,1\n% the 5" run, again\n3,0\n',
        "n a b\nx 1 2\ny 2 1\n% instance 2\nz 3 0\n",
        "//k=1\n" * 300 + "1 2\n2 1\n//k=2\n3 0\n",
    ],
    ids=range(6),
)
def test_percent_and_slashes_start_comments(write, content):
    points = fa.read_points(write(content))
    assert [part.tolist() for part in points.split()] == [[[1, 2], [2, 1]], [[3, 0]]]
    assert points.notes == ()


def test_percent_and_slashes_can_start_names(write):
    points = fa.read_points(write("% error,cost\n1,2\n% error,cost\n3,4\n"))
    assert (points.names, points.sets.tolist()) == (("% error", "cost"), [0, 0])
    for first in ("x", "//server/x"):
        points = fa.read_points(write(f"path,a\n{first},1\n//server/y,2\n%z,3\n"))
        assert points.F.tolist() == [[1], [2], [3]]
    assert "took 1 line starting with %" in fa.read_points(write("1,2\n//3,4\n5,6\n")).notes[0]


def test_a_coco_archive_may_leave_out_the_variables(write):
    path = write("% instance = 4\n0\t1\t9\n0\t9\t1\n12\t3\t4\t0.5\t0.25\t\n")
    assert fa.read_points(path, "2,3").F.tolist() == [[1, 9], [9, 1], [3, 4]]
    with pytest.raises(ValueError, match=r"line 2: found 3 cells.*columns that every row has"):
        fa.read_points(path, "last:2")


def test_a_name_in_another_code_page_points_to_the_option(write):
    with pytest.raises(ValueError, match=r"not UTF-8.*encoding option"):
        fa.read_points(write("цена,масса\n1,2\n".encode("cp1251")), "цена")


@pytest.mark.parametrize("trials", [200, pytest.param(1500, marks=pytest.mark.slow)])
def test_one_damaged_row_never_vanishes_or_changes_another(rng, write, trials):
    noise = [*",;\t .-e", "x", "#", "n/a", "é", '"', ""]
    outcomes = set()
    for _ in range(trials):
        F = rng.normal(size=(8, 3)).round(3)
        mark = rng.choice([",", ";", "\t", " "])
        rows = [mark.join([f"run{k}", *map(str, f)]) for k, f in enumerate(F)]
        row, start = rng.integers(8), rng.integers(1, 16)
        rows[row] = rows[row][:start] + rng.choice(noise) + rows[row][start + rng.integers(6) :]
        try:
            text = "\n".join([mark.join("nabc"), *rows])
            points = fa.read_points(write(text), "a,b,c")
        except ValueError as error:
            outcomes.add("refused" if f"line {row + 2}" in str(error) else str(error))
            continue
        intact = points.lines != row + 2
        assert points.F[intact].tolist() == np.delete(F, row, axis=0).tolist(), text
        outcomes.add(len(points.F) == 8 or bool(points.notes) or text)
    assert outcomes == {True, "refused"}


def test_choosing_columns(write):
    path = write('a,B c,"d, e",2030,a\n1,2,3,4,5\n')
    for wanted, chosen in (
        ("b  C ,4-5", [2, 4, 5]),
        ("d, e", [3]),
        (["d, e", "1"], [3, 1]),
        ("last:2", [4, 5]),
        ("2030", [4]),
    ):
        assert fa.read_points(path, wanted, header=True).F.tolist() == [chosen]
    for wanted, message in (
        ("z", "no column is named 'z'; there are a, B c"),
        ("a", "several columns"),
        ("0", "numbered 1 to 5"),
        ("4-9", "numbered 1 to 5"),
        ("2,1-3", "chosen twice"),
    ):
        with pytest.raises(ValueError, match=message):
            fa.read_points(path, wanted, header=True)


@pytest.mark.parametrize("trials", [400, pytest.param(2500, marks=pytest.mark.slow)])
def test_damaged_files_give_a_result_or_a_clear_error(rng, write, trials):
    originals = [text.encode() if isinstance(text, str) else text for text in SAVED.values()]
    noise = np.frombuffer(b'",;\t \n\r#.-e0159\0\xff', np.uint8)
    outcomes = set()
    for _ in range(trials):
        content = bytearray(originals[rng.integers(len(originals))])
        for _ in range(rng.integers(1, 5)):
            start = rng.integers(len(content) + 1)
            content[start : start + rng.integers(9)] = rng.choice(noise, rng.integers(3)).tobytes()
        try:
            points = fa.read_points(write(bytes(content)))
            assert points.F.shape == (len(points.lines), len(points.names))
            assert (np.diff(points.lines) > 0).all()
            outcomes.add(True)
        except ValueError as error:
            outcomes.add("points.csv" in str(error) and "refused")
    assert outcomes == {True, "refused"}


def test_every_public_file_reads_as_a_plain_parser_has_it(data):
    paths = sorted(data.glob("*/*"))
    assert len(paths) > 30
    for path in paths:
        text = (
            lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
        ).decode()
        rows = [line.replace(",", " ").split() for line in text.splitlines()]
        rows = [row for row in rows if row and row[0][0] != "#" and row[-1][-1] in "0123456789"]
        first = 1 if path.parent.name == "emaworkbench" or path.name.startswith("tpls") else 0
        expected = [[float(cell) for cell in row[first:]] for row in rows]
        assert fa.read_points(path).F.tolist() == expected, path
    assert len(fa.read_points(data / "moocore" / "ALG_1_dat.xz").split()) == 90
