"""The field in force: from `plant.yaml` or from a request, whichever changed last."""

import hashlib
import re
import sqlite3
import threading

import numpy as np

from slantpath.api.times import to_timestamp
from slantpath.api.v1.field_pb2 import Field, Heliostats, Mirrors
from slantpath.config.field import HeliostatField
from slantpath.errors import InputError, LimitError, NotFoundError, StateError
from slantpath.formats.design.layout import is_tower, read_layout
from slantpath.formats.tables.intake import Upload
from slantpath.formats.tables.reading import reading
from slantpath.physics.field import spiral_m
from slantpath.processor.field.heliostats import LoadedField, heliostats_message
from slantpath.processor.field.series import rings
from slantpath.processor.field.values import pack
from slantpath.runtime.clock import Clock
from slantpath.runtime.logs import log
from slantpath.storage.database import Database, insert

# Tells a digest from those of 0.1.0, which read less of a layout.
_DIGEST_KIND = "2:"


class Fields:
    def __init__(self, database: Database, clock: Clock, settings: HeliostatField | None) -> None:
        self._database = database
        self._clock = clock
        self._loading = threading.Lock()
        self.loaded: LoadedField | None = None
        self.problem: str | None = None
        for row in database.query("SELECT * FROM fields ORDER BY version DESC LIMIT 1"):
            self.loaded = _stored(row)
        try:
            if settings:
                self._follow(settings)
        except (InputError, LimitError) as error:
            # Measuring goes on, but the field that was to be replaced is not served.
            self.loaded, self.problem = None, f"field.layout: {_in_settings(str(error))}"
            log.error("cannot load the field", problem=self.problem)

    def current(self) -> LoadedField:
        if self.loaded:
            return self.loaded
        if self.problem:
            raise StateError(self.problem)
        raise NotFoundError(
            "no field is loaded; run `slantpath load-field`, or give plant.yaml a `field` section"
        )

    def load(
        self, description: Field, heliostats: Heliostats, settings_digest: str | None = None
    ) -> Field:
        """Check a field, store it, and only then serve it. Returns its description."""
        field = LoadedField(description, heliostats)
        stored = heliostats_message(field.layout).SerializeToString()
        with self._loading:
            if not settings_digest and self.loaded and _is_alike(self.loaded, description, stored):
                return self.loaded.description
            with self._database.transaction() as connection:
                (before,) = connection.execute("SELECT count(*) FROM fields").fetchone()
                (last,) = connection.execute("SELECT max(sequence) FROM estimates").fetchone()
                description.version = before + 1
                description.load_time.CopyFrom(to_timestamp(self._clock.now()))
                row = {
                    "version": description.version,
                    "after_sequence": (last or 0) if before else 0,
                    "settings_digest": settings_digest,
                    "description": description.SerializeToString(),
                    "rings": rings(field.range_m),
                    "heliostats": stored,
                }
                insert(connection, "fields", row)
            self.loaded, self.problem = field, None
        return description

    def _follow(self, settings: HeliostatField) -> None:
        """Load the settings' field if it has changed, so that a restart undoes no request."""
        description = Field(
            tower_height_m=settings.tower_height_m,
            mirrors=Mirrors(**settings.mirrors.model_dump()) if settings.mirrors else None,
            simulated=settings.layout is None,
        )
        heliostats = _heliostats(settings)
        content = description.SerializeToString() + heliostats.SerializeToString()
        digest = _DIGEST_KIND + hashlib.sha256(content).hexdigest()
        for row in self._database.query(
            "SELECT * FROM fields WHERE settings_digest IS NOT NULL ORDER BY version DESC LIMIT 1"
        ):
            if row["settings_digest"] == digest:
                return
            is_released = not row["settings_digest"].startswith(_DIGEST_KIND)
            if is_released and _placed(_stored(row)) == _placed(
                LoadedField(description, heliostats)
            ):
                with self._database.transaction() as connection:
                    connection.execute(
                        "UPDATE fields SET settings_digest = ? WHERE version = ?",
                        (digest, row["version"]),
                    )
                return
        self.load(description, heliostats, digest)


def _stored(row: sqlite3.Row) -> LoadedField:
    return LoadedField(
        Field.FromString(row["description"]), Heliostats.FromString(row["heliostats"])
    )


def _placed(field: LoadedField) -> object:
    """What 0.1.0 read of a field. It knew no powers, and kept a tower's row as a heliostat."""
    about, layout = field.description, field.layout
    rows = zip(layout.ids, layout.x_m, layout.y_m, layout.z_m, strict=True)
    heliostats = [row for row in rows if not is_tower(row[0])]
    return about.tower_height_m, about.mirrors, about.simulated, heliostats


def _heliostats(settings: HeliostatField) -> Heliostats:
    if settings.layout:
        named = {str(key): str(name) for key, name in settings.columns.items()}
        with reading(settings.sheet) as notes:
            layout = read_layout(Upload.from_path(settings.layout), named)
        for each in notes:
            log.info("reading the field", note=each)
        return heliostats_message(layout)
    x_m, y_m = np.round(spiral_m(settings.simulated_heliostats or 0, settings.tower_height_m), 2)
    heliostats = Heliostats()
    pack(heliostats, x_m=x_m, y_m=y_m)
    return heliostats


def _in_settings(message: str) -> str:
    """A reader's message, with the settings in place of the flags."""
    message = re.sub(r"--column (\w+)=(\w+)", r"field.columns.\1: \2", message)
    return message.replace("--column", "field.columns").replace("--sheet", "field.sheet")


def _is_alike(field: LoadedField, description: Field, heliostats: bytes) -> bool:
    return (
        field.description.tower_height_m == description.tower_height_m
        and field.description.mirrors == description.mirrors
        and heliostats_message(field.layout).SerializeToString() == heliostats
    )
