import json
import warnings

import pytest

from slantpath.errors import SlantpathWarning
from tests.support.example_files import write_example_files


@pytest.fixture(scope="session")
def example_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    write_example_files(folder)
    return folder


@pytest.fixture(autouse=True)
def among_the_examples(example_files, monkeypatch):
    monkeypatch.chdir(example_files)
    with warnings.catch_warnings(action="ignore", category=SlantpathWarning):
        yield


@pytest.fixture(scope="session")
def reference(real_data):
    """The right results for the real files, which were computed apart from the product."""
    path = real_data.parent / "reference/expected.json"
    if not path.exists():
        pytest.skip("the real files have no reference/expected.json beside them")
    return json.loads(path.read_text())
