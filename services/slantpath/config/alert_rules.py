"""The `alerting.rules` section. docs/alerts.md says what each rule judges."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from slantpath.config.base import SettingError, Settings

Severity = Literal["info", "warning", "critical"]
MINUTE_S, HOUR_S = 60, 3600


class Rule(Settings):
    """Breached above `threshold`, and over once the value is `hysteresis` below that."""

    enabled: bool = True
    threshold: float = Field(ge=0)
    duration_s: float = Field(ge=0, le=31 * 24 * HOUR_S)
    hysteresis: float = Field(ge=0)
    severity: Severity
    action: str = Field(min_length=1, max_length=1000)

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        if self.hysteresis and self.hysteresis >= self.threshold:
            message = f"must be below the threshold of {self.threshold:g}, or no alert could end"
            raise SettingError(("hysteresis",), message)
        return self


class PercentRule(Rule):
    threshold: float = Field(ge=0, lt=100)


def _rule(
    threshold: float, hysteresis: float, duration_s: float, severity: Severity, action: str
) -> Any:
    """A rule's defaults, which `Rules` merges with the user's settings and validates."""
    return Field(
        {
            "threshold": threshold,
            "hysteresis": hysteresis,
            "duration_s": duration_s,
            "severity": severity,
            "action": action,
        }
    )


class Rules(Settings):
    high_extinction: PercentRule = _rule(
        20, 3, 2 * MINUTE_S, "critical",
        "Expect less power from the far heliostats, and more at the receiver when the air clears.",
    )  # fmt: skip
    extinction_rising: PercentRule = _rule(
        3, 1, MINUTE_S, "warning",
        "Dust or haze is arriving. Watch the receiver's flux, and the wind.",
    )  # fmt: skip
    unusual_extinction: Rule = _rule(
        2.5, 0.5, 15 * MINUTE_S, "warning",
        "Lower today's forecast of yield. If the air looks clear, clean the far window.",
    )  # fmt: skip

    no_valid_reading: Rule = _rule(
        15, 0, 5 * MINUTE_S, "critical",
        "The air is not being measured. See why with `slantpath history --rejected`.",
    )  # fmt: skip
    no_estimate: Rule = _rule(
        0, 0, 15 * MINUTE_S, "critical",
        "Plant control has no value. `slantpath latest --source best` says what is missing.",
    )  # fmt: skip
    many_rejections: PercentRule = _rule(
        50, 20, 15 * MINUTE_S, "warning",
        "See the details with `slantpath history --rejected`, and check the instrument.",
    )  # fmt: skip
    target_lost: Rule = _rule(
        2, 0, 3 * MINUTE_S, "critical",
        "Check the view of the target, and point the camera at it again.",
    )  # fmt: skip
    telescope_misaligned: Rule = _rule(
        2, 0, 3 * MINUTE_S, "critical",
        "Point the telescope at the white screen, and enter its direction in plant.yaml.",
    )  # fmt: skip
    cooler_temperature: Rule = _rule(
        1, 0.3, 2 * MINUTE_S, "warning",
        "Check the cooler's power, its fan and its air filter.",
    )  # fmt: skip
    infrared_detector_warm: Rule = _rule(
        0, 0, 10 * MINUTE_S, "warning",
        "Values lack the near infrared. Check the unit's power supply and detector_set_point_c.",
    )  # fmt: skip
    dark_level_drift: Rule = _rule(
        1, 0, 0, "warning",
        "Check the camera's temperature and its cap, then repeat `slantpath calibration dark`.",
    )  # fmt: skip
    ratio_drift: PercentRule = _rule(
        0.5, 0, 0, "warning",
        "Clean the windows and check K again. If it is still off, calibrate side by side.",
    )  # fmt: skip
    ratio_check_overdue: Rule = _rule(
        35, 0, 0, "info",
        "Put the telescopes side by side, and run `slantpath calibration check-ratio`.",
    )  # fmt: skip
    below_clean_air: Rule = _rule(
        0.5, 0.4, 10 * MINUTE_S, "critical",
        "The values are too low. Clean the near window. If that does not help, calibrate again.",
    )  # fmt: skip
    instruments_disagree: PercentRule = _rule(
        1, 0.3, 10 * MINUTE_S, "warning",
        "Clean the windows, first the far one of the instrument that reads higher.",
    )  # fmt: skip
    dirty_window: Rule = _rule(
        0, 0, 0, "warning",
        "Clean the far window and run `slantpath cleaned`, or for real haze `slantpath confirm`.",
    )  # fmt: skip
    reference_awaiting_approval: Rule = _rule(
        0, 0, 0, "info",
        "Read it with `slantpath calibration proposals`, and approve or decline it.",
    )  # fmt: skip
    unconfirmed_change: PercentRule = _rule(
        0, 0, 0, "critical",
        "If the new values are right, run `slantpath confirm`. If not, undo it and reprocess.",
    )  # fmt: skip
    cleaning_due: PercentRule = _rule(
        2, 0.5, 0, "info",
        "Clean both windows while the instrument measures, and run `slantpath cleaned`.",
    )  # fmt: skip
    calibration_store_lost: Rule = _rule(
        0, 0, 0, "warning",
        "Check `slantpath calibration list`, and find out what happened to the store's file.",
    )  # fmt: skip
    initial_calibration_ignored: Rule = _rule(
        0, 0, 0, "warning",
        "Store the values with `slantpath calibration`, or delete them from plant.yaml.",
    )  # fmt: skip

    service_unreachable: Rule = _rule(
        15, 0, MINUTE_S, "critical",
        "Check that the service runs, and the network to its machine.",
    )  # fmt: skip
    device_unavailable: Rule = _rule(
        15, 0, 2 * MINUTE_S, "critical",
        "Check the device's power and cable. Its driver reopens it unaided.",
    )  # fmt: skip
    influxdb_backlog: Rule = _rule(
        100, 50, 15 * MINUTE_S, "warning",
        "Check InfluxDB and the link to it. Nothing is lost, but dashboards are behind.",
    )  # fmt: skip
    influxdb_refusals: Rule = _rule(
        0, 0, 0, "warning",
        "Dashboards lack these points, but the journal has them. The service's log says why.",
    )  # fmt: skip
    plant_name_taken: Rule = _rule(
        0, 0, 0, "critical",
        "The two overwrite each other. Give one another name in plant.yaml, or stop it.",
    )  # fmt: skip
    damaged_file: Rule = _rule(
        0, 0, 0, "critical",
        "Check the disk. If the file was salvaged, delete the damaged one's folder; "
        "if not, stop its service and run `slantpath salvage`.",
    )  # fmt: skip
    disk_filling: PercentRule = _rule(
        90, 2, 5 * MINUTE_S, "warning",
        "Free some space, or enlarge the disk. Measuring stops when it is full.",
    )  # fmt: skip
    clocks_apart: Rule = _rule(
        0.2, 0.1, 5 * MINUTE_S, "warning",
        "Check NTP on that service's machine, and on the alerting service's.",
    )  # fmt: skip
    certificate_ending: Rule = _rule(
        0, 0, 0, "warning",
        "Renew it as the summary says. Once it has ended, no new connection can be made.",
    )  # fmt: skip
    model_drift: PercentRule = _rule(
        3, 1, HOUR_S, "info",
        "Clean the windows and check the calibration, then run `slantpath validate`.",
    )  # fmt: skip

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return given | {
            name: _over(field.default, given.get(name, {}))
            for name, field in cls.model_fields.items()
        }

    def named(self, name: str) -> Rule:
        rule: Rule = getattr(self, name)
        return rule


def _over(default: dict[str, Any], given: Any) -> Any:
    """A rule's given settings over its defaults.

    If the threshold is lowered and no hysteresis is given, the hysteresis falls in proportion.
    """
    if not isinstance(given, dict):
        return given
    threshold = given.get("threshold")
    if isinstance(threshold, int | float) and 0 <= threshold < default["threshold"]:
        default = default | {"hysteresis": default["hysteresis"] * threshold / default["threshold"]}
    return default | given
