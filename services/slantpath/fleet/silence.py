"""Decides, from what InfluxDB has answered so far, which alerts should fire."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from slantpath.api.times import to_datetime, to_timestamp
from slantpath.config.fleet import Fleet

PLANT_SILENT, FLEET_SILENT, UNREACHABLE = "plant_silent", "fleet_silent", "influxdb_unreachable"
# So many do not fail at once by chance.
MANY_PLANTS = 5
ACTIONS = {
    PLANT_SILENT: "Check its power, its network, its clock, its InfluxDB password and its alerting "
    "service. If it is closed, list it as retired.",
    FLEET_SILENT: "Check the way to InfluxDB, its certificate, its disk, and the centre's clock.",
    UNREACHABLE: "Check InfluxDB, and the password with which the watch reads it.",
}


class Key(NamedTuple):
    name: str
    plant: str


@dataclass
class Watched:
    heard_us: int | None = None
    """The time of its newest status, by its own clock."""
    silent_s: float = 0.0
    """For how long InfluxDB has answered with no newer one."""


@dataclass
class Silence:
    """Time counts against a plant only while it could have been heard.

    So after an outage at the centre, each has time to get through again.
    """

    plants: dict[str, Watched] = field(default_factory=dict)
    unreachable_s: float = 0.0
    firing: dict[Key, str] = field(default_factory=dict)
    """Each alert's summary."""

    def follow(self, fleet: Fleet) -> None:
        """Watch the listed plants and any that ever wrote, but no retired one."""
        known = {name: each for name, each in self.plants.items() if each.heard_us is not None}
        listed = {name: self.plants.get(name, Watched()) for name in fleet.plants}
        self.plants = {n: each for n, each in (known | listed).items() if n not in fleet.retired}
        self.firing = {
            key: summary
            for key, summary in self.firing.items()
            if key.plant in (self.plants if key.name == PLANT_SILENT else [fleet.name])
        }

    def take_failure(self, fleet: Fleet, cause: str, passed_s: float) -> None:
        self.unreachable_s += passed_s
        if self.unreachable_s >= fleet.silent_after_s:
            self.firing[Key(UNREACHABLE, fleet.name)] = f"No plant can be watched: {cause}."

    def take_answer(
        self, fleet: Fleet, newest_us: Mapping[str, int], now_us: int, passed_s: float
    ) -> None:
        self.unreachable_s = 0
        for plant in self.plants.values():
            plant.silent_s += passed_s
        for name in newest_us.keys() - fleet.retired:
            # A restored InfluxDB has older ones, and a wiped one none.
            if newest_us[name] > (self.plants.get(name, Watched()).heard_us or 0):
                self.plants[name] = Watched(newest_us[name])
        self.firing = dict(self._alerts(fleet, now_us))

    def _alerts(self, fleet: Fleet, now_us: int) -> Iterator[tuple[Key, str]]:
        oldest_us, everyone = now_us - fleet.silent_after_s * 1e6, Key(FLEET_SILENT, fleet.name)
        stale = {n: each for n, each in self.plants.items() if (each.heard_us or 0) <= oldest_us}
        told = {name for name in stale if Key(PLANT_SILENT, name) in self.firing}
        untold = {name: each for name, each in self.plants.items() if name not in told}
        due = {name for name, each in stale.items() if each.silent_s >= fleet.silent_after_s} - told
        # Plants that were cut off together come due up to a minute apart.
        none_heard = all(each.silent_s >= fleet.silent_after_s / 2 for each in untold.values())
        is_common = everyone in self.firing or (due and len(untold) >= MANY_PLANTS)
        if untold and none_heard and is_common:
            yield everyone, f"InfluxDB answers, but none of {len(untold)} plants writes to it."
            due = set()
        elif everyone in self.firing:
            # The first is back. The others get their time anew.
            for each in untold.values():
                each.silent_s = 0
            due = set()
        for name in sorted(told | due):
            yield Key(PLANT_SILENT, name), _summary(name, self.plants[name].heard_us)


def _summary(name: str, heard_us: int | None) -> str:
    if heard_us is None:
        return f"The plant {name} is listed, but has not been heard from."
    time = to_datetime(to_timestamp(heard_us))
    return f"The plant {name} has written no status to InfluxDB since {time:%F %H:%M} UTC."
