import multiprocessing
import operator
import os
import time
from functools import partial

from slantpath.formats.tables.intake import Upload
from slantpath.runtime.process_pool import run_in_processes


def test_a_crash_or_an_error_fails_only_its_own_task():
    tasks = [
        partial(abs, -1),
        partial(os._exit, 3),
        partial(Upload.from_path, "absent.csv"),
        partial(operator.truediv, 1, 0),
        partial(abs, -5),
    ]
    outcomes = dict(run_in_processes(operator.call, tasks, jobs=1))
    assert (outcomes[0], outcomes[4]) == (1, 5)
    assert "ended with status 3" in outcomes[1].cause
    assert outcomes[2].cause.startswith("absent.csv: cannot be read")
    assert "ZeroDivisionError" in outcomes[3].cause


def test_tasks_run_side_by_side_and_closing_ends_the_workers():
    outcomes = run_in_processes(time.sleep, [600, 0], jobs=2)
    assert next(outcomes) == (1, None)
    outcomes.close()
    assert multiprocessing.active_children() == []
