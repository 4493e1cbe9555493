from contextlib import ExitStack
from functools import partial

import pytest

from slantpath.api.camera import CameraClient
from slantpath.api.cooler import CoolerClient
from slantpath.api.mount import MountClient
from slantpath.api.spectrometer import SpectrometerClient
from slantpath.cli.plant.serve import attach_service
from slantpath.runtime.host import Host
from tests.support.alpaca import AlpacaServer
from tests.support.aravis import gige_camera
from tests.support.modbus import ModbusServer
from tests.support.ocean import Bus, flame, nirquest
from tests.support.ports import BLOCK, port_block

CLIENTS = {
    "camera": CameraClient,
    "cooler": CoolerClient,
    "mount": MountClient,
    "spectrometer": SpectrometerClient,
}


@pytest.fixture
def driver_plant(local_plant, port):
    """A `local_plant` without metrics, whose server takes half a second to stop."""
    network = {"network": {"port": port, "metrics_port_offset": None}}
    return lambda changes, clock=None: local_plant(network | changes, clock)


@pytest.fixture
def driver(driver_plant):
    """Starts the driver of a device with these settings, and gives its client."""
    with ExitStack() as clients:

        def start(kind, backend, *, clock=None, wait=True, changes=None, **settings):
            device = {"kind": kind, "timeout_s": 30, "backend": backend}
            plant = driver_plant({"devices.test": device | settings} | (changes or {}), clock)
            if wait:
                plant.start("test")
            else:
                host = plant.hosts["test"] = Host(plant.plant, "test", plant.clock)
                attach_service(host)
                host.start()
            return clients.enter_context(CLIENTS[kind](plant.plant.address_of("test")))

        yield start


@pytest.fixture
def camera(driver):
    return partial(driver, "camera", exposure_ms=4)


@pytest.fixture
def gige(tmp_path):
    """Aravis's fake GigE camera. Ask for it before `camera`, so that it outlasts the driver."""
    with gige_camera(tmp_path) as fake:
        yield fake


@pytest.fixture
def usb_bus(monkeypatch):
    """Stands in for libusb, with the spectrometers of both telescopes plugged in."""
    bus = Bus(flame("FLMS001"), nirquest("NQ51A001"), flame("FLMS002"), nirquest("NQ51A002"))
    monkeypatch.setattr("usb.backend.libusb1.get_backend", lambda: bus)
    return bus


@pytest.fixture(scope="session")
def alpaca(tmp_path_factory):
    with port_block() as port:
        server = AlpacaServer(tmp_path_factory.mktemp("alpaca"), port)
        try:
            yield server.start()
        finally:
            server.stop()


@pytest.fixture
def controller(tmp_path, port):
    """Starts a Modbus server with these units."""
    with ExitStack() as running:

        def plug_in(units, transport="tcp"):
            server = ModbusServer(transport, units, port + BLOCK - 1, tmp_path)
            server.plug_in()
            running.callback(server.unplug)
            return server

        yield plug_in
