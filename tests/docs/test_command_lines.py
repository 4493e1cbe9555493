"""Whatever the manual says of the command line exists, also where it cannot be run here."""

import re

import click
import pytest

from slantpath.cli.main import COMMANDS, SECTIONS, main
from slantpath.config.loading import DEMO_PLANT
from tests.support.commands import run
from tests.support.manual import (
    HAND_WRITTEN,
    PAGES,
    ROOT,
    Block,
    blocks,
    calls,
    calls_in,
    inline,
    name_of,
)


def parse(command, arguments, parent=None):
    """Check names, values and what is required, and run nothing."""
    if isinstance(command, click.Group) and arguments and not arguments[0].startswith("-"):
        context = click.Context(command, parent)
        _, below, rest = command.resolve_command(context, list(arguments))
        parse(below, rest, context)
        return
    try:
        command.make_context(command.name, list(arguments), parent).find_root().close()
    except click.exceptions.Exit as early:
        if early.exit_code:
            raise


def tree(command=main, path=()):
    yield path, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from tree(command.get_command(context, name), (*path, name))


def code_spans(page):
    return [token.content for token in inline(page) if token.type == "code_inline"]


@pytest.mark.parametrize("page", HAND_WRITTEN, ids=name_of)
def test_every_example_parses(page, tmp_path, monkeypatch, subtests):
    monkeypatch.chdir(tmp_path)
    for call in (call for call in calls() if call.block.page == page):
        for name in (word for word in call.arguments if word.endswith(".yaml")):
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(DEMO_PLANT.read_bytes())
        with subtests.test(str(call)):
            parse(main, call.arguments)


@pytest.mark.parametrize("line", ["latest --port 1", "alerts forget", "model polo2020", "lates"])
def test_a_wrong_example_would_not_parse(line):
    with pytest.raises(click.UsageError):
        parse(main, line.split())


def test_calls_are_found_wherever_a_shell_would_run_them():
    script = """
        slantpath config --demo > plant.yaml  # slantpath comment
        cat x | slantpath aod \\\n a.csv && scripts/run --port 1
        for name in processor alerting; do
          kubectl exec pod -- slantpath restore - --service "$name" < a.gz
        done
        docker compose run --rm processor backup -
        helm install demo helm/slantpath
    """
    found = list(calls_in(Block(ROOT, 1, "sh", script)))
    assert [(" ".join(call.arguments), call.output) for call in found] == [
        ("config --demo", "plant.yaml"),
        ("aod a.csv", None),
        ("up --port 1", None),
        ("restore - --service processor", None),
        ("backup -", None),
    ]


def test_no_example_hides_in_another_kind_of_block():
    hidden = [str(b) for b in blocks("", "bash", "shell", "py", "yml") if "slantpath" in b.text]
    assert hidden == []


def test_commands_in_the_text_exist_with_their_options():
    commands = dict(tree())
    wrong = []
    for page in PAGES:
        for span in code_spans(page):
            program, *words = span.split()
            if program != "slantpath" or not words or not re.fullmatch(r"[a-z][a-z-]*", words[0]):
                continue
            command = commands.get(tuple(words[:2])) or commands.get(tuple(words[:1]))
            params = command.params if command else []
            known = {"--help", *(name for p in params for name in (*p.opts, *p.secondary_opts))}
            if not command or set(re.findall(r"--[a-z][a-z-]*", span)) - known:
                wrong.append(f"{name_of(page)}: {span}")
    assert wrong == []


def test_every_option_is_explained():
    options = [(path, each) for path, command in tree() for each in command.params]
    bare = [(path, o.name) for path, o in options if isinstance(o, click.Option) and not o.help]
    assert bare == []


def test_the_help_lists_every_command_under_a_heading():
    text = run("--help").stdout
    assert re.findall(r"^(\w.*):$", text, re.MULTILINE) == ["Options", *SECTIONS]
    assert re.findall(r"^  ([a-z-]+)  ", text, re.MULTILINE)[-len(COMMANDS) :] == list(COMMANDS)


def test_a_misspelt_command_gets_a_suggestion():
    result = run("analyze")
    assert result.exit_code == 2
    assert "Did you mean 'analyse'?" in result.stderr
