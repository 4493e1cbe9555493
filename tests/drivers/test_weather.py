import math

import numpy as np
import pytest
from pytest import approx
from structlog.testing import capture_logs

from slantpath.api.message_numbers import WEATHER_FIELDS
from slantpath.api.times import to_datetime
from slantpath.api.weather import WeatherClient
from slantpath.config.modbus import Register, Tcp
from slantpath.drivers.modbus import Bus
from slantpath.drivers.modbus_values import RegisterError
from slantpath.errors import UnavailableError
from slantpath.physics.station.records import POSSIBLE
from slantpath.simulation.atmosphere import Atmosphere
from slantpath.simulation.weather import station_readings
from tests.support.modbus import ModbusServer, words
from tests.support.plants import MINUTE, NOON, demo_plant, fault
from tests.support.ports import BLOCK
from tests.support.waiting import eventually

# A mast (unit 1), a pyrheliometer (2) and a particle counter (3), each with its maker's habits.
UNITS = {
    1: {
        "input": {10: words("h", -52), 11: [437], 13: [4553]},
        "holding": {10: words("f", 3.25), 20: [32_767]},
    },
    2: {"input": {5: words("f", 871.5)[::-1]}},
    3: {"holding": {0: words("I", 182_000)}},
}
REGISTERS = {
    "dni_w_per_m2": {
        "unit_id": 2,
        "table": "input",
        "address": 5,
        "data_type": "float32",
        "word_order": "little",
    },
    "temperature_c": {"table": "input", "address": 10, "scale": 0.1},
    "humidity_pct": {"table": "input", "address": 11, "scale": 0.1},
    "pressure_hpa": {"table": "input", "address": 13, "scale": 0.1, "offset": 500},
    "wind_m_per_s": {"address": 10, "data_type": "float32"},
    "particles_per_litre": {"unit_id": 3, "address": 0, "data_type": "uint32"},
}
HELD = {
    "dni_w_per_m2": 871.5,
    "temperature_c": -5.2,
    "humidity_pct": 43.7,
    "pressure_hpa": 955.3,
    "wind_m_per_s": 3.25,
    "particles_per_litre": 182_000,
}
UNPLUGGED, HUNG = NOON + MINUTE, NOON + 2 * MINUTE


def quantities(weather):
    return {name: getattr(weather, name) for name in WEATHER_FIELDS if weather.HasField(name)}


class Rig:
    """A driver and the station behind it, which can be given the same faults on any back end."""

    def __init__(self, driver_plant, server, registers):
        self.server = server
        backend = server.link | {"registers": registers} if server else {"type": "simulated"}
        device = {"kind": "weather", "backend": backend, "timeout_s": 5 if server else 1}
        faults = [fault("unplugged", UNPLUGGED, device="mast"), fault("hang", HUNG, device="mast")]
        self.plant = driver_plant({"devices.mast": device, "simulation.faults": faults})
        self.client = WeatherClient(self.plant.start("mast").plant.address_of("mast"))

    def read(self, expected=WEATHER_FIELDS):
        """A loaded machine can make the server miss its time, so ask until all has come."""

        def attempt():
            try:
                weather = self.client.read()
            except UnavailableError:
                return None
            return weather if quantities(weather).keys() >= set(expected) else None

        return eventually(attempt)

    def unplug(self):
        self.plant.clock.time = UNPLUGGED
        if self.server:
            self.server.unplug()

    def hang(self):
        self.plant.clock.time = HUNG
        if self.server:
            self.server.silent = set(UNITS)

    def mend(self):
        self.plant.clock.time = NOON
        if self.server:
            self.server.silent = set()
            self.server.unplug()
            self.server.plug_in()


@pytest.fixture
def serve(tmp_path, port):
    servers = []

    def start(transport, units=UNITS):
        servers.append(ModbusServer(transport, units, port + BLOCK - 3, tmp_path))
        servers[-1].plug_in()
        return servers[-1]

    yield start
    for server in servers:
        server.unplug()


@pytest.fixture
def station(serve, driver_plant):
    rigs = []

    def start(backend, registers=REGISTERS):
        rigs.append(
            Rig(driver_plant, None if backend == "simulated" else serve(backend), registers)
        )
        return rigs[-1]

    yield start
    for rig in rigs:
        rig.client.close()


every_backend = pytest.mark.parametrize("backend", ["simulated", "tcp", "rtu"])
every_transport = pytest.mark.parametrize("transport", ["tcp", "rtu"])


@pytest.mark.parametrize("backend", ["simulated", "tcp", "rtu", "rtu-over-tcp"])
def test_a_reading_is_what_the_station_holds_with_its_time_and_origin(station, backend):
    rig = station(backend)

    weather = rig.read()

    assert to_datetime(weather.time) == NOON
    assert weather.simulated == (backend == "simulated")
    if weather.simulated:
        air = Atmosphere(rig.plant.plant).at(np.array([NOON.timestamp()]))
        assert quantities(weather) == approx({n: getattr(air, n)[0] for n in HELD}, rel=0.3)
    else:
        assert quantities(weather) == approx(HELD)


@every_backend
def test_health_follows_an_unplug_and_the_return(station, backend):
    rig = station(backend)

    rig.unplug()

    eventually(lambda: not rig.client.is_serving())
    assert rig.client.is_serving("liveness")
    with pytest.raises(UnavailableError, match=r"unplugged|cannot connect|was lost"):
        rig.client.read()
    rig.mend()
    eventually(rig.client.is_serving)
    assert rig.read()


@every_backend
def test_a_station_that_never_answers_is_given_up_and_read_again_later(station, backend):
    rig = station(backend, {"humidity_pct": REGISTERS["humidity_pct"]})

    rig.hang()

    with pytest.raises(UnavailableError, match=r"hangs|unit 1 on .* does not answer"):
        rig.client.read()
    rig.mend()
    assert rig.read(["humidity_pct"])


@every_transport
def test_a_silent_unit_costs_only_its_own_quantities(station, transport):
    rig = station(transport)
    rig.server.silent = {3}
    others = {name: value for name, value in HELD.items() if name != "particles_per_litre"}

    assert quantities(rig.read(others)) == approx(others)


@every_transport
def test_what_cannot_be_had_or_cannot_be_true_is_left_unset_and_logged(station, transport):
    registers = {
        "temperature_c": REGISTERS["temperature_c"],
        "humidity_pct": {"table": "input", "address": 11},
        "pressure_hpa": {"address": 999},
        "particles_per_litre": {"address": 20, "error_value": 32_767},
    }
    rig = station(transport, registers)

    with capture_logs() as logs:
        readings = [rig.read(["temperature_c"]) for _ in range(2)]

    assert [quantities(weather) for weather in readings] == [{"temperature_c": approx(-5.2)}] * 2
    unset = [entry for entry in logs if entry["event"] == "left unset"]
    assert sorted(entry["quantity"] for entry in unset if entry["quantity"] != "temperature_c") == [
        "humidity_pct",
        "particles_per_litre",
        "pressure_hpa",
    ]


@pytest.mark.parametrize(
    ("held", "register", "value"),
    [
        ([0xFFFE], {"data_type": "int16"}, -2),
        ([0xFFFE], {"data_type": "uint16"}, 65_534),
        ([0xFFFF, 0xFFFE], {"data_type": "int32"}, -2),
        ([0x0002, 0x0001], {"data_type": "uint32", "word_order": "little"}, 65_538),
        ([0x42F6, 0xE979], {"data_type": "float32"}, 123.456),
        ([0, 0, 0, 0x3FF8], {"data_type": "float64", "word_order": "little"}, 1.5),
        ([29_815], {"scale": 0.01, "offset": -273.15}, 25),
    ],
)
def test_registers_are_decoded(serve, held, register, value):
    link = serve("tcp", {1: {"holding": {7: held}}}).link
    bus = Bus(Tcp(**link, answer_timeout_s=30))

    assert bus.read(Register(address=7, **register)) == approx(value)
    bus.close()


def test_a_register_that_fails_says_why(serve):
    link = serve("tcp", {1: {"holding": {7: words("f", -999.9)}}}).link
    bus = Bus(Tcp(**link, answer_timeout_s=30))

    with pytest.raises(RegisterError, match=r"register 70 of unit 1 .* refused: illegal address"):
        bus.read(Register(address=70))
    with pytest.raises(RegisterError, match="holds its error value"):
        bus.read(Register(address=7, data_type="float32", error_value=-999.9))
    bus.close()


@pytest.mark.parametrize(
    ("quantity", "value", "plausible"),
    [
        ("dni_w_per_m2", -2, 0),
        ("dni_w_per_m2", 6553.5, None),
        ("humidity_pct", 101.5, 100),
        ("humidity_pct", 437, None),
        ("temperature_c", -999, None),
        ("pressure_hpa", 95_530, None),
        ("wind_m_per_s", math.nan, None),
        ("particles_per_litre", math.inf, None),
        ("particles_per_litre", 0, 0),
    ],
)
def test_a_small_overshoot_is_a_working_sensor_and_a_large_one_is_not(quantity, value, plausible):
    kept = POSSIBLE[quantity].kept(np.array(value)).item()

    assert (None if math.isnan(kept) else kept) == plausible


def test_simulated_sensors_scatter_about_the_truth_whoever_asks():
    plant, unix_s = demo_plant(), NOON.timestamp() + 60 * np.arange(5000)
    air = Atmosphere(plant).at(unix_s)

    readings = station_readings(plant, "mast", unix_s)

    errors = readings["humidity_pct"] - air.humidity_pct
    assert (errors.mean(), errors.std()) == approx((0, 0.8), abs=0.05)
    assert abs(np.corrcoef(errors, readings["temperature_c"] - air.temperature_c)[0, 1]) < 0.05
    alone = station_readings(plant, "mast", unix_s[7:8])
    assert {n: v[0] for n, v in alone.items()} == approx({n: v[7] for n, v in readings.items()})
