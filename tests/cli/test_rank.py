import fastarchive as fa
from fastarchive.files import text_table


def test_rows_gain_a_rank_column(cli, write):
    status, lines, errors = cli(
        "rank", write("id;Rank;b;\nx;1,5;2;\ny;2;1\nz;;0\n"), "--maximize", "b"
    )
    assert (status, lines) == (0, ["id;Rank;b;pareto_rank", "x;1,5;2;0", "y;2;1;1"])
    assert "skipped 1 row" in errors
    assert "ranked 2 rows into 2 fronts" in errors


def test_chunks_and_violations(rng, cli, write, monkeypatch):
    table = rng.integers(5, size=(500, 3))
    lines = ["\t".join(map(str, row)) for row in table]
    monkeypatch.setattr(text_table, "_BLOCK_ROWS", 70)
    ranks = fa.pareto_rank(table[:, :2], violation=table[:, 2])
    expected = [f"{line}\t{rank}" for line, rank in zip(lines, ranks, strict=True)]
    assert cli("rank", write("\n".join(lines)), "--violation", "3")[1] == expected


def test_a_header_alone(cli, write):
    assert cli("rank", write("a,b\n"))[:2] == (0, ["a,b,rank"])
