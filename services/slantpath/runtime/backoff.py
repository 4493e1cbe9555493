"""Exponential back-off between retries."""

import math


class Backoff:
    """Delays in seconds that start at `first_s`, and double up to `longest_s`."""

    def __init__(self, first_s: float, longest_s: float = math.inf) -> None:
        self._first_s = first_s
        self._longest_s = longest_s
        self._next_s = first_s

    def next_delay_s(self) -> float:
        """The delay after this failure. The one after the next will be twice as long."""
        delay_s = self._next_s
        self._next_s = min(2 * delay_s, self._longest_s)
        return delay_s

    def reset(self) -> None:
        """Start again from the first delay, as after a success."""
        self._next_s = self._first_s
