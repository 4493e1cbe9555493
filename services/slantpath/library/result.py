"""What a whole job returns."""

import copy
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TextIO, TypeVar

import pandas as pd

from slantpath.formats.saving import saving
from slantpath.library.boundary import remark, respelt
from slantpath.library.inputs import FilePath, labelled
from slantpath.reports.advice import advised

R = TypeVar("R", bound="Result")


class Result:
    """A job's figures as attributes, named as in its command's JSON, and its tables as DataFrames.

    Printing one lists both. ``warnings`` holds all that a reader should know before trusting it.
    Those that you can act on are also issued as a `SlantpathWarning`. ``notes`` holds what
    was guessed in reading the files.

    Examples
    --------
    >>> field = slantpath.assess_field("layout.csv", tower_height_m=150, coefficient_per_km=0.1)
    >>> field.tower_height_m, field.to_dict()["tower_height_m"]
    (150.0, 150.0)
    """

    def __init__(self, fields: Mapping[str, Any], **attributes: Any) -> None:
        """`attributes` are the tables, and whatever else reads better than in JSON."""
        self._fields = dict(fields)
        plain = {name: _attribute(name, v) for name, v in fields.items() if name not in attributes}
        vars(self).update(plain, **attributes)
        for each in attributes.values():
            if isinstance(each, pd.DataFrame):
                labelled(each)

    def __getattr__(self, name: str) -> Any:
        known = ", ".join(self._public())
        raise AttributeError(f"this {type(self).__name__} has no {name!r}; it has {known}")

    def __repr__(self) -> str:
        shown = self._public()
        width = max(map(len, shown), default=0)
        lines = (f"  {name:{width}}  {_brief(value)}" for name, value in shown.items())
        return "\n".join([type(self).__name__, *lines])

    def to_dict(self) -> dict[str, Any]:
        """Plain values, exactly as the command prints them with ``--json``."""
        return copy.deepcopy(self._fields)

    def _public(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


def warned(result: R) -> R:
    warn_of(result._fields["warnings"])
    return result


def noted(result: R, notes: Iterable[str]) -> R:
    """With the guesses that the readers of its files made, as ``notes``."""
    result._fields["notes"] = vars(result)["notes"] = list(notes)
    return result


def warn_of(notes: Iterable[str], about: str = "") -> None:
    """Issue a warning for each note that the caller can act on."""
    for warning in filter(None, map(advised, notes)):
        remark(f"{about}: {warning}" if about else warning)


def table(records: Iterable[Mapping[str, Any]], columns: Iterable[str] = ()) -> pd.DataFrame:
    """A row for each record, by its UTC time if it has one. A nested key reads `outer_inner`."""
    rows = pd.json_normalize([dict(each) for each in records], sep="_")
    rows = rows.reindex(columns=[*dict.fromkeys([*columns, *rows.columns])])
    if "time" not in rows:
        return rows
    times = pd.to_datetime(rows.pop("time"), utc=True, format="ISO8601")
    return rows.set_axis(pd.DatetimeIndex(times, name="time").as_unit("us"))


def save(path: FilePath, write: Callable[[TextIO], object]) -> None:
    with saving(Path(path)) as file:
        write(file)


def _attribute(name: str, value: Any) -> Any:
    if name == "warnings":
        return [respelt(each) for each in value]
    if isinstance(value, dict):
        return Result(value)
    return pd.Timestamp(value) if name.endswith("_time") else value


def _brief(value: Any) -> str:
    if isinstance(value, pd.DataFrame):
        text = f"a DataFrame of {len(value):,} rows: {', '.join(map(str, value.columns))}"
    elif isinstance(value, Result):
        text = f"a {type(value).__name__}: {', '.join(value._public())}"
    elif hasattr(value, "data_vars"):
        text = f"a Dataset: {', '.join(value.data_vars)}"
    else:
        text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 70 else f"{text[:69]}…"
