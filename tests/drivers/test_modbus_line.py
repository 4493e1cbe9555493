"""What an RS-485 line does to Modbus: echoes, stray bytes, late answers and dead units."""

from contextlib import ExitStack, closing, suppress

import pytest
from pytest import approx

from slantpath.api.weather import WeatherClient
from slantpath.config.modbus import Register, Rtu, Tcp, TcpCooler, TcpStation
from slantpath.drivers.cooler.modbus import ModbusCooler
from slantpath.drivers.keeper import Keeper, MissedError
from slantpath.drivers.modbus import Bus, SilentUnitError
from slantpath.drivers.modbus_frames import RtuAnswerFilter
from slantpath.drivers.modbus_values import RegisterError
from slantpath.drivers.weather.modbus import ModbusStation
from slantpath.errors import UnavailableError
from slantpath.processor.weather.station import WeatherStation
from tests.support.modbus import COOLER_REGISTERS, words
from tests.support.plants import ManualClock
from tests.support.rs485 import Line, framed
from tests.support.waiting import eventually

HABITS = {
    "echo": lambda request, answer: [request, answer],
    "echo and answer at once": lambda request, answer: [request + answer],
    "echo in pieces": lambda request, answer: [request[:7], request[7:] + answer[:3], answer[3:]],
    "00 first": lambda request, answer: [b"\0" + answer],
    "00 at each turn": lambda request, answer: [b"\0" + request + b"\0", answer + b"\0"],
    "noise like a header": lambda request, answer: [request[:2] + b"\xff", answer],
    "another unit's answer": lambda request, answer: [framed(b"\x09\x03\x02\0\0"), answer],
}
QUANTITIES = ("dni_w_per_m2", "humidity_pct", "temperature_c", "pressure_hpa", "wind_m_per_s")
ONE_TO_A_UNIT = {name: {"unit_id": unit, "address": 0} for unit, name in enumerate(QUANTITIES, 1)}


@pytest.fixture
def opened():
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))


def bus_on(line, answer_timeout_s=30):
    link = Tcp if "host" in line.link else Rtu
    return Bus(link(**line.link, answer_timeout_s=answer_timeout_s))


@pytest.mark.parametrize("transport", ["serial", "converter"])
@pytest.mark.parametrize("habit", HABITS)
def test_reads_writes_and_refusals_come_through(opened, transport, habit):
    # The echo of a request for 0x0400, with a 00 after it, is itself a sound answer, of about 0.
    line = opened(Line(transport, {1: {0: 455, **dict(enumerate(words("f", 45.5), 0x0400))}}))
    line.carry = HABITS[habit]
    bus, short, long = (
        opened(bus_on(line)),
        Register(address=0),
        Register(address=0x0400, data_type="float32"),
    )

    assert (bus.read(short), bus.read(long)) == (455, 45.5)
    bus.write(short, 270)
    bus.write(long, 27.5)
    assert (bus.read(short), bus.read(long)) == (270, 27.5)
    with pytest.raises(RegisterError, match="refused: illegal address"):
        bus.write(Register(address=9), 1)


def test_no_part_of_an_echo_passes_for_an_answer_at_any_address():
    answers = RtuAnswerFilter()
    for address in range(0x0500):
        for count in (1, 2):
            request = answers(True, framed(b"\1\3" + address.to_bytes(2) + count.to_bytes(2)))
            assert not any(answers(False, (request + b"\0")[:size]) for size in range(5, 10))


def test_a_damaged_answer_is_no_value(opened):
    line = opened(Line("serial", {1: {0: 455}}))
    line.carry = lambda request, answer: [answer[:3] + b"\0\0" + answer[5:]]

    with pytest.raises(SilentUnitError, match="baud_rate and parity"):
        opened(bus_on(line, 0.1)).read(Register(address=0))


def test_the_echo_of_a_write_is_not_taken_for_its_answer(opened):
    line = opened(Line("converter", {1: {0: 273, 1: 200}}))
    line.carry = lambda request, answer: [
        request,
        b"\1\x86\x03\x02\x61" if request[1] == 6 else answer,
    ]
    settings = TcpCooler(**line.link, answer_timeout_s=30, registers=COOLER_REGISTERS)

    with pytest.raises(MissedError, match=r"cannot write the set point: .* illegal value"):
        opened(ModbusCooler(settings, 27, ManualClock())).check()


def test_a_late_answer_is_not_taken_for_the_next_registers(opened):
    line = opened(Line("converter", {1: {0: 111, 1: 222}}))
    bus = opened(bus_on(line))
    assert bus.read(Register(address=0)) == 111

    line.send(framed(b"\1\3\2\0\x6f"))

    assert bus.read(Register(address=1)) == 222


@pytest.mark.parametrize("address", [0, 0x0201])
def test_a_converter_that_is_spoken_to_as_modbus_tcp_gives_no_value_but_advice(opened, address):
    line = opened(Line("converter", {1: {address: 455}}))
    line.carry = HABITS["echo"]
    bus = opened(Bus(Tcp(**line.link | {"framing": "tcp"}, answer_timeout_s=0.1)))

    with pytest.raises(RegisterError, match="framing"):
        bus.read(Register(address=address))


@pytest.mark.parametrize(
    "instead",
    [lambda unit: b"", lambda unit: None, lambda unit: framed(bytes([unit, 0x83, 0x0B]))],
    ids=["silence", "the converter hangs up", "the gateway says so"],
)
def test_a_reading_does_not_wait_for_dead_units_and_they_are_found_again(opened, instead):
    line = opened(Line("converter", {5: {0: 4}}))
    line.carry = lambda request, answer: [answer or instead(request[0])]
    settings = TcpStation(**line.link, answer_timeout_s=0.1, registers=ONE_TO_A_UNIT)
    station = opened(ModbusStation(settings))

    def checked_and_read():
        # A loaded machine can make a live unit miss its time.
        try:
            station.check()
            line.asked.clear()
            return {name: v for name, v in station.read().items() if isinstance(v, float)}
        except SilentUnitError:
            return {}

    eventually(lambda: checked_and_read() == {"wind_m_per_s": 4} and line.asked == [5])
    line.units[2] = {0: 45}
    eventually(lambda: checked_and_read() == {"wind_m_per_s": 4, "humidity_pct": 45})


@pytest.mark.parametrize("pressure_unit", [1, 2])
@pytest.mark.parametrize("mute", [{0}, {1}, {4}, {0, 2}])
def test_a_mute_register_costs_only_its_own_quantity_and_is_found_again(
    opened, mute, pressure_unit
):
    line = opened(Line("converter", {unit: {at: 10 + at for at in range(5)} for unit in (1, 2)}))
    line.carry = lambda request, answer: [b"" if request[3] in mute else answer]
    registers = {name: {"address": at} for at, name in enumerate(QUANTITIES)}
    registers["pressure_hpa"]["unit_id"] = pressure_unit
    settings = TcpStation(**line.link, answer_timeout_s=0.05, registers=registers)
    keeper = opened(Keeper(lambda: ModbusStation(settings), timeout_s=60))

    def reads_just_what_answers():
        live = {name: 10 + at for at, name in enumerate(QUANTITIES) if at not in mute}
        with suppress(UnavailableError):
            keeper.keep_open()
            line.asked.clear()
            values = keeper.use(ModbusStation.read)
            found = {name: value for name, value in values.items() if isinstance(value, float)}
            return found == live and len(line.asked) == len(live)

    eventually(reads_just_what_answers)
    mute = set()
    eventually(reads_just_what_answers)


def test_the_connection_outlasts_any_number_of_silences(opened):
    line = opened(Line("converter", {1: {0: 455}}))
    bus = opened(bus_on(line, 0.03))
    for _ in range(8):
        with pytest.raises(SilentUnitError, match=r"unit 2 on .* does not answer"):
            bus.read(Register(address=0, unit_id=2))

    def read():
        with suppress(SilentUnitError):
            return bus.read(Register(address=0))

    assert eventually(read) == 455


def test_the_processor_gets_the_weather_of_the_one_live_unit_of_five(opened, driver_plant):
    line = opened(Line("serial", {5: {0: 4}}))
    backend = line.link | {"registers": ONE_TO_A_UNIT}
    plant = driver_plant({"devices.mast": {"kind": "weather", "timeout_s": 6, "backend": backend}})
    client = opened(WeatherClient(plant.start("mast").plant.address_of("mast")))
    station = WeatherStation(client)

    assert eventually(station.read, 20).wind_m_per_s == approx(4)
    eventually(lambda: client.is_serving() and not client.is_serving("sensors"))
