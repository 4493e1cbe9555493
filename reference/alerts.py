"""The alert rules, from their defaults in the settings."""

from collections.abc import Iterator

from reference.markdown import code, line, link, prose, table
from reference.source import attribute_docstrings, docstring
from slantpath.config.alert_rules import AirRules, InstrumentRules, Rule, Rules, SystemRules
from slantpath.config.base import Settings

GROUPS: dict[str, type[Settings]] = {
    "The air": AirRules,
    "The instruments": InstrumentRules,
    "The system": SystemRules,
}


def blocks() -> Iterator[str]:
    yield "# Alert rules"
    yield prose(docstring(Rules))
    yield "## Settings"
    yield prose(docstring(Rule))
    yield table(
        ("Key of `alerting.rules.NAME`", "Meaning"),
        ((code(key), line(meaning)) for key, meaning in attribute_docstrings(Rule).items()),
    )
    defaults = Rules()
    for heading, group in GROUPS.items():
        rules = {name: defaults.named(name) for name in group.model_fields}
        meanings = attribute_docstrings(group)
        yield f"## {heading}"
        yield table(
            ("Rule", "Severity", "Threshold", "Hysteresis", "Duration"),
            (_defaults(name, rule) for name, rule in rules.items()),
        )
        yield prose(docstring(group))
        for name, rule in rules.items():
            yield f"### {name}"
            yield prose(meanings[name])
            yield f"**What to do:** {line(rule.action)}"


def _defaults(name: str, rule: Rule) -> tuple[str, ...]:
    duration = f"{rule.duration_s / 60:g} min" if rule.duration_s else "at once"
    numbers = f"{rule.threshold:g}", f"{rule.hysteresis:g}"
    return link(name, code(name)), rule.severity, *numbers, duration
