"""Debian's Chromium, driven by Playwright."""

import shlex
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.peers import debian_command


@contextmanager
def chromium(folder):
    # It looks for its data in its own folder.
    path = "usr/lib/chromium/chromium-headless-shell"
    command = debian_command("chromium-headless-shell", path, beside=["chromium-common"])
    launcher = folder / "chromium"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    launcher.chmod(0o755)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=launcher, args=["--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()
