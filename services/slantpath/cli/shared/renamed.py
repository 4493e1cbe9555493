"""An option whose earlier name goes on working."""

from typing import Any

import click


class Renamed(click.Option):
    """Only the parser knows the name `formerly`, so no help, completion or message shows it."""

    def __init__(self, *args: Any, formerly: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.formerly = formerly

    def add_to_parser(self, parser: Any, ctx: click.Context) -> None:
        super().add_to_parser(parser, ctx)
        action = "append" if self.multiple else "store"
        parser.add_option(self, [self.formerly], self.name, action=action, nargs=self.nargs)
