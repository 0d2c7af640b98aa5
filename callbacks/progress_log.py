"""Log each better plan to a CSV file, and stop once the gains have become small.

xroute run scenarios/store-transfers.toml --callbacks callbacks/progress_log.py
"""

import csv
from pathlib import Path

LOG = Path("progress.csv")
WINDOW_SECONDS = 5.0
LEAST_GAIN = 0.001
"""Stop when the last WINDOW_SECONDS have saved less than this share of the cost."""

history = []


def on_best(plan):
    """Called only for a better plan, so a search that finds nothing more still runs to its time limit."""
    with LOG.open("a", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        if file.tell() == 0:
            writer.writerow(["backend", "seed", "seconds", "cost", "routes", "unserved"])
        writer.writerow([plan.backend, plan.seed, plan.seconds, plan.cost, len(plan.routes), len(plan.unserved)])
    history.append((plan.seconds, plan.cost))
    earlier = [cost for seconds, cost in history if seconds <= plan.seconds - WINDOW_SECONDS]
    return bool(earlier) and earlier[-1] - plan.cost < LEAST_GAIN * plan.cost
