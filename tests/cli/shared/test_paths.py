import os
from pathlib import Path

import pytest

from tests.support.commands import refusal, run

LAYOUT = "id,x,y,z\na,300,400,0\nb,-200,100,0\n"
FIELD = "field kept.csv --tower-height 150 --coefficient 0.1"
CUBIC = "sam cubic --ranges 100 1000 --coefficient 0.1"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("kept.csv", "processor.sqlite"):
        Path(name).write_text(LAYOUT)
    Path("link.csv").symlink_to("kept.csv")
    Path("frames").mkdir()


@pytest.mark.parametrize(
    "command",
    [
        f"{FIELD} --csv kept.csv",
        f"{FIELD} --csv link.csv",
        f"{FIELD} --csv frames/../kept.csv",
        "field a.csv --tower-height 150 --csv kept.csv --spectrum kept.csv --distance 800",
        "site a.csv --reflectance kept.csv --csv kept.csv",
        "sites a.csv --report kept.csv --reflectance kept.csv",
        "validate --aod a.csv --measured kept.csv --range 700 --report ./kept.csv",
        "export --config kept.csv --state . -o kept.csv",
        "export --state . -o processor.sqlite",
        "report -o processor.sqlite --state .",
    ],
)
def test_no_output_replaces_an_input(command):
    assert "is also an input" in refusal(*command.split())
    assert Path("kept.csv").read_text() == Path("processor.sqlite").read_text() == LAYOUT


def test_two_outputs_need_two_names():
    assert "a: is named twice; give --lk" in refusal(*CUBIC.split(), "--pysam", "a", "--lk", "a")
    assert run(*CUBIC.split(), "--pysam", os.devnull, "--lk", os.devnull).exit_code == 0


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("frames", "it is a folder"),
        ("no/a", "its folder does not exist"),
        ("a" * 300, "cannot be written"),
    ],
    ids=["folder", "no folder", "long name"],
)
def test_nothing_is_written_if_one_output_has_no_place(output, cause):
    assert cause in refusal(*FIELD.split(), "--plot", "field.png", "--csv", output)
    assert not Path("field.png").exists()


def test_an_earlier_output_is_replaced():
    Path("out.csv").write_text("old")
    assert run(*FIELD.split(), "--csv", "out.csv").exit_code == 0
    assert "transmittance" in Path("out.csv").read_text()
