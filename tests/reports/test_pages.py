"""Every report opens with its verdict and its contents, and fits a phone. All data is invented."""

import base64
import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from tests.support.browser import chromium
from tests.support.commands import run, run_json
from tests.support.grids import merra2_grid, written
from tests.support.history import entry, write_journal
from tests.support.mast import clear_day
from tests.support.plants import NOON
from tests.support.site_files import ALMERIA

OVERFLOWING = """() => {
    document.querySelectorAll("details").forEach(each => each.open = true);
    return [document.documentElement, ...document.querySelectorAll(".scrolls, dd")]
        .filter(each => each.scrollWidth > each.clientWidth).map(each => each.innerText);
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    days = pd.date_range("2021-03-01", periods=90, name="time")
    aod550 = np.random.default_rng(1).uniform(0.05, 0.4, len(days))
    pd.DataFrame({"aod550": aod550}, days).to_csv(air := folder / "air.csv")
    pd.DataFrame({"extinction_pct": 4 + 15 * aod550}, days).to_csv(measured := folder / "real.csv")
    clear_day(0.1, step="5min").rename_axis("time").to_csv(mast := folder / "mast.csv")
    (sites := folder / "sites.csv").write_text(
        "name,latitude,longitude,elevation_m,files\nPlataforma Solar,37,-2,490,air.csv\n"
    )
    sunny = {"dni_w_per_m2": 800}
    readings = [
        entry(NOON + timedelta(days=day), 10 + day, source=source, weather=sunny)
        for day in range(9)
        for source in ("cameras", "spectrometers")
    ]
    grid = written(merra2_grid(), folder / "grid.nc4")
    commands = {
        "history": ("report", "--state", write_journal(folder, readings)),
        "site": ("site", air, *ALMERIA),
        "sites": ("sites", sites, "--jobs", 1),
        "map": ("map", grid, "-o", folder / "map.nc"),
        "validation": ("validate", "--measured", measured, "--aod-file", air, "--range", 1000),
        "station": ("station", mast, "--lat", 32.23, "--lon", -110.96, "--elevation", 786),
    }
    for name, command in commands.items():
        result = run(*command, "-o" if name == "history" else "--report", folder / f"{name}.html")
        assert result.exit_code == 0, result.output
    return folder


def test_each_opens_with_its_verdict_and_contents_and_fits_a_phone(folder):
    with chromium(folder) as browser:
        page = browser.new_page(viewport={"width": 390, "height": 844})
        for report in folder.glob("*.html"):
            page.goto(report.as_uri())

            verdict = page.locator("main > :first-child").inner_text()
            assert re.search(r"9[05] % (interval|confidence)", verdict), report.name
            assert "needs attention" in verdict.lower(), report.name
            links = page.locator("main > :nth-child(2) a").all()
            targets = [page.locator(each.get_attribute("href")).inner_text() for each in links]
            assert targets == page.locator("h2").all_inner_texts() != [], report.name
            assert page.evaluate(OVERFLOWING) == [], report.name


def test_the_verdicts_say_what_is_lost_and_what_to_do(folder):
    def verdict(name):
        return (folder / f"{name}.html").read_text(encoding="utf-8").partition("<nav")[0]

    site = run_json("site", folder / "air.csv", *ALMERIA)
    assert f"The energy lost is {site['expected_dni_weighted_pct']:.1f} % of" in verdict("site")
    assert "add data of the rest of the year" in verdict("site")
    assert "AOD is of daily values" not in verdict("site")
    assert "The energy lost is 14.0 % of the direct sunlight of 400–1000 nm" in verdict("history")
    assert "Nothing needs attention" in verdict("history")


def test_a_season_is_validated_on_its_own_days_and_not_on_a_year(folder):
    page = (folder / "validation.html").read_text(encoding="utf-8")
    days = base64.b64decode(re.search(r'<img src="[^,]*,([^"]*)', page)[1])
    assert b"<!-- Apr -->" in days
    assert b"<!-- Oct -->" not in days
