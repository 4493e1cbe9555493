"""Every query, on a real InfluxDB that simulated plants wrote to through their services."""

import re
from collections import defaultdict

import pytest

from tests.dashboards.pages import DASHBOARDS, all_panels, name_of
from tests.dashboards.situations import BARE, DARK, MAIN, OLD, STANDING, UNRESTATED, WARNED

MARKED_SERIES = (
    "estimate|estimate_range|field_loss|extinction|rejection|spectrum|spectral_causes|alert|aod"
    "|modelled_extinction|model_residual|daily_extinction|typical_year"
)


def answers(page):
    for panel in page["panels"]:
        for target in panel["targets"]:
            yield name_of(panel), target["query"], target["series"]
    for marks in page["marks"]:
        yield marks["name"], marks["target"]["query"], marks["series"]


def has_data(series):
    """Whether every column has a value somewhere."""
    columns = list(zip(*(row for each in series for row in each["values"]), strict=True))
    return bool(columns) and all(any(value is not None for value in each) for each in columns)


def test_every_query_has_data_in_some_situation(pages):
    found = defaultdict(bool)
    for page in pages.values():
        for _, query, series in answers(page):
            found[query] |= has_data(series)

    assert [query for query, is_answered in found.items() if not is_answered] == []


@pytest.mark.parametrize("dashboard", DASHBOARDS.values(), ids=DASHBOARDS)
def test_every_query_has_a_plant_and_a_lower_bound_in_time(dashboard):
    for panel in all_panels(dashboard):
        for target in panel["targets"]:
            selections = re.findall(r"FROM \w+ (.*?)(?:GROUP BY|$)", target["query"])
            assert selections
            for each in selections:
                assert "${plant:regex}" in each
                assert re.search(r"\$timeFilter|time >", each), target["query"]


def test_the_variables_offer_the_plants_and_each_ones_own_records(pages):
    written = [MAIN, DARK, BARE, OLD, WARNED, STANDING, UNRESTATED]
    assert pages["four plants", "fleet"]["choices"]["plant"] == sorted(written)
    origins = pages["beside others", "climate"]["choices"]["origin"]
    assert {each.partition(", ")[2] for each in origins} == {"", MAIN}


@pytest.mark.parametrize("name", DASHBOARDS)
def test_no_answer_changes_when_other_plants_are_added(pages, name):
    def in_order(situation):
        return [
            (query, sorted(series, key=lambda each: str(each.get("tags"))))
            for _, query, series in answers(pages[situation, name])
        ]

    assert in_order("beside others") == in_order("dead processor")


@pytest.mark.parametrize("name", DASHBOARDS)
def test_no_panel_is_given_a_point_that_is_marked_as_void(pages, name):
    def answered(situation):
        found = answers(pages[situation, name])
        return [q for _, q, s in found if re.search(f"FROM ({MARKED_SERIES}) ", q) and has_data(s)]

    assert answered("beside others")
    assert answered("marked") == []


def test_the_climate_is_that_of_the_readings(pages):
    shown = pages["normal", "climate"]["shown"]
    (daily,) = (
        e for e in shown["Daily means, measured and modelled"]["lines"] if e["text"] == "cameras"
    )
    daily_pct = [value for _, value in daily["points"]]
    clearest, mean, haziest = (e["points"][0][1] for e in shown["Typical year: cameras"]["lines"])

    assert (clearest, haziest) == (min(daily_pct), max(daily_pct))
    assert mean == pytest.approx(sum(daily_pct) / len(daily_pct))


def test_alarms_are_marked_on_the_curves_with_a_title(pages):
    marks = pages["dead processor", "control-room"]["marks"]
    rules = {}
    for each in marks:
        (series,) = each["series"]
        title = series["columns"].index(each["target"]["titleColumn"])
        rules[each["name"]] = {row[title] for row in series["values"]}

    assert rules["Critical alarms"] == {"high_extinction", "service_unreachable"}
    assert "cooler_temperature" in rules["Warnings"]
    assert "service_unreachable" in rules["Alarms resolved"]
