"""The catalogue of InfluxDB's series names what the services write, and nothing else."""

from reference.influxdb import catalogue
from slantpath.calibration.store import DISTANCE_FIELDS
from slantpath.config.registry import BUILT_IN, instrument

SERIES = {name: each for part in catalogue()["writers"].values() for name, each in part.items()}
# What the plant that is played has no occasion or no sensor for, or keeps in no table.
UNPLAYED_SERIES = {"calibration", "reading", "receipt", "standing_alert"}
UNPLAYED_FIELDS = {
    "estimate": {"aerosol_height_m"},
    "telescope": {"vis_detector_temperature_c", "nir_detector_temperature_c"},
    "weather": {"dhi_w_per_m2", "ghi_w_per_m2", "visibility_m"},
}


def test_the_catalogue_has_the_tags_and_fields_that_a_plant_writes(played):
    listed = {
        name: sorted(
            f"{part}.{key}"
            for part in ("tags", "fields")
            for key in each[part].keys() - UNPLAYED_FIELDS.get(name, ())
        )
        for name, each in SERIES.items()
        if name not in UNPLAYED_SERIES
    }

    assert listed == played["keys"]


def test_the_catalogue_has_the_numbers_of_every_kind_of_calibration():
    kinds = [each for source in BUILT_IN for each in instrument(source).calibration_kinds.values()]
    numbers = set(DISTANCE_FIELDS).union(*kinds)

    assert SERIES["calibration"]["fields"].keys() == {"version", "author", "reason", *numbers}
