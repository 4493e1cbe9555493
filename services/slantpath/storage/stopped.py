"""Opens a service's file in the state folder of a plant that is not running."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from slantpath.errors import InputError, StateError
from slantpath.storage.database import Database
from slantpath.storage.state import migrations_of, state_file

_LACKS = {
    "processor": "no journal; `slantpath up` or `simulate` makes one",
    "validator": "no AOD; `slantpath import` gives a running plant some",
    "calibration": "no calibrations; `slantpath up` or `simulate` stores the first",
    "alerting": "no alerts, as it has never run; `slantpath alerts replay` tries the rules on it",
}


@contextmanager
def stopped_file(state: Path, service: str) -> Iterator[Database]:
    path = state_file(state, service)
    if not path.is_file():
        raise InputError(f"{state}: holds {_LACKS[service]}")
    try:
        with Database(path, migrations_of(service)) as database:
            yield database
    except sqlite3.DatabaseError as error:
        raise StateError(f"{path}: cannot be read: {error}") from error
    except StateError as error:
        if isinstance(error.__cause__, filelock.Timeout):
            raise StateError(
                f"{state}: is in use by another Slantpath; if its plant is running, "
                f"give the {service} service's --address in place of --state"
            ) from error
        raise
