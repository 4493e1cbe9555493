"""The text and colour that an operator gets, as @grafana/data makes them of real answers."""

import colorsys
import re
from urllib.parse import parse_qs, urlsplit

import pytest

from slantpath.config.alert_rules import Rules
from slantpath.dashboards import looks
from slantpath.processor.estimate.levels import Level
from tests.dashboards.pages import DASHBOARDS
from tests.dashboards.situations import BARE, DARK, MAIN, OLD

ROOM, HEALTH = "control-room", "instrument-health"
HEADLINE, CURVE, MAP = "Loss over 1 km", "Loss over 1 km, through the day", "Field from above"
FIELD_LOSSES = "The loss of the field's heliostats."


def hue(colour):
    """ "red", "amber", or "quiet" for all that asks for nothing."""
    if found := re.fullmatch(r"#(..)(..)(..)(..)?", colour or "#000000"):
        red, green, blue = (int(each, 16) for each in found.groups()[:3])
    else:
        red, green, blue = map(float, re.findall(r"[\d.]+", colour)[:3])
    turn, saturation, _ = colorsys.rgb_to_hsv(red, green, blue)
    if saturation < 0.2 or (saturation < 0.6 and 0.5 < turn < 0.8):
        return "quiet"
    return "red" if turn < 0.03 else "amber" if turn < 0.15 else colour


def hues(panel):
    cells = [cell for row in panel.get("rows", []) for cell in row.values()]
    parts = [
        *cells,
        *(each for kind in ("values", "lines", "dots") for each in panel.get(kind, [])),
    ]
    return {hue(each.get("colour")) for each in parts}


def coloured(shown):
    """The panels that ask for attention, with their colours."""
    return {name: loud for name, panel in shown.items() if (loud := hues(panel) - {"quiet"})}


def text(panel):
    (value,) = panel["values"]
    return value["text"]


def number(shown_text, unit):
    """A figure that has one decimal."""
    return float(re.fullmatch(rf"(\d+\.\d) {unit}", shown_text)[1])


def column(panel, heading):
    return [row[heading]["text"] for row in panel["rows"]]


def lines(panel):
    return {each["text"]: each for each in panel["lines"]}


@pytest.fixture
def see(pages):
    return lambda situation, name=ROOM: pages[situation, name]["shown"]


@pytest.mark.parametrize("situation", ["normal", "paused", "night", "no telescopes"])
def test_nothing_has_a_colour_while_nothing_is_to_be_done(see, situation):
    for name in DASHBOARDS:
        assert coloured(see(situation, name)) == {}, name
    assert text(see(situation)["Plant"]) == "Normal"
    assert see(situation)["Alarms"] == {"message": "No alarms reported"}


def test_no_panel_ever_shows_an_error(pages):
    errors = [(key, n) for key, p in pages.items() for n, s in p["shown"].items() if "error" in s]
    assert errors == []


def test_a_normal_day(see):
    room = see("normal")
    (headline,) = room[HEADLINE]["values"]
    ranges = dict(lines(room["Loss against range"])["Best value"]["points"])

    assert headline["name"] == "Measured"
    assert number(headline["text"], "%") == round(ranges[1000], 1)
    assert re.fullmatch(r"±\d\.\d", text(room["In percentage points."]))
    assert text(room["Data quality"]) == "Good"
    nearest, mean, farthest = (number(each["text"], "%") for each in room[FIELD_LOSSES]["values"])
    assert nearest < mean < farthest
    reflected_mw = number(text(room["What the field reflects."]), "MW")
    lost_mw = number(text(room["Power lost to the air"]), "MW")
    assert lost_mw == pytest.approx(reflected_mw * mean / 100, abs=0.15)


def test_the_curve_has_its_band_and_the_night_is_dashed(see):
    curve = lines(see("normal")[CURVE])
    measured, modelled = curve["Measured"], curve["Modelled or doubtful"]
    high, low = curve["95 % interval"], curve[curve["95 % interval"]["style"]["fillBelowTo"]]

    assert len(curve) == 4
    assert "lineStyle" not in measured["style"]
    assert modelled["style"]["lineStyle"]["fill"] == "dash"
    hours = [
        {time // 3_600_000 % 24 for time, _ in each["points"]} for each in (measured, modelled)
    ]
    assert 15 in hours[0] - hours[1]
    assert 0 in hours[1] - hours[0]
    for time, value in measured["points"] + modelled["points"]:
        assert dict(low["points"])[time] < value < dict(high["points"])[time]


def test_the_field_is_shaded_more_strongly_away_from_the_tower(see):
    field = see("normal")[MAP]
    cells = sorted(
        (
            sum(float(row[axis]["text"].removesuffix(" m")) ** 2 for axis in ("East", "North")),
            dot["colour"],
        )
        for row, dot in zip(field["rows"], field["dots"], strict=True)
    )
    (tower, _), (_, nearest), *_, (reach, farthest) = cells

    assert len(cells) > 300
    assert tower == 0
    # The simulated field ends at seven tower heights.
    assert reach**0.5 == pytest.approx(7 * 120, rel=0.06)
    assert int(nearest[-2:], 16) < int(farthest[-2:], 16)


@pytest.mark.parametrize(("situation", "quality"), [("night", "Night"), ("paused", "Paused")])
def test_a_modelled_value_says_so_and_looks_different(see, situation, quality):
    (modelled,), (measured,) = (see(each)[HEADLINE]["values"] for each in (situation, "normal"))

    assert modelled["name"] == "Modelled from the weather"
    assert modelled["colour"] != measured["colour"]
    assert text(see(situation)["Data quality"]) == quality
    assert text(see(situation, "spectrum")["Spectrometers"]) == quality
    assert column(see(situation, HEALTH)["Instruments"], "State") == [quality, quality]


def test_the_weather_is_drawn_at_night(pages):
    page = pages["night", ROOM]
    (humidity,) = page["shown"]["Humidity"]["lines"]
    assert humidity["points"][-1][0] == page["now"]


def test_dust_turns_the_banner_the_headline_and_the_field_red(see):
    room = see("dust")

    assert coloured(room) == {name: {"red"} for name in ("Plant", "Alarms", HEADLINE, MAP)}
    assert text(room["Plant"]) == "CRITICAL ALARM"
    assert room[HEADLINE]["values"][0]["name"] == "Measured · critical alarm"
    assert number(text(room[HEADLINE]), "%") > 25
    assert column(room["Alarms"], "What to do") == [Rules().high_extinction.action]


@pytest.mark.parametrize("situation", ["dust, warned", "dust, standing", "dust, unrestated"])
def test_a_critical_alarm_shows_the_same_after_a_warning_and_however_old(see, situation):
    room, plain = see(situation), see("dust")

    assert room[HEADLINE]["values"] == plain[HEADLINE]["values"]
    assert coloured(room)[MAP] == {"red"}


def test_a_lesser_alarm_of_the_air_turns_them_amber(see):
    room = see("haze")
    assert coloured(room) == {name: {"amber"} for name in ("Plant", "Alarms", HEADLINE, MAP)}
    assert text(room["Plant"]) == "WARNING"


def test_five_alerts_are_all_in_sight_with_the_most_urgent_first(see, pages):
    alarms = see("five alerts")["Alarms"]
    priorities = [(e["Priority"]["text"], hue(e["Priority"]["colour"])) for e in alarms["rows"]]

    critical, warning = ("Critical", "red"), ("Warning", "amber")
    assert priorities == [critical, critical, warning, warning, ("Notice", "quiet")]
    newer, older, *_ = column(alarms, "What")
    assert "validator" in newer
    assert older.startswith("The air takes")
    assert column(alarms, "Since")[1] == "4 minutes ago"
    assert [each.strip() for each in column(alarms, "Acknowledged")].count("Seen by shift B") == 1
    assert rows_in_sight(pages["five alerts", ROOM], "") >= 5


def rows_in_sight(page, title):
    (panel,) = (p for p in page["panels"] if p["type"] == "table" and p["title"] == title)
    chrome_px = (40 if title else 0) + (34 if panel["options"]["showHeader"] else 0)
    return (38 * panel["gridPos"]["h"] - 8 - chrome_px) // 36


def test_a_dead_processor_is_red_and_takes_its_values_with_it(see, pages):
    room, health = see("dead processor"), see("dead processor", HEALTH)

    assert coloured(room).keys() == {"Plant", "Alarms", "Data quality"}
    assert (text(room["Plant"]), hues(room["Plant"])) == ("PROCESSOR DOWN", {"red"})
    assert (text(room["Data quality"]), hues(room["Data quality"])) == ("STALE", {"amber"})
    assert {text(room[HEADLINE]), text(room["Power lost to the air"])} == {"–"}
    assert len(room[MAP]["dots"]) == 1
    first, *others = health["Services"]["rows"]
    assert (first["Service"]["text"], first["State"]["text"]) == ("processor", "Silent")
    assert hue(first["State"]["colour"]) == "red"
    assert {(e["State"]["text"], e["Problems"]["text"]) for e in others} == {("Serving", "–")}
    assert 17 == 1 + len(others) <= rows_in_sight(pages["dead processor", HEALTH], "Services")
    assert column(health["Instruments"], "State") == ["Unknown", "Unknown"]


def test_a_silent_plant_is_red_and_has_no_current_value(see):
    room = see("silent")

    assert (text(room["Plant"]), hues(room["Plant"])) == ("SILENT", {"red"})
    assert text(room["Data quality"]) == text(see("silent", "spectrum")["Spectrometers"]) == "STALE"
    assert {text(room[HEADLINE]), text(room["Power lost to the air"])} == {"–"}
    assert room["Loss against range"] == {"message": "No current value"}
    assert see("silent", HEALTH)["Services"] == {"message": "Unknown while the plant is silent"}


def test_what_a_plant_lacks_is_said_to_be_absent(see):
    room, spectrum = see("no telescopes"), see("no telescopes", "spectrum")

    assert text(spectrum["Spectrometers"]) == "Not fitted"
    assert spectrum["Last transmittance"] == {"message": "None in this period"}
    assert text(room["Data quality"]) == "Good"
    assert text(room[FIELD_LOSSES]).startswith("No field is loaded")


def test_a_doubt_is_amber_in_the_data_quality(see):
    quality = see("doubt")["Data quality"]
    assert (text(quality), hues(quality)) == ("Doubtful", {"amber"})


def test_spectrometers_that_should_measure_and_do_not_are_amber(see):
    starting, lost = (
        see(each, "spectrum")["Spectrometers"] for each in ("starting", "five alerts")
    )

    assert (text(starting), hues(starting)) == ("Waiting", {"quiet"})
    assert (text(lost), hues(lost)) == ("Faulty or doubtful", {"amber"})
    instruments = see("five alerts", HEALTH)["Instruments"]
    assert column(instruments, "State") == ["Measuring", "No readings"]
    assert hues(instruments) == {"quiet", "amber"}


@pytest.mark.parametrize(
    "situation", ["standing alarms", "standing alarms of 0.1.0", "only plants of 0.1.0"]
)
def test_alerts_that_have_stood_for_a_month_are_still_shown(see, situation):
    before, room = see("doubt"), see(situation)

    assert (text(room["Plant"]), hues(room["Plant"])) == ("CRITICAL ALARM", {"red"})
    assert column(room["Alarms"], "Priority") == ["Critical", "Warning", "Warning", "Notice"]
    standing = [row for row in room["Alarms"]["rows"] if row["Since"]["text"] == "a month ago"]
    assert column({"rows": standing}, "What to do") == column(before["Alarms"], "What to do")[:3]


def test_a_plant_of_release_0_1_0_lacks_only_the_map_and_the_curves_dashes(see):
    old, new = see("release 0.1.0"), see("dust")

    assert {name for name in new if old[name] != new[name]} >= {MAP, FIELD_LOSSES, CURVE}
    for name in (
        "Plant",
        "Alarms",
        HEADLINE,
        "Power lost to the air",
        "Data quality",
        "Field loss",
    ):
        assert old[name] == new[name]
    assert old[FIELD_LOSSES]["values"] == new[FIELD_LOSSES]["values"][1:2]
    whole = lines(old[CURVE])["Measured or modelled (release 0.1.0)"]["points"]
    parts = (lines(new[CURVE])[name]["points"] for name in ("Measured", "Modelled or doubtful"))
    assert dict(whole).keys() == {time for part in parts for time, _ in part}
    assert text(see("release 0.1.0", "spectrum")["Spectrometers"]) == "Measuring"


def test_the_fleet_has_a_row_and_a_link_for_each_plant_with_the_worst_first(see):
    plants = see("four plants", "fleet")["Plants"]
    states = [(e["State"]["text"], hue(e["State"]["colour"])) for e in plants["rows"]]

    assert states == [("SILENT", "red"), ("PROCESSOR DOWN", "red"), *[("Normal", "quiet")] * 2]
    assert column(plants, "Plant")[:2] == [OLD, MAIN]
    assert set(column(plants, "Plant")[2:]) == {DARK, BARE}
    assert column(plants, "Last heard")[0] == "6 minutes ago"
    losses = column(plants, "Loss over 1 km")
    assert losses[0] == "–"
    assert number(losses[2], "%") >= number(losses[3], "%")
    for row in plants["rows"]:
        link = urlsplit(row["Plant"]["link"])
        assert link.path == f"/d/{DASHBOARDS[ROOM]['uid']}"
        assert parse_qs(link.query) == {"var-plant": [row["Plant"]["text"]]}
        assert row["Data"]["text"] == "SIMULATED"


def test_the_fleet_keeps_the_plants_apart(see):
    rows = {row["Plant"]["text"]: row for row in see("four plants", "fleet")["Plants"]["rows"]}
    for plant, situation in ((DARK, "night"), (BARE, "no telescopes")):
        assert rows[plant]["Loss over 1 km"]["text"] == text(see(situation)[HEADLINE])
        assert rows[plant]["Source"]["text"] == see(situation)[HEADLINE]["values"][0]["name"]
    assert set(column(see("four plants", "fleet")["Alarms"], "Plant")) == {MAIN, OLD}


def test_plants_that_have_long_been_silent_stay_on_top(see):
    plants = see("four plants a month later", "fleet")["Plants"]

    assert column(plants, "State") == ["SILENT", "SILENT", "SILENT", "CRITICAL ALARM"]
    assert column(plants, "Last heard")[:3] == ["a month ago"] * 3
    assert column(see("silent", "fleet")["Plants"], "State") == ["SILENT"]


def test_the_last_transmittance_takes_no_bin_from_an_older_spectrum(see):
    def bins(situation):
        return lines(see(situation, "spectrum")["Last transmittance"])["Best value"]["points"]

    whole = bins("dead processor")
    assert whole[-1][0] > 1600
    assert bins("masked") == [each for each in whole if each[0] < 1000]


def test_labels_read_as_words(see):
    climate, health = see("normal", "climate"), see("normal", HEALTH)

    assert column(climate["Typical year: cameras"], "month") == ["Jun"]
    first = climate["Each model's error, in points"]["rows"][0]
    assert list(first)[:4] == ["Instrument", "AOD source", "Bias", "Deviation"]
    assert set(lines(health["Spectrometers' integration times"])) == {
        f"{band}, {unit}" for band in ("Visible", "Infrared") for unit in ("near", "far")
    }
    (particles,) = see("normal")["Particles in a litre"]["lines"]
    assert re.fullmatch(r"\d{1,3}(\D\d{3})+", particles["last"])


@pytest.mark.parametrize("name", DASHBOARDS)
def test_simulated_data_is_labelled_but_not_in_the_legends(see, name):
    shown = see("normal", name).values()
    cells = [cell for panel in shown for row in panel.get("rows", []) for cell in row.values()]
    values = [each for panel in shown for each in panel.get("values", [])]

    assert "SIMULATED" in [each["text"] for each in cells + values]
    assert not any("SIMULATED" in e["text"] for panel in shown for e in panel.get("lines", []))


def test_the_dashboards_know_every_level():
    assert looks.LEVELS.keys() == set(Level)
