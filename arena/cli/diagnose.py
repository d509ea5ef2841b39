"""`arena diagnose`."""

from typing import Annotated, Any

import typer

from arena.cli.data_flags import with_data_flags
from arena.cli.flags import Format, FormatFlag, PluginFlag

commands = typer.Typer()


@commands.command("diagnose")
@with_data_flags
def diagnose(
    data: Annotated[str, typer.Argument(metavar="DATA", help="A file, or another source.")],
    data_options: dict[str, Any],
    test: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|all", help="By default all but bounce_back. May be repeated."),
    ] = None,
    lags: Annotated[
        list[int] | None,
        typer.Option(metavar="P", help="The linear AR's order; by default AIC's. May be repeated."),
    ] = None,
    delay: Annotated[
        int | None, typer.Option(metavar="D", help="Fix the threshold tests' delay.")
    ] = None,
    trim: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The least share of a regime.")
    ] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Of each bootstrap.")] = 999,
    seed: Annotated[int, typer.Option(metavar="N", help="For the random numbers.")] = 0,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", min=0, help="Threads; all cores by default.")
    ] = None,
    model: Annotated[
        str | None, typer.Option("--model", "-m", metavar="MODEL", help="Test its residuals.")
    ] = None,
    plugin: PluginFlag = None,
    format: FormatFlag = Format.table,
) -> None:
    """Test a series, or a fit's residuals, for linearity, normality and serial correlation."""
    import arena
    from arena.report.diagnostics import diagnostics_table
    from arena.report.records import FOR_PROGRAMS, write_records, write_tables

    records = arena.diagnose(
        data,
        test,
        lags=lags,
        delay=delay,
        trim=trim,
        replicates=replicates,
        seed=seed,
        jobs=jobs,
        model=model,
        plugins=plugin or (),
        **data_options,
    )
    if format in FOR_PROGRAMS:
        write_records(records, format)
    else:
        title = f"Diagnostics of the residuals of {model}" if model else "Diagnostics of the series"
        write_tables([diagnostics_table(records, title)], format)
