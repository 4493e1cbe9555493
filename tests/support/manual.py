"""The README and the pages under docs/, and the examples in them."""

import functools
import re
import shlex
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
HAND_WRITTEN = [page for page in PAGES if not page.read_bytes().startswith(b"<!-- Generated")]
OPERATORS = {";", "|", "&&", "||"}


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@dataclass(frozen=True)
class Block:
    page: Path
    line: int
    language: str
    text: str

    def __str__(self):
        return f"{name_of(self.page)}:{self.line}"


@dataclass(frozen=True)
class Call:
    """One use of `slantpath` in a block."""

    block: Block
    arguments: tuple[str, ...]
    prefix: tuple[str, ...] = ()
    """What stands before it, such as `kubectl exec POD --` or a variable's assignment."""
    output: str | None = None
    """The file to which the shell sends standard output."""
    appends: bool = False

    def __str__(self):
        return f"{self.block} {' '.join([*self.prefix, 'slantpath', *self.arguments])}"


@functools.cache
def tokens(page):
    return MarkdownIt("gfm-like", {"linkify": False}).parse(page.read_text(encoding="utf-8"))


def inline(page):
    return [child for token in tokens(page) for child in token.children or ()]


def blocks(*languages):
    return [
        Block(page, token.map[0] + 1, token.info, token.content)
        for page in HAND_WRITTEN
        for token in tokens(page)
        if token.type == "fence" and token.info in languages
    ]


@functools.cache
def calls():
    return [call for block in blocks("sh", "console") for call in calls_in(block)]


def calls_in(block):
    for words in _simple_commands(_script(block)):
        output, appends = None, ">>" in words
        for sign in {"<", ">", ">>"} & set(words):
            at = words.index(sign)
            output = output if sign == "<" else words[at + 1]
            del words[at : at + 2]
        if found := _split(words):
            prefix, arguments = found
            yield Call(block, tuple(arguments), tuple(prefix), output, appends)


def _script(block):
    text = block.text.replace("\\\n", " ")
    if block.language == "console":
        text = "\n".join(re.findall(r"^\$ (.*)", text, re.MULTILINE))
    # A loop's variable stands for its first value.
    for name, value in re.findall(r"for (\w+) in ([^\s;]+)", text):
        text = text.replace(f"${name}", value)
    return re.sub(r"(^|\s)#.*", "", text)


def _simple_commands(script):
    lexer = shlex.shlex(script.replace("\n", " ; "), posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    groups = groupby(lexer, OPERATORS.__contains__)
    return [list(words) for is_operator, words in groups if not is_operator]


def _split(words):
    """What leads up to `slantpath`, and its arguments. None for another program."""
    if words[0] == "scripts/run":
        return [], ["up", *words[1:]]
    if words[:3] == ["docker", "compose", "run"]:
        # The image's entry point is `slantpath`, so its arguments follow the service's name.
        rest = [word for word in words[3:] if word != "slantpath"]
        service = next(at for at, word in enumerate(rest) if not word.startswith("-"))
        arguments = rest[service + 1 :]
        return (words[: -len(arguments)], arguments) if arguments else None
    if "slantpath" in words and (words[0] in ("slantpath", "docker", "kubectl") or "=" in words[0]):
        at = words.index("slantpath")
        return words[:at], words[at + 1 :]
    return None
