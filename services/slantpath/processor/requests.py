"""Checks of what operators ask of the instruments."""

from collections.abc import Sequence

from slantpath.errors import InputError

MAX_AUTHOR_CHARACTERS = 500


def require_instrument(source: str, present: Sequence[str]) -> None:
    if source not in present:
        raise InputError(
            f"the plant has no instrument {source!r}; it has {', '.join(present) or 'none'}"
        )


def chosen_sources(source: str, present: Sequence[str]) -> Sequence[str]:
    """The instrument of this name, or all that are present if the name is empty."""
    if source or not present:
        require_instrument(source, present)
    return [source] if source else present


def require_author(author: str) -> None:
    if not author.strip() or len(author) > MAX_AUTHOR_CHARACTERS or not author.isprintable():
        raise InputError(f"give the author, in one line of 1 to {MAX_AUTHOR_CHARACTERS} characters")
