"""The routes. They answer from the feed, so none waits for another service."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, HTTPException, Response, Security
from fastapi.responses import HTMLResponse, PlainTextResponse
from fastapi.security import HTTPBearer
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from slantpath.api.estimates import estimate_json
from slantpath.config.plant import Plant
from slantpath.gateway.feed import Feed
from slantpath.gateway.overview import Overview, overview
from slantpath.gateway.values import Layout, Values
from slantpath.gateway.web import answers, schemas

PAGE = Path(__file__).with_name("page")
# Spelt out, since Windows takes the types from its registry, where scripts may be plain text.
MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

Responses = dict[int | str, dict[str, Any]]
NO_ESTIMATE: Responses = {
    503: {"model": schemas.Problem, "description": "There is no current estimate."}
}
NO_FIELD: Responses = {404: {"model": schemas.Problem, "description": "No field is loaded."}}
NO_SPECTRUM: Responses = {404: {"model": schemas.Problem, "description": "None is current."}}


def application(plant: Plant, feed: Feed, metrics: CollectorRegistry) -> FastAPI:
    # Only for the description: the token is checked before any route is reached.
    token = HTTPBearer(auto_error=False, description="The plant's read token.")
    app = FastAPI(
        title="Slantpath",
        summary="What the air takes between heliostats and receiver. Everything is read-only.",
        version=version("slantpath"),
        dependencies=[Security(token)] if plant.security.tokens else [],
        generate_unique_id_function=lambda route: route.name,
        # FastAPI's own pages of documentation load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.include_router(_json_routes(feed), prefix="/api/v1")
    app.include_router(_page_routes(), include_in_schema=False)

    @app.get("/metrics", response_class=PlainTextResponse)
    async def gauges() -> Response:
        """The estimate, and the gateway's own figures, for Prometheus."""
        return Response(generate_latest(metrics), media_type=CONTENT_TYPE_LATEST)

    return app


def _json_routes(feed: Feed) -> APIRouter:
    routes = APIRouter()

    def current() -> Values:
        now = feed.snapshot()
        if now.values is None:
            raise HTTPException(503, str(now.problem))
        return now.values

    def layout_of(values: Values) -> Layout:
        if values.layout is None:
            raise HTTPException(404, "no field is loaded")
        return values.layout

    @routes.get("/estimate", response_model=schemas.Estimate, responses=NO_ESTIMATE)
    async def estimate() -> dict[str, Any]:
        """The best estimate."""
        return estimate_json(current().estimate)

    @routes.get("/status")
    async def status() -> Overview:
        """The plant at a glance, as `slantpath status --json` prints it, also with no estimate."""
        return overview(feed)

    @routes.get("/heliostats", response_model=schemas.Heliostats, responses=NO_ESTIMATE | NO_FIELD)
    async def heliostats() -> Response:
        """The field's layout."""
        values = current()
        return _json(answers.heliostats_json(layout_of(values), values.answer.field.simulated))

    @routes.get(
        "/transmittances", response_model=schemas.Transmittances, responses=NO_ESTIMATE | NO_FIELD
    )
    async def transmittances() -> Response:
        """The share of each heliostat's light that crosses the air."""
        layout_of(values := current())
        return _json(answers.transmittances_json(values))

    @routes.get("/day", response_model=schemas.Day)
    async def day() -> Response:
        """The loss over 1 km during the last 24 hours."""
        return _json(answers.day_json(feed.day.points))

    @routes.get("/spectrum", responses=NO_SPECTRUM)
    async def spectrum() -> schemas.Spectrum:
        """The telescopes' current spectrum."""
        if (measurement := feed.spectrum) is None:
            raise HTTPException(404, "there is no current spectrum")
        return answers.spectrum_of(measurement)

    return routes


def _page_routes() -> APIRouter:
    routes = APIRouter()
    files = {file.name: file.read_bytes() for file in PAGE.iterdir()}

    @routes.get("/")
    async def page() -> Response:
        return HTMLResponse(files["index.html"])

    @routes.get("/page/{name}")
    async def part_of_page(name: str) -> Response:
        if name not in files or not (media_type := MEDIA_TYPES.get(Path(name).suffix)):
            raise HTTPException(404)
        return Response(files[name], media_type=media_type)

    return routes


def _json(text: str) -> Response:
    return Response(text, media_type="application/json")
