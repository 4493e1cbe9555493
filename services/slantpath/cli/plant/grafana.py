"""`slantpath grafana`: the dashboards, for a Grafana of your own."""

from pathlib import Path

import click

from slantpath.cli.shared.output import json_option, print_json, print_table
from slantpath.cli.shared.paths import INPUT
from slantpath.dashboards import DATA_SOURCE_UID

TOKEN_VARIABLE = "GRAFANA_TOKEN"


@click.group()
def grafana() -> None:
    """Send the dashboards to Grafana."""


@grafana.command(epilog="The JSON has dashboards, with uid, title and url.")
@click.option(
    "--url", required=True, envvar="GRAFANA_URL", metavar="URL", help="Grafana's address."
)
@click.option(
    "--token-file",
    type=INPUT,
    metavar="FILE",
    help=f"Holds a service account's token. Without it, {TOKEN_VARIABLE} does.",
)
@click.option(
    "--data-source",
    default=DATA_SOURCE_UID,
    metavar="UID",
    help="Grafana's data source for the plants' InfluxDB.",
)
@click.option(
    "--ca-file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The authority that signed Grafana's certificate.",
)
@json_option
def push(
    url: str, token_file: Path | None, data_source: str, ca_file: Path | None, as_json: bool
) -> None:
    """Put the five dashboards in the folder Slantpath, in place of any that were pushed before.

    \b
    slantpath grafana push --url http://127.0.0.1:3000 --token-file token
    """
    from slantpath.config.base import Secret
    from slantpath.dashboards.push import push as push_dashboards

    secret = Secret.model_construct(env=TOKEN_VARIABLE, file=token_file)
    pushed = push_dashboards(url, secret.reveal("Grafana's token").strip(), data_source, ca_file)
    if as_json:
        print_json({"dashboards": pushed})
    else:
        print_table(["Dashboard", "Address"], [(each["title"], each["url"]) for each in pushed])
