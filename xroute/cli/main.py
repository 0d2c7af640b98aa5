"""The ``xroute`` command: its list of commands, and how errors become messages and exit statuses."""

import errno
import gc
import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from xroute.cli.printing import take_any_character
from xroute.model.errors import InputError, SolverError

COMMANDS = (
    "run",
    "replan",
    "show",
    "check",
    "compare",
    "batch",
    "tradeoff",
    "simulate",
    "new",
    "generate",
    "fetch",
    "matrix",
)
"""Each is a module here whose ``command`` is a function, or a ``typer.Typer`` if it has subcommands."""


def application(only: str | None = None) -> typer.Typer:
    app = typer.Typer(
        help="Plan truck routes together with the stock that moves between sites.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_common)
    for name in [only] if only in COMMANDS else COMMANDS:
        command = import_module(f"xroute.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"xroute {version('xroute')}")
        raise typer.Exit


def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    gc.set_threshold(700_000)  # imports make few cycles, and searching for them is a fifth of the start-up
    take_any_character()
    notices = logging.getLogger("xroute")
    notices.addHandler(logging.StreamHandler())
    notices.setLevel(logging.INFO)
    try:
        try:
            application(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="xroute")
        finally:
            sys.stdout.flush()
    except InputError as error:
        _leave(f"error: {error}", 2)
    except SolverError as error:
        _leave(f"internal error: {error}; try another backend, and please report this", 3)
    except KeyboardInterrupt:
        _leave("interrupted", 130)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit would try the same output again
        if error.errno != errno.EPIPE:
            _leave(f"error: {error.filename or 'the output'} cannot be written ({error.strerror}); free some space", 2)
    finally:
        gc.freeze()  # nor need the exit search the libraries' objects


def _leave(message: str, status: int) -> None:
    print("".join(char if char.isprintable() else " " for char in message), file=sys.stderr)
    sys.exit(status)
