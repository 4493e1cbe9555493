"""The rules about what waits for an operator's work or confirmation, as the services report it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from slantpath.alerting.rules.air import DIRTY
from slantpath.alerting.status import Answer, Status
from slantpath.alerting.verdicts import Condition, Key, Verdict, capitalised, condition
from slantpath.api.addresses import SERVICES
from slantpath.api.v1.status_pb2 import GetStatusResponse, WindowStatus
from slantpath.config.alert_rules import Rule, Rules
from slantpath.config.registry import plural

IN_ORDER = "The calibrations are in order"
COOLED = "The near-infrared detectors are cooled"
# Each rule's subject, its service, the part of its health that it goes by, and the all-clear.
OF_HEALTH = {
    "calibration_store_lost": ("calibration", "processor", "calibration_store", IN_ORDER),
    "initial_calibration_ignored": ("calibration", "calibration", "initial_calibrations", IN_ORDER),
    "infrared_detector_warm": ("spectrometers", "processor", "near_infrared", COOLED),
}


def judge_upkeep(
    answers: Mapping[str, Answer], sources: Collection[str], rules: Rules
) -> Iterator[Verdict]:
    for name, (subject, service, part, all_clear) in OF_HEALTH.items():
        if service in answers:
            yield _verdict(Key(name, subject), _problem(answers[service], part), all_clear)
    for service in SERVICES:
        if service in answers:
            problem = _problem(answers[service], "integrity")
            yield _verdict(Key("damaged_file", service), problem, f"The file of {service} is sound")
    if stores := [answers[service] for service in SERVICES if service in answers]:
        said = capitalised(max(_problem(each, "plant_name") for each in stores))
        yield _verdict(Key("plant_name_taken"), said, "No other plant writes under this name")
    for source in sources if "processor" in answers else ():
        report = answers["processor"].report
        yield unconfirmed_change(source, report, rules.unconfirmed_change)
        if windows := [each for each in report.windows if each.source == source]:
            yield cleaning_due(max(windows, key=lambda each: each.soiling_pct), rules.cleaning_due)


def no_estimate(
    answers: Mapping[str, Answer], causes: Mapping[str, Iterable[Key]]
) -> Verdict | None:
    """`causes` are, for each instrument, the alerts that explain why it gives no reading."""
    if "processor" not in answers:
        return None
    key = Key("no_estimate")
    if not (problem := _problem(answers["processor"], "daylight_estimate")):
        return Verdict(key, Condition.CLEAR, "No estimate is lacking")
    known = (each for s, own in causes.items() for each in (*own, Key("no_valid_reading", s)))
    summary = capitalised(problem)
    return Verdict(key, Condition.BREACHED, summary, causes=tuple(dict.fromkeys(known)))


def _verdict(key: Key, problem: str, all_clear: str) -> Verdict:
    return Verdict(key, Condition.BREACHED if problem else Condition.CLEAR, problem or all_clear)


def certificate_ending(status: Status) -> Verdict | None:
    """One alert for the plant, as many services share a certificate."""
    key, holders = Key("certificate_ending"), defaultdict(list)
    for name, answer in status.answers.items():
        if problem := _problem(answer, "certificate"):
            holders[problem].append(name)
    if holders:
        summary = ". ".join(f"At {', '.join(names)}: {each}" for each, names in holders.items())
        return Verdict(key, Condition.BREACHED, summary)
    # A service falls silent when its certificate ends, and that is no all-clear.
    return None if status.silent else Verdict(key, Condition.CLEAR, "No certificate ends soon")


def _problem(answer: Answer, part: str) -> str:
    return next((each.problem for each in answer.report.problems if each.part == part), "")


def unconfirmed_change(source: str, report: GetStatusResponse, rule: Rule) -> Verdict:
    key = Key("unconfirmed_change", source)
    for change in (each for each in report.unconfirmed_changes if each.source == source):
        step_pct = abs(change.step_pct)
        causes: tuple[Key, ...] = (
            (Key("below_clean_air", source),) if change.below_clean_air else ()
        )
        causes = (DIRTY,) if change.dirty_window else causes
        state = Condition.BREACHED if step_pct >= rule.threshold else Condition.LINGERING
        return Verdict(key, state, change.summary, step_pct, causes=causes)
    return Verdict(
        key, Condition.CLEAR, f"No change of the {plural(source)} waits for confirmation", 0
    )


def cleaning_due(window: WindowStatus, rule: Rule) -> Verdict:
    which, days = f"{window.window} window of the {window.source}", f"{window.age_days:.0f} days"
    summary = f"No cleaning of the {which} is on record for {days}"
    if window.HasField("cleaned_time"):
        summary = f"The {which} takes about {window.soiling_pct:.1f} %, {days} after its cleaning"
    key = Key("cleaning_due", window.source)
    return Verdict(key, condition(window.soiling_pct, rule), summary, window.soiling_pct)
