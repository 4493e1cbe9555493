"""Those who use the plant while it suffers, and remember all that it told them."""

import threading
from contextlib import ExitStack, suppress
from itertools import count

import urllib3

from slantpath.api.alerting import AlertingClient
from slantpath.api.calibration import CalibrationClient
from slantpath.api.processor import ProcessorClient
from slantpath.api.times import EPOCH
from slantpath.api.v1.calibration_pb2 import SpectralRatio
from slantpath.errors import UnavailableError
from tests.support.calibrations import gain_ratio

# With the wrong ratios the clear air seems to take a third of the light.
GAIN_RATIOS = {False: 1.0526, True: 0.8}
CALIBRATION_EVERY_S = 0.7


class Users(ExitStack):
    def __init__(self, plant, page_port):
        super().__init__()
        self._plant = plant
        self.processor = self.enter_context(ProcessorClient(plant.address_of("processor")))
        self.alerting = self.enter_context(AlertingClient(plant.address_of("alerting")))
        self.store = self.enter_context(CalibrationClient(plant.address_of("calibration")))
        self.want_alert = False
        self.failures = []
        self._leaving, self._calibrated = threading.Event(), threading.Event()
        self.callback(self._leaving.set)
        self.callback(self._calibrated.set)
        self.measurements, _ = self._collect(self.processor.watch(0, include_rejected=True))
        self.estimates, _ = self._collect(self.processor.watch_estimates(0))
        self.events, _ = self._collect(self.alerting.watch(0))
        self.served, _ = self._collect(self._ask_gateway(page_port))
        self.calibrations, self._operator = self._collect(self._calibrate())

    def stop_calibrating(self):
        self._calibrated.set()
        self._operator.join()

    def _collect(self, stream):
        told = []

        def run():
            try:
                for each in stream:
                    told.append(each)
            except Exception as error:
                if not self._leaving.is_set():
                    self.failures.append(repr(error))

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        return told, thread

    def _ask_gateway(self, port):
        url, last = f"http://127.0.0.1:{port}/api/v1/estimate", None
        while not self._leaving.wait(0.5):
            with suppress(urllib3.exceptions.HTTPError):
                answer = urllib3.request("GET", url, retries=False, timeout=5)
                if answer.status == 200 and (told := answer.json())["sequence"] != last:
                    last = told["sequence"]
                    yield told

    def _spectral_ratio(self, factor):
        right = self._plant.initial_calibrations.spectral_ratio
        draft = gain_ratio(1, valid_from=EPOCH)
        draft.spectral_ratio.CopyFrom(
            SpectralRatio(
                wavelength_nm=right.wavelength_nm,
                ratio=[factor * each for each in right.ratio],
                ratio_uncertainty=right.ratio_uncertainty,
            )
        )
        return draft

    def _calibrate(self):
        for number in count():
            if self._calibrated.wait(CALIBRATION_EVERY_S):
                return
            draft = gain_ratio(GAIN_RATIOS[self.want_alert], valid_from=EPOCH)
            if number % 2:
                draft = self._spectral_ratio(GAIN_RATIOS[self.want_alert] / GAIN_RATIOS[False])
            draft.confirmed = True
            while not self._leaving.is_set():
                try:
                    yield self.store.create(draft, request_id=f"request-{number}")
                    break
                except UnavailableError:
                    self._leaving.wait(0.1)
