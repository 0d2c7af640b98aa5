"""Plans as JSON files."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from xroute.files.text import read_text
from xroute.model.errors import InputError
from xroute.model.plan import Plan


def plan_json(plan: Plan) -> str:
    return json.dumps(plan.to_dict(), indent=1, allow_nan=False) + "\n"


def read_plan(path: Path) -> Plan:
    return plan_from(json.loads(read_text(path)), str(path))


def plan_from(data: Mapping[str, Any], source: str = "plan") -> Plan:
    try:
        return TypeAdapter(Plan).validate_python(data)
    except ValidationError as error:
        raise InputError(f"{source}: {error.errors()[0]['msg']}") from None
