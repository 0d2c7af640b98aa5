"""How far a compilation has come. The compiler's side writes it, and the live lines read it without importing Numba."""

from dataclasses import dataclass


@dataclass
class Compilation:
    begun: int = 0
    ended: int = 0
    """Counts of functions. A function ends after all that it calls."""

    @property
    def running(self) -> bool:
        return self.begun > self.ended


COMPILATION = Compilation()


def before_first_plan() -> str:
    """What a run is doing that has no plan yet."""
    return f"compiling the search, part {COMPILATION.begun}" if COMPILATION.running else "looking for a first plan"
