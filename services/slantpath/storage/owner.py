"""Records which plant owns a state folder, so that none uses another's calibrations or history."""

import json
from pathlib import Path
from typing import NamedTuple

from slantpath.config.base import digest_of
from slantpath.config.plant import Plant
from slantpath.errors import StateError
from slantpath.physics.places import distance_km
from slantpath.storage.database import Database, insert, peek

# Coordinates may be given more exactly, or moved from the tower to the instrument.
SAME_SITE_KM = 2.0

_NEWEST = (
    "SELECT name, latitude_deg, longitude_deg, simulated, initial_ratios"
    " FROM owners ORDER BY id DESC LIMIT 1"
)
_NEW_FOLDER = "give this plant a folder of its own, with state_dir or --state"
_ADOPT = "If it is the same plant, run `slantpath adopt` with this plant.yaml"


class Owner(NamedTuple):
    name: str
    latitude_deg: float
    longitude_deg: float
    simulated: bool | None
    initial_ratios: str

    @classmethod
    def of(cls, plant: Plant) -> "Owner":
        initial, site = plant.initial_calibrations, plant.site
        ratios = {"gain_ratio": initial.gain_ratio, "spectral_ratio": initial.spectral_ratio}
        digests = json.dumps({kind: digest_of(each) for kind, each in ratios.items() if each})
        return cls(plant.name, site.latitude_deg, site.longitude_deg, plant.simulated, digests)

    @property
    def place_deg(self) -> tuple[float, float]:
        return self.latitude_deg, self.longitude_deg


def refuse_foreign(path: Path, plant: Plant) -> None:
    """Raise `StateError` if the file belongs to another plant. Nothing is written.

    A file of version 0.1.0 names no owner, and passes for any site.
    """
    refuse_other_devices(path, plant)
    if not (row := peek(path, _NEWEST)):
        return
    owner, configured = Owner(*row), Owner.of(plant)
    theirs = f"{path.parent}: is the state of the plant {owner.name}"
    if (apart_km := distance_km(owner.place_deg, configured.place_deg)) > SAME_SITE_KM:
        raise StateError(
            f"{theirs} at {owner.latitude_deg:g}, {owner.longitude_deg:g}, which is "
            f"{apart_km:,.0f} km from the site of {plant.name}; {_NEW_FOLDER}. {_ADOPT}"
        )
    before, now = json.loads(owner.initial_ratios), json.loads(configured.initial_ratios)
    if owner.name != plant.name and any(now.get(kind, old) != old for kind, old in before.items()):
        raise StateError(
            f"{theirs}, and {plant.name} has both another name and other initial_calibrations; "
            f"{_NEW_FOLDER}. {_ADOPT}"
        )


def refuse_other_devices(path: Path, plant: Plant) -> None:
    """Raise `StateError` if the state is simulated and the devices real, or the reverse."""
    if row := peek(path, _NEWEST):
        simulated = Owner(*row).simulated
    else:
        simulated = _has_only_simulated_readings(path, plant) or None
    if simulated is None or plant.simulated in (None, simulated):
        return
    state, devices = ("simulated", "real") if simulated else ("real", "simulated")
    raise StateError(
        f"{path.parent}: is the state of a {state} plant, and {plant.name} has {devices} devices; "
        f"{_NEW_FOLDER}"
    )


def record_owner(database: Database, plant: Plant) -> None:
    rows, owner = database.query(_NEWEST), Owner.of(plant)
    if rows and owner.simulated is None:
        owner = owner._replace(simulated=rows[0]["simulated"])
    if not rows or tuple(rows[0]) != owner:
        with database.transaction() as connection:
            columns = {
                "name": owner.name,
                "latitude_deg": owner.latitude_deg,
                "longitude_deg": owner.longitude_deg,
                "simulated": owner.simulated,
                "initial_ratios": owner.initial_ratios,
            }
            insert(connection, "owners", columns)


def names_of(database: Database) -> list[str]:
    """Every name that the plant has had."""
    return [row["name"] for row in database.query("SELECT DISTINCT name FROM owners")]


def _has_only_simulated_readings(path: Path, plant: Plant) -> bool:
    """Whether all stored readings are simulated, while this plant has a real instrument."""
    uses = list(plant.instruments.device_uses())
    labelled = {key[0] for key, name, _ in uses if plant.devices[name].backend.simulated}
    if not {key[0] for key, _, _ in uses} - labelled - {"weather"}:
        return False
    sql = "SELECT 1 FROM readings WHERE NOT EXISTS (SELECT 1 FROM readings WHERE NOT simulated)"
    return peek(path, sql) is not None
