import pytest
from click.testing import CliRunner

from benchmarks.harness import Benchmark, Figures, bench
from benchmarks.usage import slantpath


def grows(size, folder):
    return Figures(measured=size, baseline=4)


def squares(size, folder):
    return Figures(measured=size**2, baseline=1000 * size)


def is_refused(size, folder):
    return slantpath("model", "none", "--range", 1000)


TOPICS = {
    "sums": [
        Benchmark("small", grows, 2, "rows", "s", max_ratio=1),
        Benchmark("scaled", grows, 3, "rows", "s", max_ratio=1, tenfold=True),
    ],
    "steep": [Benchmark("square", squares, 3, "rows", "s", max_ratio=1, tenfold=True)],
    "broken": [Benchmark("refused", is_refused, 1, "rows", "s", max_ratio=1)],
}


@pytest.mark.parametrize(
    ("arguments", "results", "status"),
    [
        (["small"], ["ok"], 0),
        (["sums"], ["ok", "ok", "MISSED"], 1),
        (["sums", "--quick"], ["ok", "ok"], 0),
        (["refused", "small"], ["ok", "FAILED"], 1),
        (["square"], ["ok", "OUTGREW"], 1),
        (["smal"], [], 2),
        (["small", "--write"], [], 2),
    ],
)
def test_the_named_benchmarks_run_and_a_miss_fails(arguments, results, status):
    run = CliRunner().invoke(bench, arguments, obj=TOPICS, catch_exceptions=False)
    assert [line.split()[-1] for line in run.stdout.splitlines()[1:]] == results
    assert run.exit_code == status


def test_a_row_gives_both_figures_and_their_ratio():
    row = CliRunner().invoke(bench, ["small"], obj=TOPICS).stdout.splitlines()[1]
    assert " ".join(row.split()) == "small 2 rows 2 s 4 s 0.50 ≤ 1 ok"


def test_a_whole_run_writes_the_manuals_figures_and_hides_no_miss(tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.page.PAGE", page := tmp_path / "performance.md")
    CliRunner().invoke(bench, ["--write"], obj={"sums": TOPICS["sums"]}, catch_exceptions=False)

    assert "| `scaled` | 30 rows | 30 s | 4 s | 7.50 | ≤ 1 | 10.0 | MISSED |" in page.read_text(
        "utf-8"
    )
