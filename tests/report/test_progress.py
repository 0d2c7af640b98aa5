import gc
import logging
import os
import select
import sys
from contextlib import contextmanager

import numba
import pytest
from numba.extending import intrinsic

import xroute.engines.native.compiled  # noqa: F401 (it counts)
from xroute.model.compiling import COMPILATION
from xroute.report.progress import live_progress

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no pseudo-terminals here")


@contextmanager
def terminal(monkeypatch):
    """Makes standard error a terminal, and yields a function that reads it up to some text."""
    screen, line = os.openpty()

    def read_until(text):
        seen = ""
        while text not in seen:
            assert select.select([screen], [], [], 30)[0], f"{text!r} is not in {seen!r}"
            seen += os.read(screen, 4096).decode()
        return seen

    with open(line, "w", buffering=1) as stream, monkeypatch.context() as patch:
        patch.setenv("TERM", "xterm")
        patch.setattr(sys, "stderr", stream)
        yield read_until
    os.close(screen)


@pytest.mark.parametrize(("limit", "clock"), [(10, " of 10 s  best"), (None, " s  best")])
def test_it_shows_the_best_cost_and_then_clears_its_line(monkeypatch, limit, clock):
    with terminal(monkeypatch) as read_until:
        with live_progress(limit) as watcher:
            read_until("looking for a first plan")
            watcher(1.5, 1234.5)
            assert clock in read_until("1,234.50 at 1.5 s")
        print("after", file=sys.stderr)
        assert read_until("after").split("\rafter")[0].split("\r")[-1].isspace()


def test_it_counts_the_parts_of_a_compilation(monkeypatch):
    shown = []

    @intrinsic
    def look(_typing):
        shown.append(read_until(f"compiling the search, part {COMPILATION.begun}"))
        return numba.none(), lambda context, *_: context.get_dummy_value()

    def watched():
        look()

    watched.__module__ = "xroute.watched"
    with terminal(monkeypatch) as read_until, live_progress(5):
        numba.njit(watched)()
        read_until("looking for a first plan")
    assert shown and gc.isenabled()


def test_a_notice_gets_a_clear_line(monkeypatch):
    notices = logging.getLogger("xroute")
    with terminal(monkeypatch) as read_until, live_progress(5):
        monkeypatch.setattr(notices, "handlers", [logging.StreamHandler(sys.stderr)])
        read_until("looking for a first plan")
        notices.warning("compiling")
        assert "\r" + " " * 20 in read_until("compiling")
    assert not notices.filters


def test_it_is_silent_in_a_pipe(capfd):
    with live_progress(1) as watcher:
        watcher(0.1, 5.0)
    assert capfd.readouterr() == ("", "")
