import numba
import pytest

fcntl = pytest.importorskip("fcntl")

from xroute.engines.native.locking import in_turn  # noqa: E402


@pytest.fixture
def busy(tmp_path):
    """The lock, held as another compiling process would hold it."""
    with (tmp_path / "lock").open("wb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield file


def test_a_warm_up_that_compiles_nothing_waits_for_nobody(busy):
    calls = []
    in_turn(lambda: calls.append("warm"), busy.name)
    assert calls == ["warm"]


def test_one_that_would_compile_waits_and_then_starts_again(busy, monkeypatch):
    kernel, attempts = numba.njit(lambda: 1), []

    def warm_up():
        attempts.append("after the other" if busy.closed else "beside the other")
        if len(attempts) == 1:
            kernel()

    def flock(file, mode, real=fcntl.flock):
        if not mode & fcntl.LOCK_NB:
            busy.close()  # the other finishes once this one waits
        real(file, mode)

    monkeypatch.setattr(fcntl, "flock", flock)
    in_turn(warm_up, busy.name)
    assert attempts == ["beside the other", "after the other"]
    assert not kernel.signatures
