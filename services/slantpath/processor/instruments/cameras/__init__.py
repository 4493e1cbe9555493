"""Two cameras that see one black and white target from near and far (Ballestrín et al. 2018)."""

from collections.abc import Sequence
from operator import attrgetter

from slantpath.api.v1.measurement_pb2 import RawReading
from slantpath.config.cameras import Cameras
from slantpath.config.registry import Instrument, Pointing

SOURCE = "cameras"
# The fields of each camera's `TargetLevels` that go to InfluxDB and to CSV.
LEVEL_FIELDS = (
    "white_level",
    "white_deviation",
    "black_level",
    "black_deviation",
    "exposure_ms",
    "saturated_pixel_count",
    "delay_s",
    "dark_frame_version",
    "flat_field_version",
    "centre_x_px",
    "centre_y_px",
)
_UNFIT = ("exposure_mismatch", "flat_field_mismatch", "camera_mismatch", "target_moved")
_levels, _NO_LEVELS = attrgetter(*LEVEL_FIELDS), (None,) * len(LEVEL_FIELDS)


def _csv_cells(raw: RawReading) -> Sequence[object]:
    pair = raw.cameras
    return [
        *(_levels(pair.near) if pair.HasField("near") else _NO_LEVELS),
        *(_levels(pair.far) if pair.HasField("far") else _NO_LEVELS),
    ]


INSTRUMENT = Instrument(
    source=SOURCE,
    settings=Cameras,
    method="slantpath.processor.instruments.cameras.method:TwoCameraMethod",
    history="slantpath.simulated_history.cameras:observations",
    reasons=(
        *("not_simultaneous", "target_lost", "doors_closed", "obstructed", "saturated", "too_dark"),
        *("frozen", "colour_mosaic", "nonlinear", "stray_light", "light_changed"),
        *_UNFIT,
    ),
    unfit_reasons=_UNFIT,
    pointing=Pointing(rule="target_lost", reason="target_lost"),
    calibration_kinds={
        "gain_ratio": (
            "ratio",
            "ratio_uncertainty",
            "near_exposure_ms",
            "far_exposure_ms",
            "near_flat_field_version",
            "far_flat_field_version",
        ),
        "dark_check": (
            "exposure_ms",
            "burst_count",
            "mean_level",
            "pixel_deviation_levels",
            "drift_levels",
            "expected_level",
            "tolerance_levels",
            "passed",
        ),
        "dark_frame": ("exposure_ms",),
        "flat_field": ("mean_level", "spread_pct"),
        "homogeneity_check": ("white_spread_pct", "black_spread_pct", "limit_pct", "passed"),
    },
    has_windows=True,
    csv_columns=[f"{camera}_{name}" for camera in ("near", "far") for name in LEVEL_FIELDS],
    csv_cells=_csv_cells,
)
