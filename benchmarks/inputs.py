"""Reducing a burst of frames, and reading AERONET's points. Both are invented."""

import io
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Benchmark, Figures, RunError
from benchmarks.usage import cpu_s
from slantpath.formats.aerosol.aod import read_aod
from slantpath.formats.tables.intake import Upload
from slantpath.physics.imaging import sensor_faults
from slantpath.physics.imaging.frames import Picture, average_frames
from slantpath.physics.imaging.target import Halves, Target

_TURNS = 5
_SIDE_PX = 2048
_SATURATION = 65_535
_TITLE = "AERONET Version 3;\nInvented\nVersion 3: AOD Level 2.0\nData\nContact:\nAll Points\n"
_MEASURED_NM = (1020, 870, 675, 500, 440, 380, 340)
_UNUSED_NM = (1640, 865, 779, 709, 681, 667, 620, 560, 555, 551, 532, 531, 510, 490, 443, 412, 400)
_POINTS_A_DAY = 40


def averaging(count: int, _folder: Path) -> Figures:
    stack = np.random.default_rng(0).integers(0, 60_000, (count, _SIDE_PX, _SIDE_PX), np.uint16)
    stack[count // 2, 7, 9] = _SATURATION
    stack[-1] = stack[-2]
    areas = Target(1000, 1000, 190, 0, white_on_left=True).areas

    def checked() -> tuple[Picture, int, bool, float]:
        """The average, and every check that looks at the single frames or the whole picture."""
        picture = average_frames(stack, _SATURATION)
        samples = Halves(*(picture.samples(area.mask(stack.shape[1:])) for area in areas))
        sensor_faults.variance_ratio(samples)
        return (
            picture,
            sensor_faults.repeated_frame_count(picture.previews),
            sensor_faults.clips_white(samples) or sensor_faults.clips_black(samples),
            sensor_faults.mosaic_levels(picture.mean_levels),
        )

    picture, repeated_count, clipped, _ = checked()
    right = np.allclose(picture.mean_levels, np.mean(stack, axis=0), rtol=1e-6, atol=0)
    if not right or np.argwhere(picture.saturated).tolist() != [[7, 9]]:
        raise RunError("the picture is not the frames' mean, with their one saturated pixel")
    if repeated_count != 1 or clipped:
        raise RunError("the checks do not find the one repeated frame, and that alone")
    return _least_ms(checked, lambda: stack.sum(axis=0, dtype=np.uint32))


def aeronet(count: int, _folder: Path) -> Figures:
    content = _all_points(count)
    (series,) = read_aod([Upload("invented.lev20", content)])
    if len(series.aod550) != count // _POINTS_A_DAY:
        raise RunError("some days are missing")
    return _least_ms(
        lambda: read_aod([Upload("invented.lev20", content)]),
        lambda: pd.read_csv(io.BytesIO(content), skiprows=6),
    )


def _all_points(count: int) -> bytes:
    """The 113 columns of version 3, of which most are fill values, as in real files."""
    aod500 = np.random.default_rng(0).lognormal(-2, 0.5, _POINTS_A_DAY)
    columns: dict[str, object] = {"Time(hh:mm:ss)": "12:00:00", "Day_of_Year": 1}
    for quantity in ("AOD", "Triplet_Variability", "Exact_Wavelengths_of_AOD(um)"):
        columns |= {f"{quantity}_{nm}nm": aod500 * 500 / nm for nm in _MEASURED_NM}
        columns |= {f"{quantity}_{nm}nm": -999.0 for nm in _UNUSED_NM}
    columns |= {"Data_Quality_Level": "lev20", "AERONET_Site_Name": "Invented"}
    columns |= {f"Other_{n}": aod500 if n % 2 else -999.0 for n in range(112 - len(columns))}
    header, *points = pd.DataFrame(columns).to_csv(index=False, float_format="%.6f").splitlines()
    days = pd.date_range("1995-01-01", periods=count // _POINTS_A_DAY).strftime("%d:%m:%Y")
    lines = "".join(f"{day},{point}\n" for day in days for point in points)
    return f"{_TITLE}Date(dd:mm:yyyy),{header}\n{lines}".encode()


def _least_ms(work: Callable[[], object], baseline: Callable[[], object]) -> Figures:
    turns_s = [(cpu_s(work), cpu_s(baseline)) for _ in range(_TURNS)]
    return Figures(*(1000 * min(each) for each in zip(*turns_s, strict=True)))


BENCHMARKS = [
    Benchmark(
        "frames",
        averaging,
        20,
        "frames",
        "ms",
        max_ratio=2,
        tenfold=True,
        what="The mean, mask, previews and checks of 16-bit frames of 2048², the least of "
        "five turns",
        baseline="NumPy's sum of the stack in 32-bit integers",
    ),
    Benchmark(
        "aeronet",
        aeronet,
        20_000,
        "points",
        "ms",
        max_ratio=1,
        tenfold=True,
        what="An all-points file of 113 columns, from bytes to daily AOD, the least of five turns",
        baseline="`pandas.read_csv` of the same bytes",
    ),
]
