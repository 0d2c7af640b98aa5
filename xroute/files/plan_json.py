"""Plans as JSON files. Reading is strict about what is stated, and lets the rest be absent or unknown."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from operator import methodcaller
from pathlib import Path
from typing import Annotated, Any, NoReturn

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    StrictBool,
    StrictInt,
    ValidationError,
    WrapValidator,
    model_validator,
)
from pydantic_core import PydanticSerializationError, PydanticUseDefault, to_json

from xroute.files.fields import Id, Text
from xroute.files.limits import MAX_ROWS, require_at_most, require_shallow, too_deep
from xroute.files.text import read_text
from xroute.files.validation import shown, validated
from xroute.model.errors import InputError
from xroute.model.plan import FORMAT, Break, Delay, Goods, Plan, Route, Status, Stop, Unserved

# A negative figure is a broken rule for the checker to name. The range only keeps its sums finite.
_Figure = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e100, le=1e100)]


def _or_absent(value: Any, check: Callable[[Any], Any]) -> Any:
    """Another tool's plan may use the key for something of its own."""
    try:
        return check(value)
    except ValidationError:
        raise PydanticUseDefault from None


class _Part(BaseModel, defer_build=True):
    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        return {key: value for key, value in data.items() if value is not None} if isinstance(data, Mapping) else data


class _Goods(_Part):
    unload: dict[Text, _Figure] = Field(default_factory=dict)
    load: dict[Text, _Figure] = Field(default_factory=dict)


class _Stop(_Goods):
    site: Id
    arrive: _Figure | None = None
    start: _Figure | None = None
    depart: _Figure | None = None
    measures: dict[Text, _Goods] = Field(default_factory=dict)
    items: _Goods | None = None
    done: Annotated[StrictBool, WrapValidator(_or_absent)] = False

    def stop(self) -> Stop:
        measures = {name: Goods(goods.unload, goods.load) for name, goods in self.measures.items()}
        items = None if self.items is None else Goods(self.items.unload, self.items.load)
        return Stop(self.site, self.arrive, self.depart, self.unload, self.load, self.start, measures, items, self.done)


class _Break(_Part):
    start: _Figure
    end: _Figure


class _Delay(_Part):
    at: _Figure
    minutes: _Figure


class _Route(_Part):
    vehicle: Text = "truck"
    distance: _Figure | None = None
    stops: list[_Stop]
    breaks: list[_Break] = Field(default_factory=list)
    number: Annotated[StrictInt | None, Field(ge=1, le=10**9), WrapValidator(_or_absent)] = None
    delays: Annotated[list[_Delay], WrapValidator(_or_absent)] = Field(default_factory=list)
    lost: Annotated[StrictBool, WrapValidator(_or_absent)] = False
    aboard: Annotated[dict[Text, list[_Figure]], WrapValidator(_or_absent)] = Field(default_factory=dict)

    def route(self) -> Route:
        breaks = [Break(each.start, each.end) for each in self.breaks]
        stops, delays = [stop.stop() for stop in self.stops], [Delay(each.at, each.minutes) for each in self.delays]
        return Route(self.vehicle, self.distance, stops, breaks, self.number, delays, self.lost, self.aboard)


class _Unserved(_Part):
    id: Text
    reason: Text = ""


def _as_row(value: Any) -> Any:
    return {"id": value} if isinstance(value, str | int) else value


class _Plan(_Part):
    problem: Text = ""
    backend: Text = ""
    seed: StrictInt | None = None
    seconds: _Figure = 0.0
    status: Status = "feasible"
    cost: _Figure | None = None
    bound: _Figure | None = None
    costs: dict[str, _Figure] = Field(default_factory=dict)
    routes: list[_Route] | None = None
    unserved: list[Annotated[_Unserved, BeforeValidator(_as_row)]] = Field(default_factory=list)
    reason: Text | None = None
    details: dict[str, Any] = Field(default_factory=dict)
    interrupted: StrictBool = False
    partial: StrictBool = False
    orders: Annotated[list[dict[str, Any]], WrapValidator(_or_absent)] = Field(default_factory=list)
    places: Annotated[dict[str, dict[str, Any]], WrapValidator(_or_absent)] = Field(default_factory=dict)
    now: Annotated[_Figure | None, WrapValidator(_or_absent)] = None


def plan_json(plan: Plan) -> str:
    """In ASCII. ``json`` indents in Python, which takes seconds for a huge plan, so it gets only what is in doubt."""
    data, as_plain = plan.to_dict(), methodcaller("item")  # for numpy's numbers
    with suppress(PydanticSerializationError):
        text = to_json(data, indent=1, fallback=as_plain).decode()
        if "NaN" not in text and "Infinity" not in text:
            return (text if text.isascii() else _escaped(text)) + "\n"
    return json.dumps(data, indent=1, allow_nan=False, default=as_plain) + "\n"


def _escaped(text: str) -> str:
    return re.sub(r"[^\x00-\x7f]+", lambda found: json.dumps(found[0])[1:-1], text)


def read_plan(path: Path) -> Plan:
    data = _parse_json(read_text(path), str(path))
    require_shallow(data, str(path))
    return plan_from(data, str(path))


def plan_from(data: Mapping[str, Any], source: str = "plan") -> Plan:
    if not isinstance(data, Mapping):
        raise InputError(f'{source}: a plan is a JSON object with "routes", not {shown(data)}')
    version = data.get("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        cure = "upgrade xroute" if isinstance(version, int) and version > FORMAT else "correct it"
        raise InputError(f"{source}: format {shown(version)} is not one that this xroute reads ({FORMAT}); {cure}")
    read = validated(data, _Plan, source)
    plan = Plan(
        **{key: value for key, value in read if key not in ("routes", "unserved")},
        routes=[route.route() for route in read.routes or ()],
        unserved=[Unserved(left.id, left.reason) for left in read.unserved],
    )
    if read.routes is None and plan.found:
        raise InputError(f"{source}: routes is missing, so this is not a plan; `xroute run --out plan.json` writes one")
    return plan


def _parse_json(text: str, source: str) -> Any:
    def refuse(constant: str) -> NoReturn:
        raise InputError(f"{source}: {constant} is not a number that a plan can hold; write a finite number or null")

    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for key, value in pairs:
            if key in keys:
                raise InputError(f"{source}: the key {shown(key)} stands twice in one object; remove one")
            keys[key] = value
        return keys

    if not text.strip():
        raise InputError(f"{source}: the file is empty; `xroute run --out plan.json` writes a plan")
    require_at_most(text.count("{") + text.count("["), MAX_ROWS, "objects and lists", source)
    try:
        return json.loads(text, parse_constant=refuse, object_pairs_hook=unrepeated)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cure = "correct it" if text.rstrip().endswith("}") else "the file is cut off, or it is not a plan"
        raise InputError(f"{source}: line {error.lineno}: not valid JSON ({error.msg}); {cure}") from None
    except RecursionError:
        raise too_deep(source) from None
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits; correct it") from None
