"""`python -m mortframe`."""

from mortframe.cli import main

main(prog_name="mortframe")
