"""Simulated plants whose real services write to one InfluxDB, and what happens to them."""

from contextlib import closing, contextmanager
from datetime import timedelta
from sqlite3 import Row
from typing import NamedTuple
from unittest import mock

import yaml

from slantpath.alerting import series, status_log
from slantpath.api.status import StatusClient
from slantpath.api.times import DAY_US, iso, to_datetime
from slantpath.config.alert_rules import Rules
from slantpath.errors import NotFoundError
from slantpath.processor import series as processor_series
from slantpath.storage.database import reading
from slantpath.storage.lines import to_line
from slantpath.storage.points import Point
from slantpath.storage.state import state_file
from slantpath.validator import series as validator_series
from tests.dashboards.pages import DASHBOARDS, page
from tests.support.calibrations import gain_ratio
from tests.support.commands import run_json
from tests.support.plants import (
    MINUTE,
    NOON,
    REAL_SUN,
    WITH_TELESCOPES,
    LocalPlant,
    ManualClock,
    demo_plant,
    demo_settings,
    fault,
)
from tests.support.waiting import eventually

# The first is part of the second, and read as a regular expression would match all of it.
MAIN, DARK, BARE, OLD = "Sol.*", 'Sol.* d\'Or "II" (a/b|c)', "Bare", "Old"
OLDER, WARNED, STANDING, UNRESTATED = "Older", "Warned", "Standing", "Unrestated"
FOLDERS = {MAIN: "main", DARK: "dark", BARE: "bare"}
DUST, TROUBLE, END = (NOON + minutes * MINUTE for minutes in (11, 13, 17))
MONTH_LATER = END + timedelta(days=31)
FAULTS = [
    fault("darkness", NOON - 180 * MINUTE, 60),
    fault("dust", DUST, 60),
    *(fault("warm-cooler", TROUBLE, 60, f"{side}-cooler") for side in ("near", "far")),
]
FEEDS = {
    "processor": processor_series.FEEDS,
    "validator": validator_series.FEEDS,
    "alerting": [series.FEED, status_log.FEED],
}
# What release 0.1.0 did not write.
NEW_SERIES = {"instrument_status", "standing_alert", "field_cell", "field_ring"}
NEW_FIELDS = {"superseded", "measured", "doubtful", "site", "soiling_pct"}
RULES = {
    **{name: {"duration_s": 0} for name in ("high_extinction", "cooler_temperature")},
    "service_unreachable": {"threshold": 1, "duration_s": 0},
    # These would tell of the machine that runs the test.
    **{name: {"enabled": False} for name in ("disk_filling", "influxdb_backlog")},
    "cleaning_due": {"enabled": False},
}
FULL_DISK = {"disk_filling": {"threshold": 0.001, "duration_s": 0}}
HAZE = {"high_extinction": {"threshold": 1, "duration_s": 0, "severity": "warning"}}
DIRTY = {"cleaning_due": {"threshold": 0.001}}
OVERDUE = {"ratio_check_overdue": {"threshold": 0.0001}}


class History(NamedTuple):
    days: int
    last_spectra_every_s: int


BRIEF = History(5, 21_600)


class Driven(LocalPlant):
    """The test also says when the alerting service polls."""

    def _workers_to_run(self, host):
        return [each for each in super()._workers_to_run(host) if each.name != "status"]

    @property
    def engine(self):
        return self.services["alerting"].engine

    def start_all(self):
        """In the order of their needs, so that none reports another as missing."""
        self.start(*self.plant.devices, "calibration").start("processor")
        self.start("validator").start("alerting")
        eventually(lambda: not any(each.health.problems() for each in self.hosts.values()))
        return self

    def start_again(self, name):
        """A channel that has failed waits a little before it tries again."""
        self.start(name)
        (client,) = (e for e in self.services["alerting"]._poller._services if e.name == name)
        eventually(client.is_serving)

    def live(self, instant, *sources):
        """Measure, and let the estimate and the alerts follow."""
        self.clock.time = instant
        for source in sources:
            self.measure(self.clock.time, source)
        if "processor" in self.hosts:
            self._await_estimate(instant, sources)
        # A busy machine must not make a service look silent.
        with mock.patch("slantpath.alerting.status.DEADLINE_S", 60):
            self.services["alerting"].poll()

    def use(self, rules):
        self.engine.use(Rules.model_validate(RULES | rules))

    def drain(self):
        for name in FEEDS.keys() & self.hosts.keys():
            with StatusClient(self.plant.address_of(name)) as client:
                eventually(lambda c=client: not c.status().outbox.backlog_row_count, 120)

    def _await_estimate(self, instant, sources):
        def is_judged():
            try:
                estimate = self.processor.estimates.current()
            except NotFoundError:
                return False
            judged = self.engine.positions["estimate"]
            fresh = {each.name for each in estimate.sources if to_datetime(each.time) >= instant}
            return judged.time_us >= instant.timestamp() * 1e6 and fresh >= set(sources)

        eventually(lambda: is_judged() or self.processor._updater.update_soon())


@contextmanager
def running(name, changes, folder, port, influxd, history):
    """A plant with some days of history, and all its services."""
    changes = REAL_SUN | changes
    changes |= {
        "name": name,
        "state_dir": str(folder / "state"),
        "network.port": port,
        "influxdb": influxd.settings,
        "simulation.seed": len(name),
        "instruments.cameras.interval_s": 60,
        "alerting.rules": RULES,
        "validator.interval_s": 1,
    }
    if changes.get("telescopes"):
        changes["instruments.spectrometers.interval_s"] = 60
    folder.mkdir()
    (config := folder / "plant.yaml").write_text(yaml.safe_dump(demo_settings(changes)))
    seam = iso(NOON.replace(hour=0) - timedelta(days=1))
    # `simulate` would commission it by the machine's clock.
    commissioning = LocalPlant(demo_plant(changes), ManualClock(NOON - timedelta(days=12)))
    commissioning.start("calibration").close()
    spectra = "--spectral-interval", history.last_spectra_every_s
    for period in (
        ("--end", seam, "--days", history.days, "--interval", 7200, "--spectral-interval", 43_200),
        ("--start", seam, "--end", iso(NOON), "--interval", 1800, *spectra),
    ):
        run_json("simulate", "--config", config, *period)
    local = Driven(demo_plant(changes), ManualClock(NOON))
    try:
        yield local.start_all()
    finally:
        local.close()


def points_of(state_dir):
    """All that the plant's services write of their files."""
    for service, feeds in FEEDS.items():
        with closing(reading(state_file(state_dir, service))) as connection:
            connection.row_factory = Row
            for feed in feeds:
                for row in connection.execute(f"SELECT * FROM {feed.table} ORDER BY sequence"):
                    yield from feed.points(row)


def write(influxd, points, plant):
    influxd.write("\n".join(to_line(each, plant) for each in points).encode())


def as_release_0_1_0(points):
    for point in points:
        if point.series not in NEW_SERIES:
            fields = {name: v for name, v in point.fields.items() if name not in NEW_FIELDS}
            yield point._replace(fields=fields)


def after_a_warning(points):
    """Each alarm came while a lesser one of the air was firing already."""
    for point in points:
        yield point
        if point.series == "alert" and point.tags["rule"] == "high_extinction":
            tags, fields = {"rule": "extinction_rising"}, {"severity": "warning"}
            yield Point("alert", point.tags | tags, point.fields | fields, point.time_us - 1)


def as_standing(points):
    """Each alert is so old that only its restatement is found."""
    return [p._replace(series="standing_alert") if p.series == "alert" else p for p in points]


def as_unrestated(points):
    """Each alert began two days before, in a plant that restates none."""
    for point in points:
        if point.series == "alert":
            yield point._replace(time_us=point.time_us - 2 * DAY_US)
        elif point.series != "instrument_status":
            yield point


class Onlooker:
    """Keeps the dashboards of each situation, as `page` gives them."""

    def __init__(self, influxd):
        self.influxd = influxd
        self.pages = []

    def look(self, situation, plants, now, names=DASHBOARDS):
        for name in names:
            self.pages.append(page(self.influxd, name, plants, now) | {"situation": situation})

    def watch(self, situation, local, names=DASHBOARDS):
        local.drain()
        self.look(situation, [local.plant.name], local.clock.time, names)


def play(influxd, folder, port, history=BRIEF):
    onlooker = Onlooker(influxd)
    for name, changes, story in (
        (MAIN, WITH_TELESCOPES | {"simulation.faults": FAULTS}, _a_bad_noon),
        (DARK, WITH_TELESCOPES | {"site.longitude_deg": 150}, _a_night),
        (BARE, {"field": None}, _a_month_of_neglect),
    ):
        with running(name, changes, folder / FOLDERS[name], port, influxd, history) as local:
            story(local, onlooker)
    return onlooker


def _a_bad_noon(local, onlooker):
    both, influxd = ("cameras", "spectrometers"), onlooker.influxd
    local.live(NOON)
    onlooker.watch("starting", local, ["spectrum"])
    local.live(NOON + MINUTE, *both)
    local.live(NOON + 2.5 * MINUTE, "cameras")
    # The validator makes these by itself, once it has heard from the processor.
    for name in ("daily_extinction", "typical_year", "model_residual"):
        eventually(lambda name=name: influxd.query(f"SELECT * FROM {name} LIMIT 1"), 120)
    onlooker.watch("normal", local)

    local.use(HAZE)
    local.live(NOON + 4 * MINUTE, "cameras")
    onlooker.watch("haze", local, ["control-room"])
    local.use({})
    local.live(NOON + 5 * MINUTE, "cameras")

    for source in both:
        local.client().pause(source, 330)
    local.live(NOON + 10 * MINUTE)
    onlooker.watch("paused", local)

    local.live(DUST, *both)
    local.live(DUST + 1.5 * MINUTE, "cameras")
    onlooker.watch("dust", local)
    points = list(points_of(local.plant.state_dir))
    recent = [p for p in points if p.time_us >= DUST.timestamp() * 1e6 or p.series == "field_cell"]
    for plant, aged in (WARNED, list), (STANDING, as_standing), (UNRESTATED, as_unrestated):
        write(influxd, aged(after_a_warning(recent)), plant)
        onlooker.look(f"dust, {plant.lower()}", [plant], local.clock.time, ["control-room"])
    write(influxd, as_release_0_1_0(points), OLD)
    onlooker.look("release 0.1.0", [OLD], local.clock.time)

    local.stop("validator")
    local.use(OVERDUE)
    local.live(TROUBLE + MINUTE, "cameras")
    local.live(TROUBLE + 2 * MINUTE, "cameras")
    cooler = next(each for each in local.engine.alerts()[0] if each.subject == "near-cooler")
    local.engine.acknowledge(cooler.id, "shift B", "")
    onlooker.watch("five alerts", local)

    local.start_again("validator")
    local.use({})
    local.stop("processor")
    local.live(END - MINUTE)
    local.live(END)
    onlooker.watch("dead processor", local)
    onlooker.look("silent", [MAIN], END + 10 * MINUTE)


def _a_night(local, onlooker):
    local.live(END)
    own = f"plant != '{MAIN}' AND time = '{iso(END)}'"
    eventually(lambda: onlooker.influxd.query(f"SELECT * FROM weather WHERE {own}"))
    onlooker.watch("night", local)


def _a_month_of_neglect(local, onlooker):
    everyone = [BARE, OLD, MAIN, DARK]
    local.live(END, "cameras")
    onlooker.watch("no telescopes", local)
    onlooker.look("four plants", everyone, END + MINUTE, ["fleet"])

    local.calibrate(gain_ratio(0.98))
    local.use(FULL_DISK | DIRTY)
    local.live(END + 2 * MINUTE, "cameras")
    onlooker.watch("doubt", local, ["control-room"])

    local.use(FULL_DISK | DIRTY | HAZE)
    local.live(MONTH_LATER, "cameras")
    onlooker.watch("standing alarms", local, ["control-room"])
    write(onlooker.influxd, as_release_0_1_0(points_of(local.plant.state_dir)), OLDER)
    onlooker.look("standing alarms of 0.1.0", [OLDER], local.clock.time, ["control-room"])
    onlooker.look("four plants a month later", everyone, local.clock.time, ["fleet"])
