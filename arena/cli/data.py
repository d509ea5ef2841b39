"""`arena data`: how a source was read."""

from typing import Annotated, Any

import typer

from arena.cli.data_flags import with_data_flags
from arena.cli.flags import Format, FormatFlag, PluginFlag

commands = typer.Typer()


@commands.command("data")
@with_data_flags
def data(
    source: Annotated[
        str,
        typer.Argument(
            metavar="DATA", help="A file, - for standard input, or as builtin:us-macro."
        ),
    ],
    format: FormatFlag = Format.table,
    plugin: PluginFlag = None,
    *,
    data_options: dict[str, Any],
) -> None:
    """Show how a source is read. Other formats give its values as series, period, value."""
    import logging

    from arena.data.overview import overview, records
    from arena.data.reading import load_given
    from arena.registry import Registry

    dataset = load_given(source, data_options, registry=Registry(plugin or ()))
    for note in dataset.notes:
        logging.getLogger("arena").warning(note)
    if format is Format.table:
        print(overview(dataset))
    else:
        from arena.report.records import write_records

        write_records(records(dataset), format.value)
