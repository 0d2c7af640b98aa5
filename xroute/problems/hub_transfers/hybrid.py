from xroute.engines.workers import rounds
from xroute.model.plan import Plan
from xroute.problems.hub_transfers.plans import build_plan
from xroute.problems.hub_transfers.search.encoding import Encoding
from xroute.problems.hub_transfers.search.worker import Worker

def solve(scenario, run):
    e = Encoding(scenario)
    w = Worker(e, run.seed, 0, e.snapshot())
    while w.building:
        w.build()
    for _ in rounds([w], Worker.advance, run):
        pass
    if w.rank[0]:
        return Plan(status="unknown", details={"it": w.iterations, "missing": w.rank[0]})
    p = build_plan(scenario, e.trips(w.best))
    p.details={"it": w.iterations}
    return p

def warm_up():
    from xroute.files.document import Document
    from xroute.model.run import Run
    from xroute.problems.hub_transfers.scenario import read
    solve(read(Document({"sites":[{"id":"a","x":0,"y":0},{"id":"b","x":1,"y":0}],"vehicles":[{"id":"v","start":"a","capacity":1}],"orders":[{"id":"o","from":"a","to":"b","quantity":1}]})), Run(1e9, 1))
