"""`arena check-plugin` and `arena new-plugin`."""

import shlex
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from arena.cli.data_flags import with_data_flags
from arena.cli.flags import Format, FormatFlag, PluginFlag
from arena.text import printable

commands = typer.Typer()


@commands.command("check-plugin")
@with_data_flags
def check_plugin(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="Models, as in setar2:order=2, or FILE.py. By default every model of the "
            "plugin files, or with none every model installed.",
        ),
    ] = None,
    plugin: PluginFlag = None,
    data: Annotated[
        str | None, typer.Option(metavar="DATA", help="Check on this, not on the kit's sample.")
    ] = None,
    format: FormatFlag = Format.table,
    *,
    data_options: dict[str, Any],
) -> None:
    """Run the conformance kit on models. Exits 1 if a check fails, and 0 on warnings alone."""
    import pandas as pd

    from arena.report.records import write_records
    from arena.testing.examination import examine_plugins
    from arena.testing.findings import as_text

    with redirect_stdout(sys.stderr):  # What a model prints is no part of the result.
        found = examine_plugins(names or (), plugin or (), data, data_options)
    if format is Format.table:
        print(printable(as_text(found)))
    else:
        write_records(pd.DataFrame(map(asdict, found)), format)
    raise typer.Exit(int(any(each.status == "failed" for each in found)))


@commands.command("new-plugin")
def new_plugin(
    name: Annotated[Path, typer.Argument(help="The new folder, which also names the model.")],
) -> None:
    """Write an installable plugin package, with a model to edit and its tests."""
    from arena.scaffold import write_plugin

    names = write_plugin(name)
    print(
        printable(
            f"Wrote the model {names['model']} in {name / names['package'] / '__init__.py'}. "
            f"Next:\n  cd {shlex.quote(str(name))}\n  pytest\n  pip install --no-deps -e .\n"
            f"  arena check-plugin {names['model']}"
        )
    )
