"""What the driver needs of any weather station."""

from collections.abc import Mapping
from typing import Protocol

from slantpath.drivers.keeper import Device
from slantpath.physics.station.records import Records


class Station(Device, Protocol):
    def read(self) -> Mapping[str, float | OSError]:
        """Each quantity that it has, or why it failed, by the names of the `Weather` message."""


class Logger(Device, Protocol):
    """A station that keeps records of its own."""

    def newest(self) -> Records:
        """The last record alone. It raises unless that is recent."""

    def records_after(self, after_us: int) -> tuple[Records, bool]:
        """The next records of a later time, and whether there may be more already."""
