"""Ids as they come back from a stop list, which has them on one line and may have been through Excel."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from xroute.files.safe_text import csv_cell, plain


class Spellings:
    """Finds the id that a text stands for. A text that stands for none, or for several, stays as it is."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = set(ids)
        counts = Counter(map(loose, self._exact))
        self._loose = {key: name for name in self._exact if counts[key := loose(name)] == 1}

    def of(self, text: str) -> str:
        return text if text in self._exact else self._loose.get(loose(text), text)

    def of_goods(self, goods: Mapping[str, float]) -> dict[str, float]:
        found: dict[str, float] = {}
        for name, amount in zip(map(self.of, goods), goods.values(), strict=True):
            found[name] = found.get(name, 0) + amount
        return found


def unquoted(text: str) -> str:
    return text[1:] if csv_cell(text[1:]) == text else text


def loose(name: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", unquoted(plain(name))).casefold().split())
    return text.lstrip("0") if text.isdecimal() else text
