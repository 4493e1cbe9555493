"""The manual names every setting, and only Python names and files that exist."""

import re
from importlib import import_module
from pathlib import Path

from slantpath.config.plant import Plant

DOCS = Path(__file__).parents[2] / "docs"
PACKAGE = "services/slantpath"


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


def test_every_key_is_on_the_configuration_page_or_one_that_it_links_to():
    pages = {"configuration.md", *re.findall(r"\]\(([\w-]+\.md)", read("configuration.md"))}
    code = [span for page in pages for span in re.findall(r"(?s)```.*?```|`[^`]+`", read(page))]
    schema = Plant.model_json_schema()
    keys = {
        key for each in (schema, *schema["$defs"].values()) for key in each.get("properties", ())
    }

    assert keys - set(re.findall(r"\w+", " ".join(code))) == set()


def test_the_promised_python_names_exist():
    rows = re.findall(r"(?m)^\| `(slantpath\.[\w.]+)` \|(.*)$", read("api.md"))

    assert rows
    for module, names in rows:
        assert set(re.findall(r"`(\w+)`", names)) <= set(dir(import_module(module)))


def test_every_source_file_that_a_page_names_exists():
    root = DOCS.parent
    text = " ".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    named = set(re.findall(r"[` ]((?:[a-z_]+/)+\w+\.(?:py|proto))`", text))

    assert named
    assert [p for p in named if not any((b / p).exists() for b in (root, root / PACKAGE))] == []


def test_an_instrument_needs_at_most_five_existing_files():
    section = read("extending.md").partition("### In the project")[2].partition("\n## ")[0]

    assert 0 < len(re.findall(r"(?m)^\| `", section)) <= 5
