"""From a camera reading and the calibrations of its time to a result."""

from slantpath.processor.calibrations import Calibrations
from slantpath.processor.records import Reading
from slantpath.studies.frames.evaluation import evaluate
from slantpath.studies.results import Result


def evaluate_reading(reading: Reading, calibrations: Calibrations) -> Result:
    if reading.fault:
        return Result(reading.fault)
    calibration = calibrations.in_force("gain_ratio", reading.time)
    dirt = calibration and calibrations.dirt_at(calibration, reading.time)
    path_m = calibrations.path_m(reading)
    return evaluate(reading.raw.cameras, path_m, calibration, dirt).corrected(
        reading.path_m, path_m, dirt
    )
