"""`mortframe demo`."""

import click

from mortframe.cli.context import Settings


@click.command("demo")
@click.pass_obj
def command(settings: Settings) -> None:
    """Load the bundled sample, compute, and say what the numbers mean.

    It works offline. Its datasets and analyses are named demo-..., and yours are always preferred to them.

    \b
    Example:
      mortframe demo
    """
    from mortframe.cli.printing import paragraph, print_notes

    with settings.warehouse() as warehouse:
        demo = warehouse.demo()
    for chapter in demo.chapters:
        click.secho(chapter.title, bold=True)
        for name, figure, words in chapter.sentences:
            paragraph(f"  {name:<16} {figure} {words}", " " * 19)
        if chapter.caveat:
            paragraph(f"  {chapter.caveat}", "  ")
        click.echo()
    click.secho("Next", bold=True)
    for line, purpose in demo.next.items():
        click.echo(f"  {line:<{max(map(len, demo.next))}}  # {purpose}")
    click.echo()
    print_notes(dict.fromkeys(str(note) for chapter in demo.chapters for note in chapter.result.notes))
