"""What 250 meters cost a real Home Assistant, against 25."""

import json
import os
from pathlib import Path
import subprocess
from typing import Any

from .verdict import verdict

FEW, MANY = 25, 250
HOLD_TARGET, GROWTH_TARGET = 50, 12
_PROJECT = Path(__file__).parent.parent


def _measure(python: str, how_many: int) -> Any:
    command = ["scripts/isolated", python, "-m", "benchmarks.instance", str(how_many)]
    done = subprocess.run(command, cwd=_PROJECT, capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr.decode()[-2000:])
    figures = json.loads(done.stdout)
    print(
        f"{how_many} meters, {figures['entities']} states: {figures['cpu']:.2f} s of "
        f"CPU a round, {figures['loop']:.2f} s of it in the event loop, "
        f"{figures['memory']:.0f} MB, longest garbage collection "
        f"{figures['collection'] * 1000:.0f} ms"
    )
    for phase, (seconds, function) in figures["holds"].items():
        print(verdict(f"{phase}, ms held ({function})", seconds * 1000, HOLD_TARGET))
    print(verdict("other meters' entities touched", figures["others touched"], 0))
    return figures


def main() -> None:
    """Print the figures."""
    if not (python := os.environ.get("MBUS_DEMO_PYTHON")):
        subprocess.run(["scripts/demo", "--prepare"], cwd=_PROJECT, check=True)
        python = str(_PROJECT / ".venv-demo" / "bin" / "python")
    few, many = _measure(python, FEW), _measure(python, MANY)
    print(f"{MANY} against {FEW} meters")
    for cost in ("cpu", "memory"):
        print(verdict(cost, many[cost] / few[cost], GROWTH_TARGET))
