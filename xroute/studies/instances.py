"""The scenario files of a study: finding them, and giving each a name of its own."""

import glob
import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from xroute.model.errors import InputError
from xroute.problems.registry import public_format

SCENARIO_SUFFIXES = (".toml", ".vrp", ".txt")
NEVER_SCENARIOS = ("readme", "license", "pyproject", "requirements")
OPENING_BYTES = 20_000


def find_instances(patterns: Sequence[str | Path]) -> list[Path]:
    """The files that paths, folders and globs stand for, each once. Folders are searched to any depth."""
    found: dict[str, Path] = {}
    for pattern in map(str, patterns):
        if os.path.isfile(pattern):
            files = [Path(pattern)]
        else:
            matches = [pattern] if os.path.isdir(pattern) else sorted(glob.glob(pattern, recursive=True))
            if not matches:
                raise InputError(f"{pattern}: no such file or folder; check the path")
            files = [file for match in matches for file in _files_in(Path(match)) if _is_scenario(file)]
            if not files:
                raise InputError(f"{pattern}: no scenario is there; name {', '.join(SCENARIO_SUFFIXES)} files")
        for file in files:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def instance_names(files: Sequence[Path], taken: Collection[str] = ()) -> list[str]:
    """Each file's stem, or as much more of its path as it takes to tell it from the others and from ``taken``."""
    choices = [_names_for(Path(os.path.abspath(file))) for file in files]
    uses = Counter(name.casefold() for names in (*choices, taken) for name in set(names))
    return [next((name for name in names if uses[name.casefold()] == 1), names[-1]) for names in choices]


def _names_for(file: Path) -> list[str]:
    tails = ["/".join(file.parts[-length:]) for length in range(1, len(file.parts))]
    return [file.stem, f"{file.parent.name}/{file.stem}", *tails]


def _files_in(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    for folder, inner, names in os.walk(path):
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))


def _is_scenario(file: Path) -> bool:
    """By the extension, so that a damaged scenario is reported. Benchmark files with any other go by content."""
    if file.stem.lower() in NEVER_SCENARIOS or not file.is_file():
        return False
    if file.suffix.lower() in SCENARIO_SUFFIXES:
        return True
    try:
        with file.open(encoding="utf-8-sig") as stream:
            opening = stream.read(OPENING_BYTES)
    except (OSError, UnicodeError):
        return False
    if file.suffix.lower() in (".md", ".py", ".csv", ".tsv", ".sol", ".json") or not opening.strip():
        return False
    return public_format(opening) is not None
