"""The look that all tables and plots share.

matplotlib is imported only when a plot is made.
"""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from xroute.files.atomic import replacing
from xroute.files.safe_text import FIGURE, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, MUTED, GRID, ALERT = "#1b2433", "#5d6879", "#e4e8ee", "#c62f3e"
PALETTE = (
    *("#2563c9", "#e07b12", "#14946b", "#9b4dca", "#d6458f", "#0f9bb5"),
    *("#8a6a3b", "#7a9a1a", "#4b3fa8", "#c79a00", "#2f6469", "#e2644c"),
)
PICTURE_SUFFIXES = (".png", ".svg")
PIPE_WIDTH = 200

_PLOT_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "xroute",
    "font.size": 10,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "savefig.dpi": 150,
}


def color(number: int) -> str:
    """The color of the route or series at this position."""
    return PALETTE[number % len(PALETTE)]


def numeric(cells: Iterable[str]) -> bool:
    """Whether a column holds figures, and so is set flush right."""
    filled = [cell for cell in cells if cell not in ("", "-")]
    return bool(filled) and all(FIGURE.fullmatch(cell) for cell in filled)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Go on in silence when the reader has left, as ``head`` does: there may still be files to write."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def console(*, stderr: bool = False) -> Console:
    """A console that reads no markup and keeps lines whole in a pipe."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() or "COLUMNS" in os.environ else PIPE_WIDTH
    return _Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> Table:
    """A table of plain text. None shows as a dash, figures are set flush right, and no cell is cut short."""
    cells = [["-" if cell is None else plain(cell) for cell in row] for row in rows]
    heading = Text(plain(title), style="bold") if title else None
    grid = Table(title=heading, title_justify="left", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for number, name in enumerate(header):
        figures = numeric(row[number] for row in cells)
        grid.add_column(Text(plain(name)), justify="right" if figures else "left", overflow="fold")
    for row in cells:
        grid.add_row(*map(Text, row))
    return grid


@contextmanager
def saved_figure(path: Path, width: float = 8.0, height: float = 5.0) -> Iterator["Figure"]:
    """Yield an empty figure in the house style, sized in inches, and write it whole when the block ends.

    It needs no screen, and dollar signs in its text are not read as mathematics. Pass users' text through ``plain``.
    """
    import matplotlib.style
    from cycler import cycler
    from matplotlib.figure import Figure

    settings = _PLOT_STYLE | {"axes.prop_cycle": cycler(color=PALETTE)}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch, format=path.suffix.lower()[1:], metadata={"Date": None})
