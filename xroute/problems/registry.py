"""The problems by name. None is imported until it is asked for."""

import re
from importlib import import_module
from typing import TYPE_CHECKING, Any

from xroute.model.errors import InputError, suggestion

if TYPE_CHECKING:
    from xroute.problems.interface import Formats, Problem

PROBLEM_NAMES = ("store-transfers", "cross-filling", "depot-transfers", "hub-transfers")


def package_of(name: str) -> str:
    if name not in PROBLEM_NAMES:
        raise InputError(f"unknown problem {name!r}{suggestion(name, PROBLEM_NAMES)}")
    return f"xroute.problems.{name.replace('-', '_')}"


def problem_named(name: str) -> "Problem[Any]":
    return import_module(f"{package_of(name)}.problem").PROBLEM


def public_format(text: str) -> "Formats | None":
    """The reader of a public benchmark file that opens with this text, if it is one."""
    if re.search(r"^problem *=", text[:10_000], re.MULTILINE):  # a scenario need not wait for the readers' imports
        return None
    from xroute.problems.depot_transfers import formats as depots
    from xroute.problems.hub_transfers import formats as hubs
    from xroute.problems.store_transfers import formats as stores

    readers: tuple[Formats, ...] = (hubs, stores, depots)  # the city pickups open like a VRPLIB file
    return next((reader for reader in readers if reader.recognise(text)), None)
