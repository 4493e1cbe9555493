"""The rules: pure functions from evidence to verdicts. docs/alerts.md describes each."""

from slantpath.alerting.rules.evaluator import RuleEvaluator

__all__ = ["RuleEvaluator"]
