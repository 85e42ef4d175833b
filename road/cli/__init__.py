"""The `road` command. It imports little until a subcommand runs, so that --help is quick."""

from road.cli.commands import main
