"""Every relative link of the manual leads to a file, and to a heading if it names one."""

import functools
import re
from collections import Counter
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest

from tests.support.manual import PAGES, inline, name_of, tokens


@functools.cache
def anchors(page):
    """As GitHub names them, with a number on each repeat."""
    titles = [b.content for a, b in pairwise(tokens(page)) if a.type == "heading_open"]
    slugs = Counter(re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


def links(page):
    """Each relative link, with its file and its anchor."""
    for token in inline(page):
        link = token.attrs.get("href") or token.attrs.get("src")
        if link and not (url := urlsplit(link)).scheme:
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            yield link, target, unquote(url.fragment)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_resolve(page):
    broken = [
        link
        for link, target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    readme, *manual = PAGES
    assert set(manual) - {target for _, target, _ in links(readme)} == set()
