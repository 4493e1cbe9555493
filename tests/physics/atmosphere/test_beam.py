import numpy as np
import pytest

from slantpath.errors import InputError
from slantpath.physics.atmosphere.beam import Beam, Optics, Sky

NM = np.arange(300.0, 2501, 100)
# Flat light. Up to 1350 nm a kilometre takes half of it, and beyond that none.
HALVED = np.where(NM < 1350, np.log(2), 0)
BEAM = Beam(NM, np.ones((2, len(NM))), np.array([HALVED, 2 * HALVED]))


def test_dni_is_the_integral_of_the_spectrum():
    assert BEAM.dni_w_per_m2() == pytest.approx([2200, 2200])


def test_extinction_is_the_share_of_the_light_that_is_lost():
    assert BEAM.extinction_pct(1000) == pytest.approx(np.array([50, 75]) * 1050 / 2200)
    assert BEAM.extinction_pct(0) == pytest.approx([0, 0])


def test_each_case_may_have_its_own_range():
    ranges_m = np.array([2000.0, 500])
    assert BEAM.extinction_pct(ranges_m, Optics((400, 1000))) == pytest.approx([75, 50])


@pytest.mark.parametrize(
    ("band_nm", "pct"), [((1300, 1400), 25), ((1340, 1380), 12.5), ((512, 513), 50)]
)
def test_a_band_may_end_between_wavelengths(band_nm, pct):
    assert BEAM.extinction_pct(1000, Optics(band_nm))[0] == pytest.approx(pct)


def test_light_counts_as_much_as_the_mirrors_reflect_it():
    mirror = Optics(reflectance=(np.array([1300.0, 1400]), np.array([0.9, 0.3])))
    reflected = 0.9 * 1050 + 0.3 * 1150
    assert BEAM.extinction_pct(1000, mirror)[0] == pytest.approx(50 * 0.9 * 1050 / reflected)


@pytest.mark.parametrize(
    "optics",
    [Optics((2600, 3000)), Optics((900, 400)), Optics((400, 900), (NM, 1.0 * (NM > 1500)))],
)
def test_optics_that_pass_no_light_are_refused(optics):
    with pytest.raises(InputError, match="no light counts"):
        BEAM.extinction_pct(1000, optics)


def test_a_slice_of_a_sky_holds_those_cases():
    part = Sky(*np.arange(30.0).reshape(6, 5))[1:3]
    assert len(part) == 2
    assert part.layer_height_m.tolist() == [26, 27]
