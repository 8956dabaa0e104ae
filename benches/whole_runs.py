#!/usr/bin/env python3
"""Times whole runs with measurements, and their baselines, in turn. Prints the median ratios as a table.

The speed of a run includes its checks, its audit and its history, but not its set-up. Run the script on an
otherwise idle machine. BOLTZFORGE may name a binary that is built already.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("BOLTZFORGE", str(ROOT / "target/release/boltzforge"))
MACHINE = ["--backend", "cpu", "--threads", "2", "--json"]

BOX = """
domain.size = [128, 128, 128]
model.lattice = "D3Q19"
fluid.viscosity = 0.01
initial.velocity = ["0.05*sin(pi*x/64)*cos(pi*y/64)", "-0.05*cos(pi*x/64)*sin(pi*y/64)", "0.01*sin(pi*x/64)"]
run.history_every = 100
"""
SUMS = """
run.residual = 1e-9
run.residual_every = 100
diagnostics.turbulence = true
"""
# The scene of `bench --scene tunnel --size 128`. The forces and the averages have their default intervals.
TUNNEL = """
domain.size = [256, 128, 128]
model.lattice = "D3Q19"
fluid.viscosity = 0.1
initial.velocity = [0.05, 0, 0]
body = [{ name = "ball", shape = "sphere", center = [64, 64, 64], radius = 16 }]
average = {}
boundary.x_min = { type = "inlet", velocity = [0.05, 0, 0] }
boundary.x_max = "outlet"
boundary.y_min = "wall"
boundary.y_max = "wall"
boundary.z_min = "wall"
boundary.z_max = "wall"
"""

# A function that takes one measurement, in million cell updates per second.
Rate = Callable[[], float]


@dataclass
class Row:
    work: str
    rate: Rate
    against: str
    baseline: Rate


def mlups(*words: str) -> float:
    result = subprocess.run([PROGRAM, *words, *MACHINE], capture_output=True, text=True)
    if result.returncode != 0:
        raise SystemExit(result.stderr)
    return float(json.loads(result.stdout)["mlups"])


def run(case: str, steps: int) -> Rate:
    def measure() -> float:
        with tempfile.TemporaryDirectory() as directory:
            path = Path(directory, "case.toml")
            path.write_text(case)
            return mlups("run", str(path), "--steps", str(steps), "--out", str(Path(directory, "out")))

    return measure


def bare_tunnel() -> float:
    return mlups("bench", "--scene", "tunnel", "--size", "128", "--seconds", "2")


ROWS = {
    "box": Row(
        "128³ box, turbulence sums and a residual every 100 steps",
        run(BOX + SUMS, 600),
        "the run without them",
        run(BOX, 600),
    ),
    # By default, the history has a row every 10 steps up to step 1000, and every 100 steps after it.
    "tunnel": Row(
        "Tunnel with forces and averages, a row every 100 steps",
        run(TUNNEL + "run.history_every = 100", 1000),
        "the bare step",
        bare_tunnel,
    ),
    "start": Row(
        "Tunnel with forces and averages, a row every 10 steps",
        run(TUNNEL, 1000),
        "the bare step",
        bare_tunnel,
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--row", action="append", choices=list(ROWS), help="time only this row; may be repeated")
    parser.add_argument("--repeats", type=int, default=5, help="the number of timings of each side")
    arguments = parser.parse_args()
    if "BOLTZFORGE" not in os.environ:
        subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)

    print("| Work | MLUPS | Against | MLUPS | Median ratio | Range |\n|---|---|---|---|---|---|")
    for name in arguments.row or ROWS:
        row = ROWS[name]
        rates = []
        baselines = []
        for _ in range(arguments.repeats):
            rates.append(row.rate())
            baselines.append(row.baseline())
        ratios = [rate / baseline for rate, baseline in zip(rates, baselines, strict=True)]
        print(
            f"| {row.work} | {statistics.median(rates):.0f} | {row.against} | {statistics.median(baselines):.0f} "
            f"| {statistics.median(ratios):.2f} | {min(ratios):.2f}-{max(ratios):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
