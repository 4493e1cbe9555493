"""Error codes and wrong word orders are missing values, and nothing else is."""

import math
from contextlib import closing, suppress

import numpy as np
import pytest
from pytest import approx

from slantpath.config.modbus import Register, TcpCooler, TcpStation
from slantpath.drivers.cooler.modbus import ModbusCooler
from slantpath.drivers.keeper import Keeper, MissedError
from slantpath.drivers.modbus_values import Decoder, RegisterError
from slantpath.drivers.weather.modbus import ModbusStation
from slantpath.drivers.weather.reading import Reader
from tests.support.modbus import COOLER_REGISTERS, cooler_units, words
from tests.support.plants import ManualClock
from tests.support.rs485 import Line

ONES = 0xFFFF


def decoder(data_type, **register):
    return Decoder(Register(address=0, data_type=data_type, **register), "it")


@pytest.mark.parametrize(
    ("held", "data_type", "error_value"),
    [
        ([ONES], "int16", 65_535),
        ([ONES], "uint16", -1),
        ([0x8000], "int16", 0x8000),
        (words("h", -9999), "uint16", -9999),
        ([ONES, ONES], "int32", 0xFFFF_FFFF),
        ([ONES, ONES], "uint32", -1),
        ([0x8000, 0], "uint32", -(2**31)),
        ([0x7F7F, ONES], "float32", 3.402823e38),
        ([ONES, ONES], "float32", -999),
        (words("f", math.inf), "float32", None),
        (words("d", math.nan), "float64", None),
        (words("f", -1), "float32", None),
        *(([word], "int16", None) for word in (ONES, 0x7FFF, 0x8000)),
        *((held, "int32", None) for held in ([ONES, ONES], [0x7FFF, ONES], [0x8000, 0])),
        ([ONES], "int16", 32_767),
        ([ONES], "uint16", 0),
        ([0x7FFF], "int16", -9999),
        ([ONES], "uint16", None),
        ([ONES, ONES], "uint32", None),
    ],
)
def test_an_error_code_is_no_value(held, data_type, error_value):
    with pytest.raises(RegisterError, match="check the sensor"):
        decoder(data_type, error_value=error_value).value(held)


@pytest.mark.parametrize(
    ("held", "data_type", "error_value", "value"),
    [
        ([ONES - 1], "int16", 32_767, -2),
        ([0x8000], "uint16", None, 32_768),
        ([0, ONES], "uint32", None, 65_535),
        ([ONES, ONES - 1], "int32", 65_534, -2),
        ([0, 0], "float32", None, 0),
        (words("f", 0.002), "float32", None, 0.002),
    ],
)
def test_what_only_resembles_one_is_a_value(held, data_type, error_value, value):
    assert decoder(data_type, error_value=error_value).value(held) == approx(value)


@pytest.mark.parametrize(("data_type", "code"), [("float32", "f"), ("float64", "d")])
def test_a_wrong_word_order_is_never_believed_and_a_right_one_always(data_type, code):
    humidities = [45.5, *np.random.default_rng(1).uniform(1, 100, 2000)]
    right, wrong = decoder(data_type), decoder(data_type, word_order="little")

    for humidity in humidities:
        assert right.value(words(code, humidity)) == approx(humidity)
        with pytest.raises(RegisterError, match="try word_order: big"):
            wrong.value(words(code, humidity))


@pytest.mark.parametrize("number", [0, 45.5, 901, 1013])
def test_a_steady_round_float_is_believed_even_if_it_is_ordinary_in_both_orders(number):
    assert decoder("float32").value(words("f", number)) == number


@pytest.mark.parametrize("held", [words("f", 4e-8), words("f", math.nan)[::-1], words("I", 455)])
def test_an_absurd_float_is_no_zero_and_spoils_no_later_value(held):
    humidity = decoder("float32")

    with pytest.raises(RegisterError, match="word_order"):
        humidity.value(held)
    assert humidity.value(words("f", 45.5)) == 45.5


@pytest.fixture
def mast():
    """Gives the weather that a unit's words come to. They are for the quantities named."""
    keepers = []

    def connect(*names, **register):
        registers = {
            name: {"address": at, "scale": 0.1, **register} for at, name in enumerate(names)
        }
        settings = TcpStation(**line.link, answer_timeout_s=30, registers=registers)
        keepers.append(Keeper(lambda: ModbusStation(settings), timeout_s=60))
        reader = Reader(keepers[-1], False, ManualClock())

        def read(*held):
            line.units[1] = dict(enumerate(held))
            weather = reader.read()
            return {name: getattr(weather, name) for name in names if weather.HasField(name)}

        return read

    with closing(Line("converter", {})) as line:
        yield connect
        for keeper in keepers:
            keeper.close()


@pytest.mark.parametrize("register", [{"error_value": 65_535}, {"error_value": -9999}, {}])
def test_a_station_that_answers_ffff_gives_no_zero_and_no_frost(mast, register):
    names = ("pressure_hpa", "dni_w_per_m2", "humidity_pct", "temperature_c", "wind_m_per_s")

    assert mast(*names, **register)(9550, *[ONES] * 4) == {"pressure_hpa": approx(955)}


def test_the_air_comes_to_minus_a_tenth_by_degrees_and_a_failed_sensor_at_once(mast):
    read = mast("temperature_c", "humidity_pct")

    temperatures = [read(word, 455).get("temperature_c") for word in (ONES, 215, ONES, 3, ONES)]

    assert temperatures == approx([None, 21.5, None, 0.3, -0.1])


def test_a_failed_thermometer_gives_no_frost_after_a_reconnect(mast):
    assert mast("temperature_c", "humidity_pct")(300, 455)["temperature_c"] == approx(30)

    assert "temperature_c" not in mast("temperature_c", "humidity_pct")(ONES, 455)


@pytest.mark.parametrize("code", [9999, ONES])
def test_there_is_no_frost_once_another_register_of_the_unit_has_held_a_code(mast, code):
    read = mast("temperature_c", "humidity_pct", "pressure_hpa", error_value=9999)
    held = [(3, 455), (ONES, 455), (ONES, code), (ONES, 455)]

    temperatures = [read(*each, 9550).get("temperature_c") for each in held]

    assert temperatures == approx([0.3, -0.1, None, None])


def test_a_pyrheliometer_at_night_is_no_failed_station(mast):
    read = mast("dni_w_per_m2")

    assert (read(ONES), read(ONES - 1)) == ({}, {"dni_w_per_m2": 0})


@pytest.mark.parametrize(("set_point_c", "temperature_c"), [(27, None), (0, -0.1)])
def test_a_cooler_is_at_minus_a_tenth_only_if_it_aims_there(controller, set_point_c, temperature_c):
    server = controller(cooler_units(temperature=ONES))
    settings = TcpCooler(**server.link, answer_timeout_s=30, registers=COOLER_REGISTERS)
    found_c = None

    with (
        closing(ModbusCooler(settings, set_point_c, ManualClock())) as cooler,
        suppress(MissedError),
    ):
        found_c = cooler.temperature_c()

    assert found_c == approx(temperature_c)


def test_no_set_point_is_written_in_the_wrong_word_order(controller):
    server = controller({1: {"holding": {0: [273], 8: words("f", 20)[::-1]}}})
    registers = COOLER_REGISTERS | {"set_point_c": {"address": 8, "data_type": "float32"}}
    settings = TcpCooler(**server.link, answer_timeout_s=30, registers=registers)

    with pytest.raises(MissedError, match="try word_order: little, which gives 20"):
        ModbusCooler(settings, 27, ManualClock()).check()
    assert server.writes == []
