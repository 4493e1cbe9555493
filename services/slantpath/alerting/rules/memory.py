"""The little that the rules remember. Times are in seconds since 1970."""

from pydantic import BaseModel, Field

from slantpath.alerting.verdicts import Key


class RecentReadings(BaseModel):
    """One instrument's recent readings."""

    last_s: float = 0
    blind_since_s: float | None = None
    """When the present run of rejections began, not counting those that an alert explains."""
    streaks: dict[str, int] = Field(default_factory=dict)
    """The rejections since the last accepted reading, by reason."""
    outcomes: dict[int, dict[str, int]] = Field(default_factory=dict)
    """For each recent minute, the count of readings by reason, which is empty if accepted."""
    frequent: list[str] = Field(default_factory=list)
    """The reasons that may have an open alert, which needs a verdict to end."""
    per_km: float | None = None
    """The last reading's coefficient, if it gave a plausible one."""


class Memory(BaseModel):
    records: dict[str, RecentReadings] = Field(default_factory=dict)
    lowest_pct: dict[int, float] = Field(default_factory=dict)
    """For each recent minute, the lowest extinction over 1 km."""
    level: str = "instruments"
    """The level of the estimates in `lowest_pct`. Two levels differ without a change in the air."""
    refusals: dict[int, int] = Field(default_factory=dict)
    """For each recent hour, how many points InfluxDB refused."""
    usual_per_km: dict[str, float] = Field(default_factory=dict)
    troubles: set[Key] = Field(default_factory=set)
    """The services, devices and coolers that are past their rule's threshold."""

    # Each service's last figure. One that falls silent keeps it, so that silence resolves nothing.
    backlog_rows: dict[str, float] = Field(default_factory=dict)
    refused_points: dict[str, int] = Field(default_factory=dict)
    disk_used_pct: dict[str, float] = Field(default_factory=dict)
    clock_ahead_s: dict[str, tuple[float, float]] = Field(default_factory=dict)
