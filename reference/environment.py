"""The environment variables, from the options and the modules that read them."""

from collections.abc import Iterator

from reference import commands
from reference.markdown import code, line, table
from reference.source import attribute_docstrings
from slantpath.api import credentials
from slantpath.validator import reading


def blocks() -> Iterator[str]:
    yield "## Environment variables"
    yield table(("Variable", "Meaning"), ((code(n), line(m)) for n, m in meanings().items()))


def meanings() -> dict[str, str]:
    found = {
        name: f"As {code(option.opts[-1])}. {commands.meaning_and_default(option)[0]}"
        for name, option in commands.variables().items()
    }
    fields = attribute_docstrings(credentials.Credentials)
    for name in credentials.FROM_ENVIRONMENT:
        found[f"SLANTPATH_{name.upper()}"] = (
            f"For a client, in place of what `--config` gives. {fields[name]}"
        )
    found[reading.MEMORY_VARIABLE] = attribute_docstrings(reading)["MEMORY_VARIABLE"]
    return dict(sorted(found.items()))
