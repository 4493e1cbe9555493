"""The Modbus cooler, against pymodbus's server."""

import pytest
from pytest import approx

from slantpath.config.modbus import TcpCooler
from slantpath.drivers.cooler.modbus import ModbusCooler
from slantpath.drivers.keeper import MissedError
from slantpath.errors import UnavailableError
from tests.support.modbus import COOLER_REGISTERS, cooler_units, words
from tests.support.plants import MINUTE, ManualClock
from tests.support.waiting import eventually


def backend(server, **registers):
    return server.link | {"answer_timeout_s": 10, "registers": COOLER_REGISTERS | registers}


def open_cooler(server, clock=None, set_point_c=27):
    return ModbusCooler(TcpCooler(**backend(server)), set_point_c, clock or ManualClock())


@pytest.mark.parametrize("transport", ["tcp", "rtu", "rtu-over-tcp"])
def test_the_set_point_is_written_unasked_and_again_after_a_power_cut(
    controller, driver, transport
):
    server = controller(cooler_units(), transport)
    client = driver("cooler", backend(server))
    eventually(lambda: server.writes)
    readings = [client.read() for _ in range(3)]
    assert server.writes == [(1, [270])]
    assert (readings[-1].temperature_c, readings[-1].simulated) == (approx(27.3), False)

    server.unplug()
    with pytest.raises(UnavailableError):
        client.read()
    server.plug_in()

    eventually(lambda: server.writes == [(1, [270])] * 2)


@pytest.mark.parametrize(("held", "set_point_c"), [(270, 27), (270, 27.04)])
def test_a_set_point_that_is_as_near_as_can_be_is_not_written(controller, held, set_point_c):
    server = controller(cooler_units(set_point=held))

    open_cooler(server, set_point_c=set_point_c).check()

    assert server.writes == []


def test_a_set_point_of_two_registers_is_written_in_the_controllers_order(controller):
    server = controller({1: {"holding": {0: [273], 8: words("f", 20)[::-1]}}})
    register = {"address": 8, "data_type": "float32", "word_order": "little"}

    cooler = ModbusCooler(TcpCooler(**backend(server, set_point_c=register)), 27.1, ManualClock())
    cooler.check()
    cooler.check()

    assert server.writes == [(8, words("f", 27.1)[::-1])]


def test_a_controller_that_ignores_writes_fails_and_is_not_worn_out(controller):
    server, clock = controller(cooler_units()), ManualClock()
    server.locked = True
    cooler = open_cooler(server, clock)

    for _ in range(25):
        with pytest.raises(MissedError, match="set point of 20 °C instead of 27 °C"):
            cooler.check()
        clock.time += MINUTE

    assert len(server.writes) == 3


def test_a_broken_sensor_gives_no_temperature(controller):
    cooler = open_cooler(controller(cooler_units(temperature=32_767)))

    with pytest.raises(MissedError, match=r"reads 3276\.7 °C; check its sensor"):
        cooler.temperature_c()


def test_a_set_point_that_does_not_fit_its_register_is_refused(controller):
    server = controller(cooler_units())
    settings = TcpCooler(**backend(server, set_point_c={"address": 1, "scale": 0.0001}))

    with pytest.raises(MissedError, match="cannot hold 27"):
        ModbusCooler(settings, 27, ManualClock()).check()
    assert server.writes == []
