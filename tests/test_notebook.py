"""The manual's notebook, in a real Jupyter kernel."""

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel

PATIENCE = 600
UNPROVABLE = """
many = pd.DataFrame(random.integers(1, 99, (300, 3)), columns=["x", "y", "demand"]).rename_axis("id")
depot, fleet = {"id": "DC", "x": 50, "y": 50}, {"capacity": 500}
large = xroute.load({"problem": "store-transfers", "depot": depot, "stores": many, "fleet": fleet})
"""


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    manager, client = start_new_kernel(kernel_name="python3", cwd=tmp_path_factory.mktemp("notebook"))
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def run(kernel, code, interrupt_at=None):
    """A cell's value, and each text that it displayed on the way. It is interrupted once one holds ``interrupt_at``."""
    manager, client = kernel
    value, lines = {}, []

    def receive(message):
        content, kind = message["content"], message["msg_type"]
        assert kind != "error", content["evalue"]
        if kind == "execute_result":
            value.update(content["data"])
        elif kind in ("display_data", "update_display_data"):
            lines.append(content["data"]["text/plain"])
            if interrupt_at and [line for line in lines if interrupt_at in line] == lines[-1:]:
                manager.interrupt_kernel()
                lines.append(interrupt_at)

    client.execute_interactive(code, output_hook=receive, timeout=PATIENCE)
    return value, lines


@pytest.fixture(scope="module")
def values(kernel, root):
    cells = [cell for cell in nbformat.read(root / "docs/notebook.ipynb", 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    return [run(kernel, cell.source)[0] for cell in cells]


def test_it_goes_from_frames_to_a_map_and_a_comparison(values):
    scenario, plan, report, stops, comparison = values
    assert scenario["text/plain"] == "<Scenario 'Tuesday': store-transfers, 51 places>"
    assert plan["text/plain"].startswith(("<Plan: feasible, cost ", "<Plan: optimal, cost "))
    assert "id=&quot;map&quot;" in report["text/html"]
    assert "fullest" in stops["text/plain"]
    assert [line.split()[1:3] for line in comparison["text/plain"].splitlines()[1:3]] == [
        ["ortools", "feasible"],
        ["ta-ns", "feasible"],
    ]


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_progress_shows_and_an_interrupt_returns_the_best_plan(kernel, values, backend):
    run(kernel, UNPROVABLE)
    code = f"plan = xroute.solve(large, {backend!r}, 3600); plan.interrupted, xroute.check(large, plan).valid"
    value, lines = run(kernel, code, interrupt_at=" of 3600 s  best ")
    assert (value["text/plain"], lines[-1]) == ("(True, True)", "")


def test_an_interrupt_returns_the_rows_of_a_comparison_so_far(kernel, values):
    value, _ = run(kernel, "xroute.compare(scenario, 'ortools', 3600)[0]['status']", interrupt_at="0 of 3 solves")
    assert value["text/plain"] == "'not run'"
