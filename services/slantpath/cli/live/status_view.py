"""A plant at a glance, in 80 columns. As on the live page, only trouble has a colour."""

from collections.abc import Iterator, Sequence

from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from slantpath.gateway.day import SPAN, DayPoint
from slantpath.gateway.overview import FieldSummary, Headline, InstrumentSummary, Overview
from slantpath.gateway.values import Quality
from slantpath.physics.extinction import COVERAGE_FACTOR

WIDTH = 80
LABEL_WIDTH = 15
MAX_ALERTS = 3
BARS = "▁▂▃▄▅▆▇█"
BAR_COUNT = 48
STYLES = {"normal": "", "warning": "bold yellow", "critical": "bold red"}

Row = tuple[str, Text]


def console() -> Console:
    return Console(width=min(Console().width, WIDTH), highlight=False)


def display(status: Overview, day: Sequence[DayPoint], more: Sequence[Row] = ()) -> RenderableType:
    label = " (simulated)" if status.simulated else ""
    title = words(f"Plant {status.plant}{label}, {status.time:%Y-%m-%d %H:%M:%S} UTC", "bold")
    table = Table.grid(padding=(0, 1))
    table.add_column(min_width=LABEL_WIDTH, max_width=LABEL_WIDTH, style="dim", overflow="fold")
    table.add_column(overflow="fold")
    for name, text in (*_loss(status, day), *_instruments(status), *_alerts(status), *more):
        table.add_row(words(name), text)
    return Group(title, Text(), table)


def words(text: str, style: str = "") -> Text:
    """Users' names are shown, and neither markup nor a terminal's commands are obeyed."""
    return Text("".join(each if each.isprintable() else " " for each in text), style)


def _loss(status: Overview, day: Sequence[DayPoint]) -> Iterator[Row]:
    if estimate := status.estimate:
        yield "Loss over 1 km", _headline(estimate)
        yield "", words(estimate.origin)
    else:
        cause = "STALE: " if status.condition == "stale" else ""
        yield "Loss over 1 km", words(f"{cause}{status.problem}", STYLES["warning"])
    if status.field:
        yield from _field(status.field)
    if day:
        yield "Last 24 hours", _bars(status, day)


def _headline(estimate: Headline) -> Text:
    interval = f"95 % interval {estimate.low_95_pct:.1f} to {estimate.high_95_pct:.1f}"
    trend = f", {estimate.trend}" if estimate.trend else ""
    if estimate.trend in ("rising", "falling"):
        trend += f" ({estimate.trend_pct:+.1f} in 30 min)"
    figure = f"{estimate.extinction_pct:.1f} %", STYLES[estimate.attention] or "bold"
    return Text.assemble(figure, f", {interval}{trend}")


def _field(field: FieldSummary) -> Iterator[Row]:
    yield "Field", words(f"{field.heliostats:,} heliostats lose {field.extinction_pct:.1f} %")
    if field.lost_mw is not None and field.uncertainty_mw is not None:
        lost = f"{field.lost_mw:.1f} ± {COVERAGE_FACTOR * field.uncertainty_mw:.1f} MW (95 %)"
        yield "Power lost", words(f"{lost} of {field.reflected_mw:.1f} MW reflected")


def _bars(status: Overview, day: Sequence[DayPoint]) -> Text:
    """Each half hour's last estimate, from zero up. A modelled or doubtful one is dim."""
    last = {min(int((status.time - each.time) / SPAN * BAR_COUNT), BAR_COUNT): each for each in day}
    most_pct = max(max(each.loss.extinction_pct for each in last.values()), 0.1)
    text = Text()
    for point in map(last.get, reversed(range(BAR_COUNT))):
        if point is None:
            text.append(" ")
        else:
            bar = BARS[round(point.loss.extinction_pct / most_pct * (len(BARS) - 1))]
            text.append(bar, "" if point.quality is Quality.MEASURED else "dim")
    return text.append(f" up to {most_pct:.1f} %")


def _instruments(status: Overview) -> Iterator[Row]:
    for each in status.instruments or ():
        yield each.source.capitalize(), words(_instrument(each), STYLES[each.attention])


def _instrument(each: InstrumentSummary) -> str:
    value = ""
    if each.extinction_pct is not None:
        value = f", {each.extinction_pct:.1f} % over {each.path_m:.0f} m"
    return f"{each.state}{value}" + (f": {each.detail}" if each.detail else "")


def _alerts(status: Overview) -> Iterator[Row]:
    if status.alerts is None:
        yield "Alarms", words("unknown: the alerting service does not answer", STYLES["warning"])
        return
    if not status.alerts:
        yield "Alarms", words("none")
    for alert in status.alerts[:MAX_ALERTS]:
        is_firing = alert.state == "firing"
        label = f"Alarm, {alert.severity}" if is_firing else "Pending"
        yield label, words(alert.summary, STYLES[alert.attention])
        if is_firing and alert is status.alerts[0]:
            yield "", words(alert.action)
    if (hidden := len(status.alerts) - MAX_ALERTS) > 0:
        yield "", words(f"and {hidden} more; see `slantpath alerts`")
