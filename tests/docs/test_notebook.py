"""The example notebook runs in a real Jupyter kernel, and stays short."""

import ast
import sys

import nbformat
from nbclient import NotebookClient

from tests.support.manual import ROOT

FOLDER = ROOT / "examples/notebook"


def read():
    return nbformat.read(FOLDER / "typical_year.ipynb", as_version=4)


def test_it_is_under_20_lines_and_imports_only_slantpath_and_pandas():
    code = "\n".join(cell.source for cell in read().cells if cell.cell_type == "code")
    imports = [n for n in ast.walk(ast.parse(code)) if isinstance(n, ast.Import | ast.ImportFrom)]

    assert len([line for line in code.splitlines() if line.strip()]) < 20
    assert sorted(map(ast.unparse, imports)) == ["import pandas as pd", "import slantpath"]


def test_it_gives_a_typical_year_a_validation_and_a_plot(tmp_path, monkeypatch):
    # Without a user's own kernels and settings, the kernel is that of this very Python.
    for name in ("JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = read()
    notebook.cells.append(nbformat.v4.new_code_cell("import sys; print(sys.executable)"))

    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": FOLDER}}).execute()

    _, year, validation, plot, python = (c.outputs for c in notebook.cells if "outputs" in c)
    assert "% on average" in year[0].text
    assert "rmse_pct" in validation[-1].data["text/html"]
    assert "image/png" in plot[-1].data
    assert python[0].text.startswith(sys.prefix)
