"""Runs benchmarks, and holds each figure's ratio to its baseline against a target."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click

from benchmarks.page import write_page
from slantpath.cli.shared.output import print_table

# Room for the machine's caches and its other work.
GROWTH_ALLOWANCE = 1.5


class Figures(NamedTuple):
    measured: float
    baseline: float


@dataclass(frozen=True)
class Benchmark:
    name: str
    measure: Callable[[int, Path], Figures]
    """Takes the size and an empty folder."""
    size: int
    counts: str
    unit: str
    max_ratio: float
    tenfold: bool = False
    """Whether the target must also hold at ten times the size, with cost in proportion."""
    what: str = ""
    """What is measured, and `baseline` against what, for the manual."""
    baseline: str = "A fixed limit"

    @property
    def sizes(self) -> list[int]:
        return [self.size, 10 * self.size] if self.tenfold else [self.size]


class RunError(Exception):
    """What was to be measured failed, or gave a wrong answer."""


@click.command()
@click.argument("names", nargs=-1)
@click.option("--list", "only_list", is_flag=True, help="Print the names and run nothing.")
@click.option("--quick", is_flag=True, help="Leave out the runs at ten times the size.")
@click.option("--write", is_flag=True, help="Put a whole run's figures into the manual.")
@click.pass_obj
def bench(
    topics: Mapping[str, Sequence[Benchmark]],
    names: tuple[str, ...],
    only_list: bool,
    quick: bool,
    write: bool,
) -> None:
    """Run the benchmarks or topics with these NAMES, or all. A missed target gives status 1."""
    known = [(topic, each) for topic, benchmarks in topics.items() for each in benchmarks]
    if unknown := set(names) - {*topics, *(each.name for _, each in known)}:
        raise click.UsageError(f"there is no benchmark {min(unknown)!r}; see --list")
    if write and (names or quick):
        raise click.UsageError("--write needs a whole run")
    chosen = [(topic, each) for topic, each in known if not names or {topic, each.name} & {*names}]
    if only_list:
        print_table(["Topic", "Benchmark"], [[topic, each.name] for topic, each in chosen])
        return
    rows = [row for _, each in chosen for row in _rows(each, each.sizes[: 1 if quick else None])]
    headings = ["Benchmark", "Size", "Measured", "Baseline", "Ratio", "Target", "Growth", "Result"]
    print_table(headings, rows)
    if write:
        write_page([headings, *rows], [(each.name, each.what, each.baseline) for _, each in known])
    if any(row[-1] != "ok" for row in rows):
        raise SystemExit(1)


def _rows(benchmark: Benchmark, sizes: Sequence[int]) -> Iterator[list[str]]:
    smaller = None
    for size in sizes:
        what = [benchmark.name, f"{size:,} {benchmark.counts}"]
        target = f"≤ {benchmark.max_ratio:.3g}"
        click.echo(f"Running {', '.join(what)}", err=True)
        try:
            with TemporaryDirectory() as folder:
                figures = benchmark.measure(size, Path(folder))
        except RunError as error:
            click.echo(error, err=True)
            yield [*what, "", "", "", target, "", "FAILED"]
            continue
        ratio = figures.measured / figures.baseline
        result = "ok" if ratio <= benchmark.max_ratio else "MISSED"
        if smaller and _outgrew(figures, smaller):
            result = "OUTGREW"
        growth = f"{figures.measured / smaller.measured:.1f}" if smaller else ""
        amounts = (f"{amount:.4g} {benchmark.unit}" for amount in figures)
        yield [*what, *amounts, f"{ratio:.2f}", target, growth, result]
        smaller = figures


def _outgrew(tenfold: Figures, smaller: Figures) -> bool:
    """A baseline that grew more than the job says that the machine slowed down meanwhile."""
    job_growth = max(10, tenfold.baseline / smaller.baseline)
    return tenfold.measured / smaller.measured > GROWTH_ALLOWANCE * job_growth
