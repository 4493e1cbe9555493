"""A plant at a glance: what the live page, `slantpath status` and `up` show."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from slantpath.api.estimates import age_in_words
from slantpath.api.status import InstrumentState
from slantpath.api.times import to_datetime
from slantpath.api.v1.alerting_pb2 import Alert
from slantpath.api.v1.status_pb2 import InstrumentStatus
from slantpath.config.alert_rules import AIR_ALERTS, SEVERITIES
from slantpath.gateway.feed import Feed, Snapshot
from slantpath.gateway.values import DOUBTS, Values

# How much a thing needs an operator. Only the last two get a colour.
Attention = Literal["normal", "warning", "critical"]
Condition = Literal["measured", "modelled", "doubtful", "none", "stale"]

# A smaller change in half an hour is called steady, in percentage points.
STEADY_PCT = 0.3
TROUBLED = (InstrumentState.DOUBTFUL, InstrumentState.REJECTED, InstrumentState.SILENT)
ORIGINS = {
    "instruments": "Measured by the {}",
    "visibility": "Modelled from the visibility",
    "pyrheliometer": "Modelled from the pyrheliometer",
    "weather": "Modelled from the weather",
    "aod": "Modelled from aerosol data ({})",
    "typical_year": "Modelled from a typical year",
}
REMARKS = {
    "instruments_disagree": "the instruments disagree",
    "night": "night",
    "held": "its last value is held",
    "bounded": "limited by the visibility",
    "dust_or_cloud": "dust or thin cloud",
    "unadapted": "not yet adapted to this site",
}


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Headline(Part):
    """The loss over 1 km."""

    sequence: int
    """Rises with each estimate."""
    time: datetime
    """When it was made."""
    extinction_pct: float
    """The share of sunlight that is lost."""
    uncertainty_pct: float
    """One standard deviation."""
    low_95_pct: float
    """The lower end of its 95 % interval."""
    high_95_pct: float
    """The upper end."""
    trend: Literal["rising", "steady", "falling"] | None
    """Against the same level's value of half an hour ago. Under 0.3 points is steady."""
    trend_pct: float | None
    """The change in the last half hour, in points."""
    level: str
    """What it rests on."""
    age_s: float
    """Of the newest data behind it."""
    flags: list[str]
    """The estimate's flags."""
    origin: str
    """Its source, age and flags, for people. The wording may change."""
    attention: Attention
    """That of an alarm about the air, or a warning for a value in doubt."""


class RangeLoss(Part):
    """The loss over one of `gateway.ranges_m`, and one standard deviation of it."""

    range_m: float
    extinction_pct: float
    uncertainty_pct: float


class FieldSummary(Part):
    version: int
    """Rises when another field is loaded."""
    heliostats: int
    """How many it has."""
    extinction_pct: float
    """The mean of all heliostats."""
    uncertainty_pct: float
    """One standard deviation of that."""
    reflected_mw: float | None
    """Null, as the other powers, unless the mirrors and the irradiance are known."""
    lost_mw: float | None
    """The part of the reflected power that the air takes."""
    received_mw: float | None
    """The part that reaches the receiver."""
    uncertainty_mw: float | None
    """One standard deviation of either part."""


class OpenAlert(Part):
    id: int
    """A problem that returns gets a new one."""
    name: str
    """The rule."""
    subject: str
    """What it is about. Empty means the plant."""
    state: str
    """Pending or firing."""
    severity: str
    """Info, warning or critical."""
    summary: str
    """What is wrong, for people."""
    action: str
    """What to do about it."""
    start_time: datetime
    """When it became pending."""
    acknowledged: bool
    """Whether someone has taken it on."""
    silenced: bool
    """Whether a silence covers it."""
    attention: Attention
    """Normal while it is pending, or if its severity is info."""


class InstrumentSummary(Part):
    source: str
    """The instrument."""
    state: str = Field(description=", ".join(InstrumentState))
    detail: str
    """Why it is in that state, for people."""
    extinction_pct: float | None
    """Over its own path, and in its own band."""
    uncertainty_pct: float | None
    """One standard deviation of that."""
    path_m: float | None
    """The length of air that it measures."""
    attention: Attention
    """A warning while it is doubtful, rejected or silent."""


class Overview(Part):
    time: datetime
    """Now, by the processor's clock."""
    plant: str
    """The plant's name."""
    simulated: bool
    """Whether any device or the field is simulated."""
    quality: int
    """0 none, 1 modelled or doubtful, 2 measured."""
    condition: Condition
    """`none`: the processor has no estimate. `stale`: it is silent, or its last has expired."""
    problem: str | None
    """Why there is no estimate."""
    estimate: Headline | None
    """Null while there is none."""
    ranges: list[RangeLoss]
    """Empty while there is no estimate."""
    cubic: list[float] | None
    """The loss as a fraction. Element i multiplies (range in km)^i."""
    field: FieldSummary | None
    """Null without a field or an estimate."""
    alerts: list[OpenAlert] | None
    """The most urgent first. Null while the alerting service is silent."""
    instruments: list[InstrumentSummary] | None
    """Null while the processor is silent."""
    spectrum_sequence: int | None
    """Changes with the spectrum. Null while there is none."""


def overview(feed: Feed) -> Overview:
    now, instruments, spectrum = feed.snapshot(), feed.instruments, feed.spectrum
    values = now.values
    alerts = None if now.alerts is None else sorted(map(_alert, now.alerts), key=_urgency)
    return Overview(
        time=now.time,
        plant=feed.plant_name,
        simulated=feed.simulated or bool(values and values.simulated),
        quality=now.quality,
        condition=_condition(now),
        problem=str(now.problem) if now.problem else None,
        estimate=values and _headline(values, now, feed.day.trend_pct(values), alerts or []),
        ranges=[RangeLoss(**each._asdict()) for each in values.at_ranges] if values else [],
        cubic=list(values.cubic.coefficients) if values else None,
        field=_field(values) if values and values.layout else None,
        alerts=alerts,
        instruments=None if instruments is None else list(map(_instrument, instruments)),
        spectrum_sequence=spectrum.sequence if spectrum else None,
    )


def _condition(now: Snapshot) -> Condition:
    if now.values is None:
        return "stale" if now.is_stale else "none"
    if not DOUBTS.isdisjoint(now.values.estimate.flags):
        return "doubtful"
    return "measured" if now.values.estimate.level == "instruments" else "modelled"


def _headline(
    values: Values, now: Snapshot, trend_pct: float | None, alerts: list[OpenAlert]
) -> Headline:
    estimate, age_s = values.estimate, values.age_s(now.time)
    sources = " and ".join(each.name for each in estimate.sources if each.weight)
    origin = ORIGINS.get(estimate.level, "Modelled from {}").format(sources)
    remarks = [*estimate.doubts, *(REMARKS[flag] for flag in estimate.flags if flag in REMARKS)]
    attention = next((each.attention for each in alerts if each.name in AIR_ALERTS), "normal")
    if attention == "normal" and _condition(now) == "doubtful":
        attention = "warning"
    trend: Literal["rising", "steady", "falling"] | None = None
    if trend_pct is not None:
        trend = (
            "steady" if abs(trend_pct) < STEADY_PCT else "rising" if trend_pct > 0 else "falling"
        )
    low_pct, high_pct = values.over_1km.interval_95_pct
    return Headline(
        sequence=estimate.sequence,
        time=values.time,
        extinction_pct=values.over_1km.extinction_pct,
        uncertainty_pct=values.over_1km.uncertainty_pct,
        low_95_pct=low_pct,
        high_95_pct=high_pct,
        trend=trend,
        trend_pct=trend_pct,
        level=estimate.level,
        age_s=age_s,
        flags=list(estimate.flags),
        origin="; ".join([f"{origin}, {age_in_words(age_s)} ago", *remarks]),
        attention=attention,
    )


def _field(values: Values) -> FieldSummary:
    field, loss = values.answer.field, values.answer.loss
    powers = "reflected_mw", "lost_mw", "received_mw", "uncertainty_mw"
    return FieldSummary(
        version=field.version,
        heliostats=field.heliostat_count,
        extinction_pct=loss.extinction_pct,
        uncertainty_pct=loss.uncertainty_pct,
        **{name: getattr(values.power, name, None) for name in powers},
    )


def _alert(alert: Alert) -> OpenAlert:
    attention: Attention = "normal"
    if alert.state == "firing" and alert.severity != "info":
        attention = "critical" if alert.severity == "critical" else "warning"
    return OpenAlert(
        id=alert.id,
        name=alert.name,
        subject=alert.subject,
        state=alert.state,
        severity=alert.severity,
        summary=alert.summary,
        action=alert.action,
        start_time=to_datetime(alert.start_time),
        acknowledged=alert.HasField("acknowledgement"),
        silenced=bool(alert.silence_id),
        attention=attention,
    )


def _urgency(alert: OpenAlert) -> tuple[bool, int, bool, int]:
    rank = SEVERITIES.index(alert.severity)
    return alert.state != "firing", -rank, alert.acknowledged or alert.silenced, -alert.id


def _instrument(status: InstrumentStatus) -> InstrumentSummary:
    has_value, measurement = status.HasField("measurement"), status.measurement
    return InstrumentSummary(
        source=status.source,
        state=status.state,
        detail=status.detail,
        extinction_pct=measurement.extinction.extinction_pct if has_value else None,
        uncertainty_pct=measurement.extinction.uncertainty_pct if has_value else None,
        path_m=measurement.path_m if has_value else None,
        attention="warning" if status.state in TROUBLED else "normal",
    )
