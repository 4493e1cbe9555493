"""Runs the `slantpath` command inside the test's process."""

import json

import click
from click.testing import CliRunner

from slantpath.cli.main import main


def run(*arguments, stdin=None):
    return CliRunner().invoke(main, [str(a) for a in arguments], stdin, catch_exceptions=False)


def run_json(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def refusal(*arguments):
    """The one message with which the command refuses its input."""
    result = run(*arguments)
    assert result.exit_code == 1, result.output
    assert result.stdout == ""
    (message,) = result.stderr.splitlines()
    return message


def every_command(group=main, *path):
    """Each command below the group, with its name as it is typed."""
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield " ".join([*path, name]), command
        if isinstance(command, click.Group):
            yield from every_command(command, *path, name)
