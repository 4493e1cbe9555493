import os
import pickle

import numpy as np
import pytest

from slantpath.config.validator import Libradtran
from slantpath.errors import InputError, StateError, UnavailableError
from slantpath.formats.spectra.uvspec import read_output, write_input
from slantpath.physics.atmosphere.beam import Sky
from slantpath.studies.models.beam import beam_model_named
from slantpath.studies.models.libradtran import Uvspec
from tests.support.uvspec import RECORDED, REPLAY, install

NAMES = ["psa_mean", "desert_dust", "high_clean"]
SKY = Sky(
    elevation_m=np.array([490, 385, 2150.0]),
    aod550=np.array([0.1222, 0.7, 0.05]),
    angstrom_alpha=np.array([0.762, 0.2, 1.2]),
    precipitable_water_mm=np.array([16, 22, 5.0]),
    zenith_deg=np.array([45, 30, 60.0]),
    layer_height_m=np.full(3, 150.0),
)
OUTPUT = f"'{RECORDED}/psa_mean.out'"


@pytest.fixture(autouse=True)
def no_other_installation(monkeypatch):
    monkeypatch.delenv("LIBRADTRAN_DATA_FILES", raising=False)


def libradtran(program=None, **settings):
    return Uvspec.find(Libradtran(program=program, **settings))


@pytest.mark.parametrize(("index", "name"), list(enumerate(NAMES)))
def test_the_input_is_the_recorded_one(index, name):
    assert write_input(SKY[index : index + 1]) == (RECORDED / f"{name}.inp").read_text()


def test_the_recorded_outputs_give_the_known_extinction(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(install(tmp_path).parent), prepend=os.pathsep)
    # A batch of sites sends the model to other processes.
    beam = pickle.loads(pickle.dumps(libradtran()))(SKY)
    assert beam.extinction_pct(1000) == pytest.approx([5.851, 33.075, 2.114], abs=1e-3)


def test_irradiance_is_normal_to_the_beam_and_a_dark_wavelength_counts_for_nothing():
    text = "300 0 500\n300 0.1 550\n1400 0 0\n1400 0.1 1e-30\n1900 0 0\n1900 0.1 0\n"
    beam = read_output(text + "2500 0 20\n2500 0.1 20\n", zenith_deg=60)
    assert beam.irradiance_w_per_m2_nm[0] == pytest.approx([1, 0, 0, 0.04])
    assert beam.coefficient_per_km[0] == pytest.approx([0.47655, 0, 0, 0], abs=1e-5)


@pytest.mark.parametrize("folder", ["data", "share/libRadtran/data"])
def test_the_data_is_found_beside_the_program_that_a_link_leads_to(tmp_path, folder):
    data = tmp_path / "libRadtran" / folder
    (data / "solar_flux").mkdir(parents=True)
    program = install(tmp_path / "libRadtran", f"cat >{tmp_path}/seen; cat {OUTPUT}")
    (tmp_path / "uvspec").symlink_to(program)
    libradtran(tmp_path / "uvspec")(SKY[:1])
    recorded = (RECORDED / "psa_mean.inp").read_text()
    assert (tmp_path / "seen").read_text() == recorded.replace("../data", str(data))


def test_the_setting_comes_before_libradtrans_variable(tmp_path, monkeypatch):
    (tmp_path / "elsewhere" / "solar_flux").mkdir(parents=True)
    monkeypatch.setenv("LIBRADTRAN_DATA_FILES", str(tmp_path / "elsewhere"))
    assert libradtran(install(tmp_path)).data == tmp_path / "elsewhere"
    assert libradtran(install(tmp_path), data=tmp_path).data == tmp_path


def test_runs_overlap_and_keep_their_order(tmp_path):
    meet = f"touch {tmp_path}/$$.run; until [ $(ls {tmp_path}/*.run | wc -l) = 3 ]; do :; done"
    beam = libradtran(install(tmp_path, meet + REPLAY), parallel_runs=3, timeout_s=30)(SKY)
    assert beam.extinction_pct(1000) == pytest.approx([5.851, 33.075, 2.114], abs=1e-3)


def test_a_run_that_hangs_is_ended(tmp_path):
    with pytest.raises(UnavailableError, match=r"no result within 0.1 s for elevation_m 490"):
        libradtran(install(tmp_path, "exec sleep 60"), timeout_s=0.1)(SKY)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo 'Error: no file' >&2; exit 3", "status 3 .* 'Error: no file'; .* --libradtran-data"),
        ("true", "printed nothing"),
        ("echo Usage", "something other than a whole table"),
        (f"head -n 9 {OUTPUT}; echo 304 0.15", "something other than a whole table"),
        (f"head -n 1000 {OUTPUT}", r"incomplete spectrum \(300 to 799 nm\)"),
        (f"sed '9s/[^ ]* $/nan/' {OUTPUT}", "values that are not numbers"),
        (f"sed 's/[^ ]* $/0/' {OUTPUT}", "no direct beam"),
        (f"grep -v ' 0.150000' {OUTPUT}", "two heights"),
    ],
)
def test_a_failed_run_names_the_cause(tmp_path, script, cause):
    with pytest.raises(StateError, match=cause):
        libradtran(install(tmp_path, script))(SKY)


def test_a_wrong_installation_is_refused_before_any_run(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "my data").mkdir()
    with pytest.raises(StateError, match=r"not on PATH; install it .* or use the model spectral"):
        libradtran()
    with pytest.raises(StateError, match="is not a program"):
        libradtran(tmp_path / "uvspec")
    with pytest.raises(StateError, match="is not a folder"):
        libradtran(install(tmp_path), data=tmp_path / "none")
    with pytest.raises(StateError, match="path with a space"):
        libradtran(install(tmp_path), data=tmp_path / "my data")


def test_another_name_is_refused():
    with pytest.raises(InputError, match="choose surface, spectral or libradtran"):
        beam_model_named("polo2020")
