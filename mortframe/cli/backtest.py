"""`mortframe backtest`."""

from typing import Any

import click

from mortframe.cli.context import Settings, data_options, format_option


@click.command("backtest")
@click.option("--period", multiple=True, metavar="PERIODS", help="The past periods to predict. Default: every year.")
@click.option("--by", metavar="UNIT", help="year, quarter, month or week. Default: the unit of --period.")
@click.option("--baseline", multiple=True, metavar="NAME", help="Repeatable. Default: all that learn from the past.")
@data_options
@format_option
@click.pass_obj
def command(settings: Settings, /, style: str, **options: Any) -> None:
    """Try baselines on past periods of your own data.

    Each period is predicted from the years before it. Bias and error are those of expected against observed deaths;
    coverage is how often the 95% interval held no excess. Nothing is stored.

    \b
    Example:
      mortframe backtest --period 1990..2019
      mortframe backtest --place BEL --period 2010..2019 --baseline trend --option lookback=7
    """
    from mortframe.cli.printing import print_frame, print_notes, print_table

    with settings.warehouse() as warehouse:
        found = warehouse.backtest(**options)
    if style == "table":
        rows = (
            [name, f"{cases:,}", f"{bias:+.2f}", f"{error:.2f}", *("" if v is None else f"{v:.1f}" for v in rest)]
            for name, cases, bias, error, *rest in found.summary.iter_rows()
        )
        print_table([found.summary.columns, ["", "", *"%%%%"]], rows, [False, *[True] * 5])
    else:
        print_frame(found.summary, style)
    print_notes(found.notes)
