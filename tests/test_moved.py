"""A program written from the manual of 0.1.0 runs as it is."""

import subprocess
import sys

PROGRAM = """
import sys
from pathlib import Path

import slantpath.validator.site
from slantpath.formats.intake import Upload
from slantpath.physics.beam import Optics
from slantpath.runtime.config.loading import DEMO_PLANT, load_plant
from slantpath.runtime.config.plant import Plant
from slantpath.runtime.config.validator import Libradtran
from slantpath.simulation import spectral_truth
from slantpath.validator.site_question import SiteQuestion

question = SiteQuestion(37.1, -2.36, 500, optics=Optics((400, 1000)))
uploads = [Upload.from_path(Path(sys.argv[1]))]
found = slantpath.validator.site.assess(uploads, question, Libradtran())
print(found.band_nm, found.source)

import slantpath.config.plant
assert type(load_plant(DEMO_PLANT)) is Plant is slantpath.config.plant.Plant
"""


def test_the_imports_of_the_first_release_work(tmp_path):
    air = tmp_path / "air.csv"
    hours = (f"2020-06-01T{hour:02}:30Z,0.1,1.2,15\n" for hour in range(24))
    air.write_text("time,TOTEXTTAU,TOTANGSTR,TQV\n" + "".join(hours))

    command = [sys.executable, "-c", PROGRAM, air]
    run = subprocess.run(command, capture_output=True, text=True, check=False)

    assert (run.stderr, run.stdout) == ("", "[400.0, 1000.0] merra-2\n")
