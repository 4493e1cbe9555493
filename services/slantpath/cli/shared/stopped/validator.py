"""A stopped plant's AOD, held against its journal."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from slantpath.api.times import DAY_US, to_microseconds
from slantpath.api.v1.typical_year_pb2 import TypicalYear
from slantpath.api.v1.validation_pb2 import Validation
from slantpath.api.v1.validator_pb2 import AodChoice, MeasuredChoice, StoredSeries
from slantpath.config.plant import Plant
from slantpath.formats.tables.intake import Upload
from slantpath.physics.atmosphere.models import DEFAULT_MODEL, aod_model_named
from slantpath.processor.daily import DailyMeans
from slantpath.storage.database import Database
from slantpath.storage.owner import names_of
from slantpath.storage.state import migrations_of, state_file
from slantpath.storage.stopped import stopped_file
from slantpath.studies.aerosol import DEFAULT_RANGE_M
from slantpath.studies.aerosol.inputs import Measured, measured_from
from slantpath.validator.measurements import by_instrument, chosen_instrument, day_of
from slantpath.validator.own_air import why_left_out
from slantpath.validator.store import AodStore
from slantpath.validator.stored_studies import StoredStudies


class StoppedValidator:
    """Without the plant's settings, the model and the range are those of the stored values."""

    def __init__(self, state: Path, database: Database, plant: Plant | None) -> None:
        stored = database.query("SELECT model, range_m FROM valid_aod LIMIT 1")
        model, range_m = stored[0] if stored else (DEFAULT_MODEL, DEFAULT_RANGE_M)
        if plant:
            model, range_m = plant.validator.model, plant.model_range_m

        def judge(series: StoredSeries) -> str:
            return why_left_out(series, plant, names_of(database)) if plant else ""

        store = AodStore(database, aod_model_named(model), range_m, judge)
        self._state, self._studies = state, StoredStudies(store, model, range_m)
        self.series, self.typical_aerosol_year = store.series, self._studies.typical_aerosol_year

    def typical_year(
        self, origin: AodChoice | MeasuredChoice, model: str, range_m: float
    ) -> TypicalYear:
        return self._studies.typical_year(origin, model, range_m, self._measured)

    def validate(
        self, measured: MeasuredChoice, aod: Sequence[AodChoice], model: str, range_m: float
    ) -> Validation:
        return self._studies.validate(measured, aod, model, range_m, self._measured)

    def _measured(self, choice: MeasuredChoice, range_m: float) -> tuple[Measured, list[str]]:
        if choice.file_name:
            return measured_from(Upload(choice.file_name, choice.file_content), range_m)
        today_us = to_microseconds(datetime.now(UTC)) // DAY_US * DAY_US
        with stopped_file(self._state, "processor") as journal:
            days = DailyMeans(journal)
            first_us = days.first_day_changed_after(0)
            means = [] if first_us is None else days.between(first_us, today_us)
        return chosen_instrument(by_instrument(map(day_of, means), range_m), choice.instrument), []


@contextmanager
def stopped_validator(state: Path, plant: Plant | None) -> Iterator[StoppedValidator]:
    with ExitStack() as stack:
        if state_file(state, "processor").is_file() and not state_file(state, "validator").exists():
            # A history with no AOD still has measurements, so an empty store stands in.
            empty = state_file(Path(stack.enter_context(TemporaryDirectory())), "validator")
            database = stack.enter_context(Database(empty, migrations_of("validator")))
        else:
            database = stack.enter_context(stopped_file(state, "validator"))
        yield StoppedValidator(state, database, plant)
