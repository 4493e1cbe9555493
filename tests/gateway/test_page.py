"""The live page in a real Chromium."""

import os
import re
import signal

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.commands import run_json
from tests.support.gateway import WEB, get, loss_pct
from tests.support.plants import MINUTE, NOON, WITH_TELESCOPES
from tests.support.waiting import eventually

NAME = '<img src=x onerror="window.ran=1"> & [b]Sol'
WAIT = {"timeout": 90_000}


@pytest.fixture
def browser(tmp_path):
    with chromium(tmp_path) as started:
        yield started


def opened(browser, site, **options):
    """The page, and a list that gets its errors and any request for another site."""
    page, faults = browser.new_page(viewport={"width": 1920, "height": 1080}, **options), []
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(site) or faults.append(request.url))
    page.goto(site)
    return page, faults


def is_grey(page):
    return not page.locator(".warning, .critical").count()


def test_it_updates_shows_the_alarm_in_dust_and_turns_stale(browser, spawn, plant_file, port):
    rule = {"duration_s": 0, "action": NAME}
    air = {"simulation.aerosol_per_km": 0.05}
    config = plant_file(air | {"name": NAME, "alerting.rules.high_extinction": rule})
    site = f"http://127.0.0.1:{port + WEB}"
    options = ["--config", config, "--web-port", port + WEB, "--interval", 1]
    calm = spawn("up", *options)
    eventually(lambda: get(f"{site}/api/v1/estimate").ok)
    page, faults = opened(browser, site)
    banner, figure = page.locator("#banner"), page.locator("#extinction")

    expect(banner).to_have_text("No alarms", **WAIT)
    expect(page.locator("#instruments")).to_contain_text("measuring", **WAIT)
    expect(page.locator("#simulated")).to_be_visible()
    expect(page.locator("h1")).to_have_text(NAME)
    assert is_grey(page)
    clear_pct = float(figure.inner_text())

    os.killpg(calm.process.pid, signal.SIGINT)
    expect(banner).to_contain_text("the gateway has not answered", **WAIT)
    expect(banner).to_contain_text(re.compile(r"since \d\d:\d\d:\d\d (?![AP]M)"))
    assert (figure.inner_text(), page.locator("#lost").inner_text()) == ("–", "–")
    assert page.title().startswith("Stale")
    calm.process.wait(60)

    dusty = spawn("up", *options, "--fault", "dust")
    expect(banner.locator(".critical")).to_contain_text("The air takes", **WAIT)
    expect(banner).to_contain_text(NAME)
    expect(page.locator("#loss")).to_have_class(re.compile("critical"), **WAIT)
    assert float(figure.inner_text()) > clear_pct + 15

    dusty.services()["processor"].suspend()
    expect(banner).to_contain_text("the processor does not answer", **WAIT)
    assert figure.inner_text() == "–"
    dusty.services()["processor"].resume()
    expect(figure).not_to_have_text("–", **WAIT)
    assert (page.evaluate("window.ran"), page.locator("img").count(), faults) == (None, 0, [])


def test_every_part_is_drawn_and_fits_a_wall_and_a_phone(browser, served, tmp_path, monkeypatch):
    tokens = run_json("credentials", "create", tmp_path / "keys")["security"]["tokens"]
    token = (tmp_path / "keys/operate.token").read_text().strip()
    monkeypatch.setenv("SLANTPATH_TOKEN", token)
    plant = served(WITH_TELESCOPES | {"security.tokens": tokens}, also=["alerting"], web={})
    plant.local.measure(NOON, "spectrometers")
    site = f"http://127.0.0.1:{plant.gateway.web.port}"
    page, faults = opened(browser, site, http_credentials={"username": "", "password": token})

    expect(page.locator("#origin")).to_contain_text("cameras and spectrometers", **WAIT)
    expect(page.locator("#extinction")).to_have_text(
        f"{loss_pct(plant.grpc.estimate(), 1000)[0]:.1f}"
    )
    answer = plant.grpc.transmittances()
    expect(page.locator("#lost")).to_have_text(f"{answer.loss.power.lost_mw:.1f}")
    expect(page.locator("#most")).to_have_text(
        f"{100 - 100 * min(answer.transmittance):.1f} %", **WAIT
    )
    expect(page.locator("#spectrum polyline").first).to_be_visible(**WAIT)
    assert page.evaluate("document.documentElement.scrollHeight") == 1080

    plant.local.clock.time = NOON + 10 * MINUTE
    expect(page.locator("#origin")).to_contain_text("Modelled from the weather", **WAIT)
    expect(page.locator("#day svg .modelled")).to_have_count(1, **WAIT)
    expect(page.locator("#day svg .measured")).to_have_count(1, **WAIT)
    expect(page.locator("#spectrum .empty")).to_have_text("No current spectrum", **WAIT)
    page.set_viewport_size({"width": 390, "height": 844})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert faults == []
