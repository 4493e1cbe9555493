"""Turns a register's words into a value, unless they are an error code or in the wrong order."""

import math
import struct
from collections.abc import Sequence

from slantpath.config.modbus import Register

FORMATS = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "float32": "f",
    "float64": "d",
}
# In its quantity's unit, what any sensor here can resolve, and the most that any can read.
ORDINARY_SIZES = (1e-3, 1e9)
# A sensor's arithmetic may leave less than it resolves, but not so much less.
ABSURD_BELOW = 1e-6


class RegisterError(OSError):
    """The connection works, but this register cannot be read or written."""


class CodeError(RegisterError):
    """A register holds a code by which its sensor says that it has failed."""


class LikelyCodeError(CodeError):
    """A register holds what sensors commonly give for an error, whatever their manuals name.

    If that is −1, a caller may know that `value` can be true.
    """

    def __init__(self, where: str, number: float, value: float) -> None:
        super().__init__(f"{where} holds {number:.0f}, a common error code; check the sensor")
        self.value = value
        self.is_minus_one = number == -1


def word_count(register: Register) -> int:
    return struct.calcsize(f">{FORMATS[register.data_type]}") // 2


class Decoder:
    """Decodes one register, time after time. `where` names it in messages."""

    def __init__(self, register: Register, where: str) -> None:
        self._register = register
        self._where = where
        self._order_looks_wrong = False

    def value(self, words: Sequence[int]) -> float:
        register = self._register
        words = words if register.word_order == "big" else words[::-1]
        number = self._number(words)
        value = number * register.scale + register.offset
        if self._is_error_value(number):
            raise CodeError(f"{self._where} holds its error value; check the sensor")
        if number in self._common_codes():
            raise LikelyCodeError(self._where, number, value)
        if register.data_type.startswith("float"):
            self._require_sound_float(number, swapped=self._number(words[::-1]))
        return value

    def _number(self, words: Sequence[int]) -> float:
        content = struct.pack(f">{len(words)}H", *words)
        return float(struct.unpack(f">{FORMATS[self._register.data_type]}", content)[0])

    def _is_error_value(self, number: float) -> bool:
        register = self._register
        if (code := register.error_value) is None:
            return False
        if register.data_type.startswith("float"):
            # A manual's -999.9 is not exactly a 32-bit float, and its 3.402823e38 has 7 digits.
            return math.isclose(number, code, rel_tol=5e-7)
        # A manual may give the same bits as 65535 or as -1, whatever the register's type.
        return abs(number - code) in (0, 2 ** (16 * word_count(register)))

    def _common_codes(self) -> tuple[int, ...]:
        """The number with all bits set, and the ends of a signed integer's range."""
        bits = 16 * word_count(self._register)
        if self._register.data_type.startswith("uint"):
            return (2**bits - 1,)
        if self._register.data_type.startswith("int"):
            return (-1, 2 ** (bits - 1) - 1, -(2 ** (bits - 1)))
        return (-1,)

    def _require_sound_float(self, number: float, swapped: float) -> None:
        # Swapped words give a random exponent, which is an ordinary one in one case of six.
        # So the last number that was ordinary in only one order speaks for those that follow.
        is_ordinary, is_ordinary_swapped = self._is_ordinary(number), self._is_ordinary(swapped)
        if is_ordinary != is_ordinary_swapped:
            self._order_looks_wrong = is_ordinary_swapped
        if self._order_looks_wrong and number != swapped:
            other = "little" if self._register.word_order == "big" else "big"
            raise RegisterError(
                f"{self._where} holds {number:g}, and seems to have its words the other way "
                f"round; try word_order: {other}, which gives {swapped:g}"
            )
        if not math.isfinite(number) or 0 < abs(number * self._register.scale) < ABSURD_BELOW:
            raise (RegisterError if math.isfinite(number) else CodeError)(
                f"{self._where} holds {number:g}; check the sensor, data_type and word_order"
            )

    def _is_ordinary(self, number: float) -> bool:
        return ORDINARY_SIZES[0] <= abs(number * self._register.scale) <= ORDINARY_SIZES[1]
