"""What the store asks the processor before it issues a version. It can do without the answer."""

from collections.abc import Sequence
from typing import TypeVar

from slantpath.api.calibration_values import LARGE_STEP_PCT, is_valid_at, without_picture_values
from slantpath.api.channel import Peer
from slantpath.api.processor import ProcessorClient
from slantpath.api.status import StatusClient
from slantpath.api.times import to_datetime
from slantpath.api.v1.calibration_pb2 import Calibration, CalibrationEffect
from slantpath.api.v1.processor_pb2 import TryCalibrationResponse
from slantpath.config.plant import Plant
from slantpath.config.security import Role
from slantpath.errors import SlantpathError
from slantpath.storage.database import peek
from slantpath.storage.state import state_file

DEADLINE_S = 3.0
EXAMPLE_PCT = 6.0

Client = TypeVar("Client", bound=Peer)


class ProcessorLink:
    """Queries the processor, each time on a new connection: a kept one fails after a restart."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    def newest_version(self) -> int:
        """The highest calibration version that the processor knows, or 0 if it cannot be asked."""
        return self._of_versions("max")

    def version_count(self) -> int:
        return self._of_versions("count")

    def _of_versions(self, aggregate: str) -> int:
        """From the processor's file, where the two share a state folder.

        Otherwise its newest version serves for both, since versions count from 1.
        """
        path = state_file(self._plant.state_dir, "processor")
        if row := peek(path, f"SELECT {aggregate}(version) FROM known_calibrations"):
            return row[0] or 0
        try:
            with self._connected(StatusClient) as processor:
                return processor.status(DEADLINE_S).newest_calibration_version
        except SlantpathError:
            return 0

    def tried(self, draft: Calibration, ratios: Sequence[Calibration]) -> TryCalibrationResponse:
        """The effect of a draft calibration on the newest reading.

        `ratios` are the stored gain ratios, which tell the effect if no reading does.
        """
        try:
            with self._connected(ProcessorClient) as processor:
                answer = processor.try_calibration(without_picture_values(draft), DEADLINE_S)
        except SlantpathError:
            answer = TryCalibrationResponse()
        start = to_datetime(draft.valid_from_time)
        earlier = [each for each in ratios if is_valid_at(each, start)]
        if draft.HasField("gain_ratio") and earlier and not answer.HasField("effect"):
            answer.effect.CopyFrom(_effect_by_example(earlier[-1], draft))
        return answer

    def _connected(self, client: type[Client]) -> Client:
        credentials = self._plant.security.credentials(Role.READ)
        return client(self._plant.address_of("processor"), "processor", credentials)


def _effect_by_example(earlier: Calibration, draft: Calibration) -> CalibrationEffect:
    old, new = earlier.gain_ratio, draft.gain_ratio
    # K is proportional to the near exposure over the far one.
    exposures = (
        new.far_exposure_ms / new.near_exposure_ms * old.near_exposure_ms / old.far_exposure_ms
    )
    after_pct = 100 - (100 - EXAMPLE_PCT) * new.ratio / old.ratio * exposures
    return CalibrationEffect(
        source="cameras",
        large=abs(after_pct - EXAMPLE_PCT) > LARGE_STEP_PCT,
        summary=f"With no reading at hand: what is {EXAMPLE_PCT:.1f} % under version "
        f"{earlier.version} is {after_pct:.1f} % under this calibration",
    )
