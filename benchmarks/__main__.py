"""Lists the topics. A topic is a module with a list `BENCHMARKS`."""

from benchmarks import (
    backlog,
    field,
    fleet,
    gateway,
    inputs,
    journal,
    latest,
    maps,
    month,
    running,
    site_assessment,
    station,
    uploads,
)
from benchmarks.harness import bench

bench(
    obj={
        "inputs": inputs.BENCHMARKS,
        "journal": journal.BENCHMARKS,
        "backlog": backlog.BENCHMARKS,
        "running": running.BENCHMARKS,
        "field": field.BENCHMARKS,
        "site": site_assessment.BENCHMARKS,
        "map": maps.BENCHMARKS,
        "station": station.BENCHMARKS,
        "month": month.BENCHMARKS,
        "latest": latest.BENCHMARKS,
        "gateway": gateway.BENCHMARKS,
        "fleet": fleet.BENCHMARKS,
        "uploads": uploads.BENCHMARKS,
    },
    prog_name="scripts/bench",
)
