"""The `alerting.rules` section: what each rule judges, and its defaults."""

from typing import Any, Literal, Self, get_args

from pydantic import Field, model_validator

from slantpath.config.base import SettingError, Settings

Severity = Literal["info", "warning", "critical"]
SEVERITIES: tuple[str, ...] = get_args(Severity)
MINUTE_S, HOUR_S = 60, 3600


class Rule(Settings):
    """`plant.yaml` can change any key of a rule alone, as in `high_extinction: {threshold: 15}`."""

    enabled: bool = True
    """Whether the rule is judged. Turning it off ends its alerts."""
    threshold: float = Field(ge=0)
    """An alert is pending once the rule's value is above this. A rule that judges no number ignores
    it."""
    duration_s: float = Field(ge=0, le=31 * 24 * HOUR_S)
    """How long the value must stay there before the alert fires: up to 31 days."""
    hysteresis: float = Field(ge=0)
    """How far below the threshold the value must fall to resolve the alert. Lowering the threshold
    alone lowers this in proportion. It has no effect where a valid reading or a decision resolves
    the alert."""
    severity: Severity
    """`info`, `warning` or `critical`."""
    action: str = Field(min_length=1, max_length=1000)
    """A sentence on what to do, which goes with the alert."""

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


class AirRules(Settings):
    """Only instruments count, and for the first two rules also a station's sensors.

    A modelled estimate, as at night, neither raises nor resolves these. Nor does a value far below
    clean air's, or a sensor's that is `held`, `bounded` or `dust_or_cloud`. Instruments that
    disagree must both be past the threshold to raise an alert, and both be clear to resolve it. A
    single instrument with no sensor beside it cannot tell a dirty far window from haze.
    """

    high_extinction: PercentRule = _rule(
        20, 3, 2 * MINUTE_S, "critical",
        "Expect less power from the far heliostats, and more at the receiver when the air clears.",
    )  # fmt: skip
    """Judges the best estimate, in % over 1 km. The fault `dust` raises it."""

    extinction_rising: PercentRule = _rule(
        3, 1, MINUTE_S, "warning",
        "Dust or haze is arriving. Watch the receiver's flux, and the wind.",
    )  # fmt: skip
    """Judges the estimate's rise above its lowest of the last 30 minutes, in points. It is held
    back by `high_extinction` and `dirty_window`."""

    unusual_extinction: Rule = _rule(
        2.5, 0.5, 15 * MINUTE_S, "warning",
        "Lower today's forecast of yield. If the air looks clear, clean the far window.",
    )  # fmt: skip
    """Judges an instrument's coefficient, in multiples of its usual one. That is the median of its
    daily means within 15 days of this date, in all years, and at least 0.02 /km; it needs seven
    such days. It is held back by the two rules above and by `dirty_window`."""


AIR_ALERTS = tuple(AirRules.model_fields)


class InstrumentRules(Settings):
    """An alert's subject is the instrument, unless its rule says otherwise.

    A fault that blinds is an unreachable processor or its damaged file, an alert on one of the
    instrument's devices, or its lost target or alignment. Rejections during one are not counted, so
    no second alert follows the repair.
    """

    no_valid_reading: Rule = _rule(
        15, 0, 5 * MINUTE_S, "critical",
        "The air is not being measured. See why with `slantpath history --rejected`.",
    )  # fmt: skip
    """Judges the minutes of daylight without a valid reading, over at least three cycles. Night and
    `slantpath pause` do not count, and nor do a sensor's cloud and ceiling. It is held back by a
    fault that blinds. The faults `closed-doors`, `glare`, `darkness` and `stalled-tracker` raise
    it."""

    no_estimate: Rule = _rule(
        0, 0, 15 * MINUTE_S, "critical",
        "Plant control has no value. `slantpath latest --source best` says what is missing.",
    )  # fmt: skip
    """The plant has no estimate in daylight. It is of the whole plant, and is held back by a fault
    that blinds and by `no_valid_reading`."""

    many_rejections: PercentRule = _rule(
        50, 20, 15 * MINUTE_S, "warning",
        "See the details with `slantpath history --rejected`, and check the instrument.",
    )  # fmt: skip
    """Judges the % of the last hour's readings that were rejected for one reason, and needs ten
    readings that span 45 minutes. The subject is like `cameras/saturated`. It is held back by a
    fault that blinds and by `no_valid_reading`."""

    target_lost: Rule = _rule(
        2, 0, 3 * MINUTE_S, "critical",
        "Check the view of the target, and point the camera at it again.",
    )  # fmt: skip
    """Counts the rejections as `target_lost` since the last valid reading. The fault
    `knocked-mount` raises it."""

    telescope_misaligned: Rule = _rule(
        2, 0, 3 * MINUTE_S, "critical",
        "Point the telescope at the white screen, and enter its direction in plant.yaml.",
    )  # fmt: skip
    """Counts the rejections as `misaligned` since the last valid reading. The fault
    `misaligned-telescope` raises it."""

    cooler_temperature: Rule = _rule(
        1, 0.3, 2 * MINUTE_S, "warning",
        "Check the cooler's power, its fan and its air filter.",
    )  # fmt: skip
    """Judges the °C between a cooler and its set point, also at night. The subject is the cooler.
    The fault `warm-cooler` raises it."""

    infrared_detector_warm: Rule = _rule(
        0, 0, 10 * MINUTE_S, "warning",
        "Values lack the near infrared. Check the unit's power supply and detector_set_point_c.",
    )  # fmt: skip
    """A near-infrared detector's own cooler does not hold it, so values lack that band."""

    dark_level_drift: Rule = _rule(
        1, 0, 0, "warning",
        "Check the camera's temperature and its cap, then repeat `slantpath calibration dark`.",
    )  # fmt: skip
    """Judges a camera's error in its latest `slantpath calibration dark`, in multiples of that
    check's tolerance. The subject is the camera, and a passed check resolves it. A check under the
    faults `dark-drift` and `lens-cap` raises it."""

    ratio_drift: PercentRule = _rule(
        0.5, 0, 0, "warning",
        "Clean the windows and check K again. If it is still off, calibrate side by side.",
    )  # fmt: skip
    """Judges the change of K(λ) in the latest `slantpath calibration check-ratio`, in %. A passed
    check resolves it, as does a new K(λ). A check under the faults `side-by-side` and a telescope's
    `dirty-window` raises it."""

    ratio_check_overdue: Rule = _rule(
        35, 0, 0, "info",
        "Put the telescopes side by side, and run `slantpath calibration check-ratio`.",
    )  # fmt: skip
    """Counts the days since K(λ) was last checked or stored."""

    below_clean_air: Rule = _rule(
        0.5, 0.4, 10 * MINUTE_S, "critical",
        "The values are too low. Clean the near window. If that does not help, calibrate again.",
    )  # fmt: skip
    """Judges the points by which a value is below clean dry air's extinction. A rejection as
    `implausible` counts too. The fault `dirty-window` on the near camera raises it in clear air."""

    instruments_disagree: PercentRule = _rule(
        1, 0.3, 10 * MINUTE_S, "warning",
        "Clean the windows, first the far one of the instrument that reads higher.",
    )  # fmt: skip
    """Judges the points between the instruments, while the estimate has this flag. It is of the
    whole plant, and is held back by `below_clean_air`, `ratio_drift` and `dirty_window`. The fault
    `dirty-window` raises it."""

    dirty_window: Rule = _rule(
        0, 0, 0, "warning",
        "Clean the far window and run `slantpath cleaned`, or for real haze `slantpath confirm`.",
    )  # fmt: skip
    """The estimate has this flag: an instrument has risen while the station's sensors saw no haze.
    It is of the whole plant. With such a sensor, the fault `dirty-window` raises it."""

    reference_awaiting_approval: Rule = _rule(
        0, 0, 0, "info",
        "Read it with `slantpath calibration proposals`, and approve or decline it.",
    )  # fmt: skip
    """Counts the days for which a proposed gain ratio has waited. It is held back by
    `below_clean_air`."""

    unconfirmed_change: PercentRule = _rule(
        0, 0, 0, "critical",
        "If the new values are right, run `slantpath confirm`. If not, undo it and reprocess.",
    )  # fmt: skip
    """Judges the points of a step that is in doubt, as after a new calibration, distance or camera.
    It is held back by `below_clean_air` or `dirty_window`, if that is the doubt."""

    cleaning_due: PercentRule = _rule(
        2, 0.5, 0, "info",
        "Clean both windows while the instrument measures, and run `slantpath cleaned`.",
    )  # fmt: skip
    """Judges the % of the light that the dirtier window is expected to take. With no cleaning on
    record, the defaults raise it after 20 days."""


class SystemRules(Settings):
    """Every service and driver is asked for its status each `alerting.interval_s`.

    One that has not answered since alerting started gets 90 s to appear.
    """

    service_unreachable: Rule = _rule(
        15, 0, MINUTE_S, "critical",
        "Check that the service runs, and the network to its machine.",
    )  # fmt: skip
    """Counts the seconds for which a service or driver has not answered, or a service cannot do its
    job."""

    device_unavailable: Rule = _rule(
        15, 0, 2 * MINUTE_S, "critical",
        "Check the device's power and cable. Its driver reopens it unaided.",
    )  # fmt: skip
    """Counts the seconds for which a driver has been without its device. The fault `unplugged`
    raises it."""

    influxdb_backlog: Rule = _rule(
        100, 50, 15 * MINUTE_S, "warning",
        "Check InfluxDB and the link to it. Nothing is lost, but dashboards are behind.",
    )  # fmt: skip
    """Counts the rows that InfluxDB lacks, of all services. A backlog that shrinks, as in a refill,
    raises no alert."""

    influxdb_refusals: Rule = _rule(
        0, 0, 0, "warning",
        "Dashboards lack these points, but the journal has them. The service's log says why.",
    )  # fmt: skip
    """Counts the points that InfluxDB has refused in the last 24 hours."""

    plant_name_taken: Rule = _rule(
        0, 0, 0, "critical",
        "The two overwrite each other. Give one another name in plant.yaml, or stop it.",
    )  # fmt: skip
    """Another plant writes to InfluxDB under this name."""

    damaged_file: Rule = _rule(
        0, 0, 0, "critical",
        "Check the disk. If the file was salvaged, delete the damaged one's folder; "
        "if not, stop its service and run `slantpath salvage`.",
    )  # fmt: skip
    """A service's file is damaged, or was salvaged and the damaged one's folder is still there."""

    disk_filling: PercentRule = _rule(
        90, 2, 5 * MINUTE_S, "warning",
        "Free some space, or enlarge the disk. Measuring stops when it is full.",
    )  # fmt: skip
    """Judges the % that is used of the fullest disk with a state folder."""

    clocks_apart: Rule = _rule(
        0.2, 0.1, 5 * MINUTE_S, "warning",
        "Check NTP on that service's machine, and on the alerting service's.",
    )  # fmt: skip
    """Judges the seconds between two services' clocks, less the network's delay."""

    certificate_ending: Rule = _rule(
        0, 0, 0, "warning",
        "Renew it as the summary says. Once it has ended, no new connection can be made.",
    )  # fmt: skip
    """A certificate or its CA has ended, or ends within 30 days, or within a quarter of its life if
    that is shorter. It resolves once every service answers and none says so."""

    calibration_store_lost: Rule = _rule(
        0, 0, 0, "warning",
        "Check `slantpath calibration list`, and find out what happened to the store's file.",
    )  # fmt: skip
    """The calibration store was found lost, replaced or set back in the last 24 hours."""

    initial_calibration_ignored: Rule = _rule(
        0, 0, 0, "warning",
        "Store the values with `slantpath calibration`, or delete them from plant.yaml.",
    )  # fmt: skip
    """`initial_calibrations` has values that the store lacks, or the demo's for real devices."""

    model_drift: PercentRule = _rule(
        3, 1, HOUR_S, "info",
        "Clean the windows and check the calibration, then run `slantpath validate`.",
    )  # fmt: skip
    """Judges the points by which model minus measurement has moved: the median of an instrument's
    last seven compared days against that of the year before them, which needs 14 days. Of several
    AOD series it takes the one that has moved least. It is held back by `instruments_disagree`,
    `below_clean_air` and `high_extinction`. With one instrument alone, a week of the fault
    `dirty-window` raises it."""


# Pydantic takes the fields of the last base first.
class Rules(SystemRules, InstrumentRules, AirRules):
    """The alerting service judges the plant by these rules, and all are on by default.

    A rule without fresh evidence leaves its alert as it is. An alert is held back while another
    that explains it is open. A fault that is named here is the simulation's, as in `slantpath up
    --fault dust`.

    `slantpath alerts replay` has readings and estimates only. It does not judge
    `unusual_extinction`, the rules on checks, proposals, changes and cleanings, or those of the
    system, and shows a dead device as `no_valid_reading`.
    """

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
