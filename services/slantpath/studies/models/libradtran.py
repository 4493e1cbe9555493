"""The `libradtran` model: finds libRadtran's program `uvspec`, and runs it once for each case."""

import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import numpy as np

from slantpath.config.validator import Libradtran
from slantpath.errors import StateError, UnavailableError
from slantpath.formats.spectra.uvspec import DEFAULT_DATA, OutputError, read_output, write_input
from slantpath.physics.atmosphere.beam import Beam, Sky

# Below the folder that holds `bin`: in a built source tree, and after `make install` or conda.
_DATA_FOLDERS = ("data", "share/libRadtran/data", "share/libradtran/data")
_NAME_PROGRAM = "--uvspec or validator.libradtran.program"
_NAME_DATA = "--libradtran-data or validator.libradtran.data"
_COMPLAINT_CHARACTERS = 400


@dataclass(frozen=True)
class Uvspec:
    """Gives the `Beam` of a `Sky`."""

    program: Path
    data: Path | None
    parallel_runs: int
    timeout_s: float

    @classmethod
    def find(cls, settings: Libradtran) -> Self:
        program = _program(settings.program)
        data = _checked(settings.data) if settings.data else _data_of(program)
        return cls(program, data, settings.parallel_runs or os.cpu_count() or 1, settings.timeout_s)

    def __call__(self, sky: Sky) -> Beam:
        cases = [sky[index : index + 1] for index in range(len(sky))]
        # What uvspec leaves in its working folder is of no use.
        with TemporaryDirectory() as scratch, ThreadPoolExecutor(self.parallel_runs) as pool:
            beams = list(pool.map(partial(self._beam, scratch), cases))
        wavelength_nm = beams[0].wavelength_nm
        if not all(np.array_equal(each.wavelength_nm, wavelength_nm) for each in beams):
            raise StateError(
                f"{self.program}: gave other wavelengths from run to run; check the installation"
            )
        return Beam(
            wavelength_nm,
            np.concatenate([each.irradiance_w_per_m2_nm for each in beams]),
            np.concatenate([each.coefficient_per_km for each in beams]),
        )

    def _beam(self, scratch: str, case: Sky) -> Beam:
        run = self._run(scratch, case)
        if run.returncode:
            raise self._failure(case, f"ended with status {run.returncode}", run.stderr)
        try:
            return read_output(run.stdout, case.zenith_deg.item())
        except OutputError as error:
            raise self._failure(case, str(error), run.stderr) from error

    def _run(self, scratch: str, case: Sky) -> subprocess.CompletedProcess[str]:
        try:
            return subprocess.run(
                [self.program],
                input=write_input(case, self.data.as_posix() if self.data else DEFAULT_DATA),
                cwd=scratch,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=self.timeout_s,
            )
        except subprocess.TimeoutExpired as error:
            raise UnavailableError(
                f"{self.program}: gave no result within {self.timeout_s:g} s for {_words(case)}; "
                "allow more with --uvspec-timeout or validator.libradtran.timeout_s"
            ) from error
        except OSError as error:
            raise StateError(
                f"{self.program}: cannot be run ({error.strerror}); check the installation"
            ) from error

    def _failure(self, case: Sky, problem: str, stderr: str) -> StateError:
        complaint = " ".join(stderr.split())[:_COMPLAINT_CHARACTERS]
        saying = f", saying {complaint!r}" if complaint else ""
        fix = (
            f"check the case, and the installation with its data in {self.data}"
            if self.data
            else f"libRadtran's data folder was not found beside it; name it with {_NAME_DATA}"
        )
        return StateError(f"{self.program}: {problem} for {_words(case)}{saying}; {fix}")


def _program(named: Path | None) -> Path:
    # As a path, ./uvspec has lost the dot that would keep `which` from searching PATH.
    places = [named.absolute(), named] if named else ["uvspec"]
    if found := next(filter(None, (shutil.which(str(place)) for place in places)), None):
        return Path(found).absolute()
    if named:
        raise StateError(
            f"{named}: is not a program that can be run; "
            f"name libRadtran's uvspec with {_NAME_PROGRAM}"
        )
    raise StateError(
        "the model libradtran needs libRadtran's program uvspec, which is not on PATH; install it "
        f"from www.libradtran.org, name it with {_NAME_PROGRAM}, "
        "or use the model spectral, which needs nothing installed"
    )


def _data_of(program: Path) -> Path | None:
    """By libRadtran's own variable, or beside the program or what it links to."""
    named = os.environ.get("LIBRADTRAN_DATA_FILES")
    folders = [Path(named)] if named else []
    for each in (program.resolve(), program):
        folders += [each.parent.parent / folder for folder in _DATA_FOLDERS]
    return next((_checked(each) for each in folders if (each / "solar_flux").is_dir()), None)


def _checked(data: Path) -> Path:
    if not data.is_dir():
        raise StateError(f"{data}: is not a folder; name libRadtran's data with {_NAME_DATA}")
    data = data.absolute()
    if any(mark.isspace() or mark == "#" for mark in str(data)):
        raise StateError(
            f"{data}: uvspec cannot read a path with a space or '#'; "
            f"link to the folder from a plainer path, and name that with {_NAME_DATA}"
        )
    return data


def _words(case: Sky) -> str:
    return ", ".join(f"{name} {values.item():g}" for name, values in vars(case).items())
