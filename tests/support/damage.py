"""Harms a SQLite file as a failing disk would."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

PAGE_BYTES = 4096


def leaves_of(path, table):
    """The pages that hold a table's rows, in order, each with its count of rows."""
    sql = "SELECT pageno, ncell FROM dbstat WHERE name = ? AND pagetype = 'leaf' ORDER BY path"
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql, [table]).fetchall()


def zero_page(path, number, sector=None):
    """By another process: closing the file here would drop the locks of a service in this one."""
    start, size = (0, PAGE_BYTES) if sector is None else (512 * sector, 512)
    script = (
        "import sys; file = open(sys.argv[1], 'r+b');"
        f"file.seek({(number - 1) * PAGE_BYTES + start}); file.write(bytes({size})); file.close()"
    )
    subprocess.run([sys.executable, "-IS", "-c", script, path], check=True)


def truncate(path, share):
    os.truncate(path, int(share * path.stat().st_size))
