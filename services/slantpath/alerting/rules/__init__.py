"""The rules: pure functions from evidence to verdicts."""

from slantpath.alerting.rules.evaluator import RuleEvaluator

__all__ = ["RuleEvaluator"]
