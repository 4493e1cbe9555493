"""Draws the dashboards in each situation, with Grafana's libraries in Chromium."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from tests.dashboards.pages import DASHBOARDS, grafana_project
from tests.dashboards.situations import History, play
from tests.support.browser import chromium
from tests.support.influxd import Influxd
from tests.support.peers import npm_project
from tests.support.ports import BLOCK, port_block

WIDTH_PX, HEIGHT_PX = 1920, 1080
HISTORY = History(days=120, last_spectra_every_s=1800)
HTML = (
    '<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="bundle/page.css">'
    '<main></main><script src="bundle/page.js"></script>'
)


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--theme", type=click.Choice(["dark", "light"]), default="dark", show_default=True)
@click.option(
    "--only", default="", metavar="TEXT", help="Draw those with this in their file's name."
)
def main(folder, theme, only):
    """Write a PNG of each dashboard in each situation into FOLDER."""
    with (
        TemporaryDirectory() as scratch,
        port_block() as port,
        Influxd(Path(scratch, "influxd"), port + BLOCK - 2) as influxd,
    ):
        pages = play(influxd, Path(scratch), port, HISTORY).pages
    draw([(name, page) for name, page in pictures(pages) if only in name], folder, theme)


def draw(named_pages, folder, theme):
    folder.mkdir(parents=True, exist_ok=True)
    titles = [each["title"] for each in DASHBOARDS.values()]
    with TemporaryDirectory() as scratch:
        address = _bundled(Path(scratch)).as_uri()
        with chromium(Path(scratch)) as browser:
            for name, page in named_pages:
                tab = browser.new_page(viewport={"width": WIDTH_PX, "height": HEIGHT_PX})
                errors = []
                tab.on("pageerror", lambda error, errors=errors: errors.append(error))
                tab.goto(address)
                height_px = tab.evaluate("(given) => draw(...given)", [page, titles, theme])
                tab.set_viewport_size({"width": WIDTH_PX, "height": max(height_px, HEIGHT_PX)})
                tab.wait_for_timeout(1000)
                tab.screenshot(path=(path := folder / f"{name}.png"))
                tab.close()
                if errors:
                    raise click.ClickException(f"{path}: {errors[0].stack}")
                click.echo(path)


def pictures(pages):
    """A dashboard with a collapsed row is drawn once more, with that row open."""
    for page in pages:
        dashboard, name = (
            DASHBOARDS[page["name"]],
            f"{page['name']}-{page['situation'].replace(' ', '-')}",
        )
        rows = [each for each in dashboard["panels"] if each["type"] == "row"]
        whole = page | {"title": dashboard["title"], "rows": rows}
        hidden = {panel["id"] for row in rows for panel in row["panels"]}
        yield name, whole | {"panels": [p for p in page["panels"] if p["id"] not in hidden]}
        if rows and page["situation"] == "normal":
            yield f"{name}-opened", whole


def _bundled(folder):
    grafana_project()
    project = npm_project(Path(__file__).with_name("drawing"))
    options = [
        "--bundle",
        "--minify",
        "--jsx=automatic",
        "--external:monaco-editor",
        "--log-level=error",
    ]
    options += ["--loader:.woff=file", "--loader:.woff2=file", f"--outdir={folder / 'bundle'}"]
    options.append('--define:process.env.NODE_ENV="production"')
    subprocess.run(["node_modules/.bin/esbuild", "page.jsx", *options], cwd=project, check=True)
    (folder / "page.html").write_text(HTML)
    return folder / "page.html"


if __name__ == "__main__":
    main(prog_name="scripts/draw-dashboards")
