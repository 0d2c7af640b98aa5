"""The plan as GeoJSON (RFC 7946), for a GIS or a web map."""

import json
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Any

from xroute.files.atomic import write_text
from xroute.report.backdrop import CREDIT
from xroute.report.courses import trip_courses
from xroute.report.digest import Digest
from xroute.report.style import color


def write(path: Path, digest: Digest) -> None:
    scenario, plan = digest.scenario, digest.plan
    visits: dict[str, list[dict[str, Any]]] = defaultdict(list)
    features = []
    for trip, legs in zip(digest.trips, trip_courses(digest), strict=True):
        for position, call in enumerate(trip.calls):
            what = {name: getattr(call, name) for name in ("arrive", "depart", "unload", "load")}
            what |= {"items": asdict(call.items)} if call.items else {}
            what |= {"orders": call.orders} if call.orders else {}
            what |= {"done": True} if call.done else {}
            if digest.view.full_day:
                what["start"] = call.start
            if further := call.cargo[1:]:
                what["measures"] = {each.measure: {"unload": each.unload, "load": each.load} for each in further}
            visits[call.place.id].append({"route": trip.number, "stop": position, **what})
        places = [call.place for call in trip.calls]
        figures = {"distance": trip.distance, "sites": [place.id for place in places], "stroke": color(trip.number - 1)}
        if digest.view.full_day:
            figures |= {"trips": trip.reloads + 1, "breaks": [asdict(pause) for pause in trip.breaks]}
        if trip.one_way or trip.route.lost:
            figures["lost" if trip.route.lost else "one_way"] = True
        points = [places[0].position, *(point for leg in legs for point in leg[1:].tolist())]
        features.append(_feature(points, kind="route", route=trip.number, vehicle=trip.vehicle, **figures))
    for flow in digest.view.flows:
        ends = [digest.place(flow.source).position, digest.place(flow.target).position]
        names = {"id": flow.id, "from": flow.source, "to": flow.target}
        features.append(_feature(ends, kind="transfer", **names, served=flow.served))
    left = {each.id: each.reason for each in plan.unserved}
    for flow in digest.view.flows:
        left.pop(flow.id, None)
    for place in scenario.places:
        about = {"id": place.id, "name": place.name, "role": digest.role(place), **place.remarks}
        if place.id in left:
            about["unserved"] = left[place.id]
        features.append(_feature([place.position], kind="site", **about, visits=visits[place.id]))
    collection = {"type": "FeatureCollection", "name": scenario.name, "status": plan.status, "cost": plan.cost}
    if plan.partial:
        collection["partial"] = True
    if scenario.travel.streets:
        collection["attribution"] = CREDIT
    write_text(path, json.dumps(collection | {"features": features}, allow_nan=False) + "\n")


def _feature(points: list[Any], **properties: Any) -> dict[str, Any]:
    kind, coordinates = ("Point", points[0]) if len(points) == 1 else ("LineString", points)
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
