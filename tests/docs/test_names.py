"""The manual is short, and it and the code name only files that exist."""

import re

from tests.support.manual import HAND_WRITTEN, ROOT

PACKAGE = ROOT / "services/slantpath"
CODE = ("services", "protos", "helm", "deploy", "examples", "scripts")


def test_the_hand_written_pages_are_under_35000_words():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in HAND_WRITTEN) < 35_000


def test_every_source_file_that_a_page_names_exists():
    text = " ".join(page.read_text(encoding="utf-8") for page in HAND_WRITTEN)
    named = set(re.findall(r"[` ]((?:[a-z_]+/)+\w+\.(?:py|proto))`", text))

    assert named
    assert [p for p in named if not any((base / p).exists() for base in (ROOT, PACKAGE))] == []


def test_every_page_that_the_code_names_exists():
    files = [each for folder in CODE for each in (ROOT / folder).rglob("*") if each.is_file()]
    text = b" ".join(each.read_bytes() for each in files if each.suffix != ".pyc")
    named = {each.decode() for each in re.findall(rb"docs/[\w/-]+\.md", text)}

    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_an_instrument_needs_at_most_five_existing_files():
    page = (ROOT / "docs/developing/extending.md").read_text(encoding="utf-8")
    section = page.partition("### In the project")[2].partition("\n## ")[0]

    assert 0 < len(re.findall(r"(?m)^\| `", section)) <= 5
