"""`arena import`."""

from pathlib import Path
from typing import Annotated

import typer

from arena.cli.flags import DbFlag, RunFlag

commands = typer.Typer()


@commands.command("import")
def import_forecasts(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="With origin or target, horizon and mean; series and sd if need be.",
        ),
    ],
    name: Annotated[
        str, typer.Option("--name", metavar="NAME", help="They race as NAME/imported.")
    ],
    series: Annotated[
        str | None, typer.Option(metavar="NAME", help="The series that they forecast.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar=".|,", help="The decimal mark, where it is in doubt.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace an earlier import of this name.")
    ] = False,
    run: RunFlag = None,
    db: DbFlag = None,
) -> None:
    """Add forecasts made elsewhere to a run."""
    import arena

    arena.import_forecasts(
        file, name, db=db, run=run, series=series, decimal=decimal, replace=replace
    )
