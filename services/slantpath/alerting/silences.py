"""Checks operators' requests for silences and acknowledgements."""

import difflib
from collections.abc import Mapping, Sequence

from slantpath.alerting.states import part_of
from slantpath.api.times import to_timestamp
from slantpath.api.v1.alerting_pb2 import CreateSilenceRequest, Silence
from slantpath.config.alert_rules import Rules
from slantpath.errors import InputError
from slantpath.physics.sun import DAY_S

MAX_SILENCE_DAYS = 31
MAX_SILENCES = 500
MAX_CHARACTERS = 500


def requested(request: CreateSilenceRequest, parts: Sequence[str], now_us: int) -> Silence:
    check_texts(
        required={"reason": request.reason, "author": request.author},
        optional={"rule": request.name, "subject": request.subject},
    )
    if request.name and request.name not in Rules.model_fields:
        guess = difflib.get_close_matches(request.name, Rules.model_fields, n=1)
        known = ", ".join(Rules.model_fields)
        advice = f"did you mean {guess[0]}?" if guess else f"choose from {known}"
        raise InputError(f"there is no rule {request.name!r}; {advice}")
    if request.subject and part_of(request.subject) not in parts:
        raise InputError(f"the plant has no {request.subject!r}; it has {', '.join(parts)}")
    if not 0 < request.duration_s <= MAX_SILENCE_DAYS * DAY_S:
        raise InputError(f"a silence lasts more than 0 s, and at most {MAX_SILENCE_DAYS} days")
    return Silence(
        name=request.name,
        subject=request.subject,
        reason=request.reason,
        author=request.author,
        start_time=to_timestamp(now_us),
        end_time=to_timestamp(now_us + round(1e6 * request.duration_s)),
    )


def check_texts(required: Mapping[str, str], optional: Mapping[str, str]) -> None:
    for name, text in {**required, **optional}.items():
        if name in required and not text.strip():
            raise InputError(f"the {name} is missing")
        if len(text) > MAX_CHARACTERS or not text.isprintable():
            raise InputError(f"the {name} must be one line of at most {MAX_CHARACTERS} characters")
