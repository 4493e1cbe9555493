"""The standard gRPC health service, kept true by checks.

The empty name and the service's API name say whether it can do its job. "liveness" says whether
only a restart would help. Each part, such as "influxdb", also answers under its own name.
"""

from collections.abc import Callable

from grpc_health.v1 import health, health_pb2
from prometheus_client import CollectorRegistry, Gauge

from slantpath.api.v1.status_pb2 import PartProblem
from slantpath.runtime.logs import log

LIVENESS = "liveness"
CHECK_EVERY_S = 0.25
STARTING_EVERY_S = 0.02

# Says what is wrong, if anything is.
Check = Callable[[], str | None]


class Health:
    def __init__(self, metrics: CollectorRegistry) -> None:
        self.servicer = health.HealthServicer()
        self.api_names: list[str] = []
        self._checks: dict[str, Check] = {}
        self._vital: set[str] = set()
        self._starting: dict[str, Callable[[], bool]] = {}
        self._problems: dict[str, str | None] = {}
        self._published: dict[str, bool] = {}
        self._stopping = False
        self._gauge = Gauge(
            "slantpath_healthy", "1 while a part works, else 0", ["part"], registry=metrics
        )

    def add(self, part: str, check: Check, *, vital: bool) -> None:
        """Watch a part. The service cannot do its job without a vital one."""
        self._checks[part] = check
        if vital:
            self._vital.add(part)

    def await_start(self, part: str, has_started: Callable[[], bool]) -> None:
        """Until then the part is NOT_SERVING, though it has no problem to report."""
        self._starting[part] = has_started

    def refresh(self) -> float:
        self._starting = {part: ask for part, ask in self._starting.items() if not ask()}
        for part, check in self._checks.items():
            problem = check()
            if problem != self._problems.get(part):
                if problem:
                    log.warning("not working", part=part, problem=problem)
                else:
                    log.warning("working again", part=part)
            self._problems[part] = problem
            works = problem is None and part not in self._starting
            self._gauge.labels(part).set(works)
            self._publish(part, works)
        for name in ("", *self.api_names):
            self._publish(name, all(self._published[part] for part in self._vital))
        return STARTING_EVERY_S if self._starting else CHECK_EVERY_S

    def problems(self) -> list[PartProblem]:
        return [
            PartProblem(part=part, problem=problem, vital=part in self._vital)
            for part, problem in list(self._problems.items())
            if problem
        ]

    def is_serving(self, part: str) -> bool:
        return self._published.get(part, False) and not (self._stopping and part != LIVENESS)

    def stop(self) -> None:
        self._stopping = True
        self.servicer.enter_graceful_shutdown()

    def _publish(self, name: str, serving: bool) -> None:
        if self._published.get(name) != serving:
            self._published[name] = serving
            answer = health_pb2.HealthCheckResponse
            self.servicer.set(name, answer.SERVING if serving else answer.NOT_SERVING)
