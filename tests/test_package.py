"""What `import slantpath` offers and loads, and what the package declares."""

import ast
import inspect
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import slantpath

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# A released name stays. Add to this list, and never take from it.
PUBLIC = {
    "Plant",
    "Result",
    "__version__",
    "assess_field",
    "assess_site",
    "assess_station",
    "errors",
    "extinction",
    "map_extinction",
    "measure_frames",
    "measure_spectra",
    "rank_sites",
    "read_aod",
    "read_atmosphere",
    "read_layout",
    "read_measured",
    "read_spectrum",
    "run_model",
    "sam_cubic",
    "sam_losses",
    "typical_aerosol_year",
    "typical_year",
    "validate",
}
FUNCTIONS = sorted(name for name in PUBLIC if inspect.isfunction(getattr(slantpath, name)))


def test_the_public_names():
    offered = {}
    exec("from slantpath import *", offered)

    assert set(slantpath.__all__) == set(dir(slantpath)) == PUBLIC
    assert offered.keys() - {"__builtins__"} == PUBLIC
    assert slantpath.__version__ == PROJECT["version"]
    assert not hasattr(slantpath, "read_aods")


def test_importing_it_loads_nothing_but_the_standard_library():
    code = "import sys; old = set(sys.modules); import slantpath; slantpath.__version__"
    command = [sys.executable, "-c", f"{code}; print(*set(sys.modules) - old)"]
    loaded = {
        name.partition(".")[0] for name in subprocess.check_output(command, text=True).split()
    }

    assert loaded - sys.stdlib_module_names == {"slantpath"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_each_parameter(name):
    function = getattr(slantpath, name)
    _, parameters, returns, example = re.split(r"\n\w+\n-+\n", inspect.getdoc(function))

    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S.*", parameters)))
    assert sorted(described) == sorted(inspect.signature(function).parameters)
    assert returns.strip()
    assert f"slantpath.{name}(" in example


def test_whatever_is_imported_is_declared():
    def canonical(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    extras = [each for group in PROJECT["optional-dependencies"].values() for each in group]
    declared = set(map(canonical, [*PROJECT["dependencies"], *extras]))
    imported = set()
    for path in (ROOT / "services").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {each.name.partition(".")[0] for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()

    assert [
        name
        for name in imported - sys.stdlib_module_names - {"slantpath"}
        if not declared & set(map(canonical, providers.get(name, [name])))
    ] == []
