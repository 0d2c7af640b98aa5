"""What the report and each driver's own page are rendered with."""

import html
from functools import lru_cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from xroute.files.safe_text import plain
from xroute.model.numbers import counted, number_text
from xroute.report import change_list, wording
from xroute.report.digest import Digest
from xroute.report.style import color


def environment(digest: Digest) -> Environment:
    made = Environment(
        loader=PackageLoader("xroute.report"),
        autoescape=False,  # _finalized escapes, in half the time
        undefined=StrictUndefined,
        finalize=_finalized,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    messages = change_list.messages(digest)
    made.filters.update(amount=wording.amount, counted=counted)
    made.globals.update(
        digest=digest,
        plan=digest.plan,
        scenario=digest.scenario,
        words=wording,
        change_list=change_list,
        messages=messages,
        news={} if digest.plan.now is None else {each.number: each.sentences for each in messages},
        color=lambda trip: color(trip.number - 1),
        route_color=lambda number: color(number - 1),
        clock=wording.time_text,
    )
    return made


def _finalized(value: object) -> object:
    """Every value on its way into the page, escaped unless it is marked safe, as a macro's result must be.

    Bare floats are coordinates; figures for people pass ``amount`` first.
    """
    if isinstance(value, float):
        return number_text(value)
    return value if isinstance(value, (int, Markup)) else _escaped(str(value))


@lru_cache(maxsize=4096)
def _escaped(text: str) -> str:
    return html.escape(plain(text))
