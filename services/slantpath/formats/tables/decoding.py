"""Text in any common encoding, as UTF-8.

A file does not say which code page it is in. Any Latin one is taken for Windows-1252, so a Czech or
Turkish name may get a wrong accent. In any other, only numbers and unaccented names can be read.
"""

import codecs
import re

from slantpath.errors import InputError

# Stands for each byte whose meaning depends on an unknown code page.
UNREADABLE = "\N{REPLACEMENT CHARACTER}"

_HEAD_BYTES = 4096
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What other code pages look like when read as Windows-1252, and western words do not.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f](?:"
    r"[^\0-\x7f\xa0]{2}"
    r"|(?<=[À-ÿ])(?<![a-zA-Z].)[À-ÿ](?![a-zA-Z])"
    rf"|(?<=[{UNREADABLE}ƒ‚†‡ˆ‰‹›˜¤¦¨¬¯¸])"
    r"|(?<=[¡¢£¥§¹¼½¾¿¶])(?:(?<=\w.)|(?=[^\W\d]))"
    r"|(?<=[a-z][À-ÖØ-ÞŠŒŽŸ])"
    r"|(?<=[a-z][‘’“”„…•–—³±])(?!s\b)(?=[a-z])"
    r")"
)
# Units keep their signs, which most code pages have in the same place.
_ANY_CODE_PAGE = "".join(chr(n) if n < 128 or chr(n) in "°µ" else UNREADABLE for n in range(256))


def as_utf8(name: str, content: bytes) -> bytes:
    if encoding := _wide_encoding(content[:_HEAD_BYTES]):
        try:
            content = content.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise InputError(
                f"{name}: its {encoding} text is damaged or cut short; save it again"
            ) from error
    if content.isascii():
        return content
    try:
        text = content.decode(errors="replace" if content.startswith(codecs.BOM_UTF8) else "strict")
    except UnicodeDecodeError:
        # Code pages agree on digits and separators, so only names can be in doubt.
        text = content.decode("cp1252", errors="replace")
        if _NOT_WESTERN.search(text):
            text = content.decode("latin-1").translate(_ANY_CODE_PAGE)
    return text.lstrip("\N{BYTE ORDER MARK}").encode()


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKED_ENCODINGS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, these show by the zeros that go with each ASCII character.
    for encoding, width, lowest in (
        ("utf-32-le", 4, 0),
        ("utf-32-be", 4, 3),
        ("utf-16-le", 2, 0),
        ("utf-16-be", 2, 1),
    ):
        zeros = [head[start::width].count(0) * width / max(len(head), 1) for start in range(width)]
        if zeros.pop(lowest) < 0.1 and min(zeros) > 0.5:
            return encoding
    return None
