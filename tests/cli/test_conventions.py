"""What holds for every command: a flag has one meaning, and the shared ones are where they fit."""

import re
import shlex
from collections import defaultdict

import click
import pytest
from click.shell_completion import ShellComplete

from slantpath.cli.main import main
from slantpath.cli.shared import completion, paths
from slantpath.cli.shared.renamed import Renamed
from slantpath.formats.aerosol import aeronet, giovanni
from slantpath.formats.weather import cams, merra2, nsrdb, power, reanalysis
from slantpath.simulation.aerosol_column import AOD_SOURCES
from tests.support.commands import every_command, run

COMMANDS = dict(every_command())
RUNNABLE = {
    name: each
    for name, each in COMMANDS.items()
    if not isinstance(each, click.Group) or each.invoke_without_command
}
OPTIONS = [
    (name, each)
    for name, command in COMMANDS.items()
    for each in command.params
    if isinstance(each, click.Option) and not each.hidden
]
RENAMED = [(name, each) for name, each in OPTIONS if isinstance(each, Renamed)]


def flags(command):
    return {flag for each in command.params for flag in each.opts}


def meaning(option):
    """What it takes: nothing, a path, a number or a text, and what the help calls that."""
    if option.is_flag:
        return "flag"
    kind = option.type
    if isinstance(kind, click.types.FloatParamType | click.types.IntParamType):
        return "number", option.metavar
    return "path" if isinstance(kind, click.Path) else kind.name, option.metavar


def test_a_flag_has_one_meaning():
    meanings = defaultdict(dict)
    for name, option in OPTIONS:
        for flag in option.opts:
            meanings[flag][meaning(option)] = name
    assert {flag: found for flag, found in meanings.items() if len(found) > 1} == {}


def test_only_what_runs_for_ever_lacks_json():
    lacking = {name for name, command in RUNNABLE.items() if "--json" not in flags(command)}
    assert lacking == {"up", "serve", "fleet watch"}


def test_what_only_reads_the_past_takes_a_state_folder():
    lacking = {
        name
        for name, command in RUNNABLE.items()
        if "--address" in flags(command) and "--state" not in flags(command)
    }
    of_the_present = {"health", "status", "latest", "watch", "heliostats", "alerts"}
    of_the_present |= {"alerts watch", "alerts silences"}
    acting = {name for name in lacking if "--author" in flags(COMMANDS[name])}
    acting |= {"load-field", "alerts unsilence", "reprocess", "pause", "station", "site"}
    acting |= {"import", "download", "sources remove"}
    assert lacking == of_the_present | acting


def test_every_path_says_what_a_dash_is():
    known = [each for each in vars(paths).values() if isinstance(each, click.Path)]
    others = {
        (name, each.name)
        for name, command in COMMANDS.items()
        for each in command.params
        if isinstance(each.type, click.Path) and each.type not in known
    }
    assert others == {("backup", "archive"), ("restore", "archive"), ("grafana push", "ca_file")}
    for name, option in OPTIONS:
        if {"--csv", "--report"} & set(option.opts):
            assert option.type is paths.TEXT_OUTPUT, name
        if "--plot" in option.opts:
            assert option.type in (paths.PICTURE, paths.BINARY_OUTPUT), name


def parsed(name, *words):
    command = COMMANDS[name]
    return command.make_parser(click.Context(command)).parse_args(list(words))[0]


def completed(line):
    *words, begun = line.split(" ")
    found = ShellComplete(main, {}, "slantpath", "").get_completions(words, begun)
    return [each.value for each in found]


def test_a_former_name_works_and_is_shown_nowhere():
    assert len(RENAMED) > 20
    for name, option in RENAMED:
        assert parsed(name, option.formerly, "7") == parsed(name, option.opts[0], "7")
        assert not re.search(rf"{option.formerly}(?![\w-])", run(*name.split(), "--help").stdout)
        assert option.formerly not in completed(f"{name} --")
        assert f"'{option.formerly}'" not in run(*name.split(), f"{option.formerly}x").stderr


def test_every_help_has_an_example_that_parses():
    for name, command in RUNNABLE.items():
        text = f"{command.help}\n{command.epilog}".replace("\\\n", "")
        examples = re.findall(rf"(?m)^\s*slantpath {name}\b(.*)", text)
        assert examples, name
        for words in examples:
            parsed(name, *shlex.split(words))


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("model s", ["surface", "spectral"]),
        ("typical-year --model po", ["polo2016", "polo2020"]),
        ("site --model l", ["libradtran"]),
        ("latest --source b", ["best"]),
        ("reprocess --source b", []),
        ("export --source ", ["best", "cameras", "spectrometers", "pyrheliometer", "visibility"]),
        ("validate --aod-source mod", ["modis-terra", "modis-aqua"]),
        ("validate --report - --aod-file - --instrument c", ["cameras"]),
        ("pause sp", ["spectrometers"]),
        ("aim near-c", ["near-camera"]),
        ("aim --config missing.yaml near-c", []),
        ("calibration linearity far-", ["far-vis", "far-nir"]),
        ("serve pro", ["processor"]),
        ("alerts silence disk", ["disk_filling"]),
    ],
)
def test_the_shell_completes_names(line, names):
    assert completed(line) == names


def test_every_model_and_source_is_completed():
    for name, option in OPTIONS:
        if {"--model", "--source", "--aod-source", "--instrument"} & set(option.opts):
            assert completed(f"{name} {option.opts[0]} "), name


def test_the_completed_aod_sources_are_those_of_the_readers():
    of_readers = {each.SOURCE for each in (aeronet, cams, merra2, nsrdb, power)}
    of_giovanni = {each.source for each in giovanni._COLLECTIONS.values()}
    assert set(completion.AOD_SOURCES) == {*of_readers, *of_giovanni, reanalysis.CAMS, *AOD_SOURCES}
