"""``xroute generate``: one subcommand for each problem."""

from importlib import import_module

import typer

from xroute.problems.registry import PROBLEM_NAMES

command = typer.Typer(
    help="Write a seeded random scenario, by a paper's recipe.", no_args_is_help=True, rich_markup_mode=None
)
for _name in PROBLEM_NAMES:
    command.command(_name)(import_module(f"xroute.cli.generators.{_name.replace('-', '_')}").command)
