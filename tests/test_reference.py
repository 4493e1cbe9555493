"""The code describes all that the reference pages list."""

import json
import re

import pytest

from reference import environment, helm, settings
from reference.markdown import line, link, paragraphs, prose, terms
from reference.protos import comments
from reference.source import PACKAGE, attribute_docstrings
from slantpath.api.status import InstrumentState
from slantpath.config.faults import FaultName
from slantpath.config.fleet import Fleet
from slantpath.config.modbus import WeatherRegisters
from slantpath.config.plant import Plant
from slantpath.physics.station.records import POSSIBLE
from slantpath.processor.estimate.estimator import EstimateFlag
from slantpath.processor.estimate.levels import Level
from slantpath.studies.results import Reason, ResultFlag


def listed(field):
    found = [term for each in paragraphs(comments()[field]) for term, _ in terms(each)]
    return set(re.findall(r"\w+", " ".join(found)))


def in_the_source(pattern):
    texts = (file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py"))
    return {name for text in texts for name in re.findall(pattern, text)}


def test_every_setting_has_a_meaning():
    models = settings.models(Plant, Fleet)
    lacking = [
        f"{model.__name__}.{key}"
        for model in models
        for key in settings.keys(model).keys() - attribute_docstrings(model).keys()
    ]

    assert WeatherRegisters in models
    assert lacking == []


def test_every_fault_has_a_meaning():
    assert attribute_docstrings(FaultName).keys() == FaultName.__members__.keys()


def test_a_register_states_the_range_that_its_quantity_is_believed_in():
    for quantity, meaning in attribute_docstrings(WeatherRegisters).items():
        plain = line(meaning).replace("−", "-").replace(",0", "0").replace("10⁹", "1e9")
        stated = re.search(r"from (\S+) to (\S+)\.(?: Up to (\S+))?", plain).groups("0")

        assert tuple(map(float, stated)) == POSSIBLE[quantity][:3]


def test_every_environment_variable_has_a_meaning():
    described = {name for name, meaning in environment.meanings().items() if meaning}

    assert in_the_source(r"\bSLANTPATH_[A-Z_]*[A-Z]\b") <= described


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("Rejection.reason", Reason),
        ("Measurement.flags", ResultFlag),
        ("Estimate.level", Level),
        ("Estimate.flags", EstimateFlag),
        ("InstrumentStatus.state", InstrumentState),
    ],
)
def test_a_proto_explains_each_value_of_its_field(field, values):
    assert listed(field) == set(values)


def test_the_proto_explains_each_part_of_a_services_health():
    parts = in_the_source(r'(?:health\.add|(?:host|self)\.repeat)\(\s*"(\w+)"')

    assert "influxdb" in parts
    assert parts <= listed("PartProblem.part")


@pytest.mark.parametrize("chart", helm.CHARTS, ids=lambda chart: chart.name)
def test_a_charts_values_name_all_that_its_schema_allows(chart):
    schema = json.loads((chart / "values.schema.json").read_text(encoding="utf-8"))
    sections = [each for key, each in schema["properties"].items() if key != "plant"]
    shared = schema.get("definitions") or schema["$defs"]
    sections += [schema, *(shared[name] for name in ("driver", "service") if name in shared)]
    _, groups = helm.read(chart)

    allowed = {key for each in sections for key in each.get("properties", ())}
    assert allowed <= set(re.findall(r"\w+", str(list(groups.values()))))


def test_a_list_of_terms_becomes_a_table_and_other_text_keeps_its_meaning():
    text = "Of <b> and *,\nas `a*b`.\n\n- `x`, `y`: One |\n  or two.\n\n- Plain: no term."

    assert prose(text, "Value").splitlines() == [
        r"Of \<b> and \*, as `a*b`.",
        "",
        "| Value | Meaning |",
        "| --- | --- |",
        r"| `x`, `y` | One \| or two. |",
        "",
        "- Plain: no term.",
    ]


def test_a_link_has_githubs_anchor():
    assert link("mount.base: a_b-c", "x", "y.md") == "[x](y.md#mountbase-a_b-c)"
