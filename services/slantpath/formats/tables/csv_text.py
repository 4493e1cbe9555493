"""How every exported CSV spells a cell, so that users' text stays text in a spreadsheet."""

import re

_LINE_BREAK = re.compile(r"\s*[^\S ]\s*")
# A spreadsheet that splits at semicolons begins a cell after each.
_FORMULA = re.compile(r'(^|;)(?=[ "]*[=+\-@])')
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def plain_text(text: str) -> str:
    """The text on one line, escaped so that no spreadsheet takes it for a formula."""
    line = text if text.isprintable() else _LINE_BREAK.sub(" ", text).strip()
    return line if _NUMBER.fullmatch(line) else _FORMULA.sub(r"\1'", line)


def cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return plain_text(value) if isinstance(value, str) else value
