import os
import signal
import sys
from pathlib import Path

import pytest
import structlog
from hypothesis import settings

pytest_plugins = ["tests.support.fixtures"]

settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the commands that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Services that run inside a test must not write into the output of a command that it runs.
structlog.configure(logger_factory=structlog.WriteLoggerFactory(sys.__stderr__))


@pytest.fixture(scope="session", autouse=True)
def no_nasa_power(tmp_path_factory):
    """A site without files must ask no outside service, and keep nothing in the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLANTPATH_POWER_URL", "http://127.0.0.1:1/api")
        patch.setenv("SLANTPATH_POWER_CACHE", str(tmp_path_factory.mktemp("power")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real public files, which the project does not hold."""
    folder = os.environ.get("SLANTPATH_TEST_DATA")
    if not folder:
        pytest.skip("SLANTPATH_TEST_DATA does not name the folder of real files")
    return Path(folder).resolve()
