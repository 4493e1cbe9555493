import numpy as np
import pytest
from pytest import approx

from slantpath.errors import InputError
from slantpath.formats.spectra.spectrum_files import read_spectrum
from slantpath.formats.tables.intake import Upload
from slantpath.physics.spectra.linearity import Linearity, fit_linearity

LAMP_PER_MS = 400 * np.sin(np.linspace(0.02, 3, 1000)) ** 2


def counted(true):
    """A simulated detector that sags, and bends sharply past 50,000 counts."""
    return true * (1 - 8e-7 * true) - 1e-5 * np.maximum(true - 52_000, 0) ** 2


def sweep(times_ms, lamp=LAMP_PER_MS):
    random = np.random.default_rng(0)
    steps = []
    for time_ms in times_ms:
        true = lamp * time_ms
        counts = counted(true) + random.normal(0, np.sqrt(100 + true / 10))
        steps.append((time_ms, np.where(true > 66_000, np.nan, counts)))
    return steps


def test_the_table_is_straight_between_its_counts_and_level_beyond():
    table = Linearity(np.array([100.0, 300.0]), np.array([1.0, 0.8]))
    counts = np.array([-5, 200, 400, np.nan])

    assert table.linearised(counts) == approx([-5, 200 / 0.9, 500, np.nan], nan_ok=True)


@pytest.mark.parametrize("times_ms", [(20, 200), (100, 200), np.geomspace(5, 300, 16)])
def test_a_simulated_detector_is_made_linear_despite_spikes(times_ms):
    steps = sweep(times_ms)
    steps[0][1][::97] *= 1.3
    true = np.linspace(2000, 64_000, 50)
    gain = fit_linearity(steps).linearised(counted(true)) / true

    assert gain / np.median(gain) == approx(1, abs=0.003)


def test_sweeps_of_unlike_reach_agree_in_scale():
    counts = np.array([10_000.0, 25_000.0])
    short, long = (fit_linearity(sweep(times)) for times in ((20, 40, 80), (50, 100, 200)))

    assert short.linearised(counts) == approx(long.linearised(counts), rel=0.001)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([], "two or more integration times"),
        (sweep([100, 100, 110]), "two or more integration times"),
        ([(10, LAMP_PER_MS), (100, LAMP_PER_MS[1:])], "differ in length"),
        (sweep([20, 200], 0 * LAMP_PER_MS), "switch the lamp on"),
        (sweep([20, 200], 400 + LAMP_PER_MS), "0 pixels are lit and unsaturated"),
        (sweep([200, 400], 400 + LAMP_PER_MS), "0 pixels are lit and unsaturated"),
        (sweep([20, 100], 400 + 0 * LAMP_PER_MS), "too few levels"),
        ([(20, 100 * LAMP_PER_MS), (200, 101 * LAMP_PER_MS)], "do not follow"),
    ],
)
def test_a_sweep_that_cannot_tell_is_refused(steps, cause):
    with pytest.raises(InputError, match=cause):
        fit_linearity(steps)


@pytest.mark.parametrize("half", [0, 1])
def test_half_of_a_real_lamps_pixels_correct_the_other_half(real_data, half):
    def above_dark(exposure):
        light, dark = (
            read_spectrum(Upload.from_path(real_data / f"spectrometer/maya_FEL-{k}-{exposure}.txt"))
            for k in ("light", "dark")
        )
        return np.where(light.saturated, np.nan, light.counts - dark.counts)

    short, long = above_dark("short"), above_dark("long")
    table = fit_linearity([(400, short[half::2]), (4000, long[half::2])])
    short, long = short[1 - half :: 2], long[1 - half :: 2]
    levels = [(low <= long) & (long < low + 10_000) for low in range(10_000, 60_000, 10_000)]
    before, after = (
        np.array([np.median(correct(long[level]) / correct(short[level]) / 10) for level in levels])
        for correct in (np.asarray, table.linearised)
    )

    assert before[0] - before[-1] > 0.025
    assert after == approx(1, abs=0.005)
    assert np.ptp(after) < 0.005
