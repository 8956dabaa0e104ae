#!/usr/bin/env python3
"""Times boltzforge's `cpu` back end and its baselines in turn, and prints the median ratios as a table.

The script installs lbmpy from PyPI into target/lbmpy, and needs a C++ compiler, Open MPI and 10 GB of memory.
Run it on an otherwise idle machine. BOLTZFORGE may name a binary that is built already.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import venv
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / "target" / "lbmpy"
PYTHON = ENVIRONMENT / ("Scripts" if sys.platform == "win32" else "bin") / "python"
PROGRAM = os.environ.get("BOLTZFORGE", ROOT / "target/release/boltzforge")
THREADS = 2

# A function that takes one measurement, in million cell updates per second.
Rate = Callable[[], float]


def output(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout


def bench(lattice: str, side: int, options: str, threads: int, launcher: str = "") -> dict[str, float]:
    words = f"bench --backend cpu --json --seconds 2 --lattice {lattice} --size {side} --threads {threads} {options}"
    return dict(json.loads(output(*launcher.split(), PROGRAM, *words.split())))


def ours(lattice: str, side: int, options: str = "", threads: int = THREADS, per_thread: bool = False) -> Rate:
    return lambda: bench(lattice, side, options, threads)["mlups"] / (threads if per_thread else 1)


def ranks(lattice: str, side: int, options: str = "") -> Rate:
    return lambda: bench(lattice, side, options, 1, f"mpirun -n {THREADS} --use-hwthread-cpus")["mlups"]


def copying(lattice: str) -> Rate:
    """The rate at which a plain copy would move the same bytes."""

    def measure() -> float:
        result = bench(lattice, 16, "", THREADS)
        return result["copy_bandwidth"] / result["bytes_per_update"] / 1e6

    return measure


def lbmpy(lattice: str, side: int, pattern: str, method: str = "SRT") -> Rate:
    return lambda: float(output(PYTHON, ROOT / "benches/lbmpy_kernel.py", lattice, method, side, pattern, THREADS))


PING_PONG, CAVITY, AVX2 = "--streaming ping-pong", "--scene cavity", "--instruction-set avx2"

ROWS: list[tuple[str, Rate, str, Rate]] = [
    ("D3Q19 BGK 192³, in place", ours("D3Q19", 192), "lbmpy `aa`", lbmpy("D3Q19", 192, "aa")),
    ("D2Q9 BGK 4096², in place", ours("D2Q9", 4096), "lbmpy `aa`", lbmpy("D2Q9", 4096, "aa")),
    ("D3Q19 BGK 192³, ping-pong", ours("D3Q19", 192, PING_PONG), "lbmpy `pull`", lbmpy("D3Q19", 192, "pull")),
    ("D2Q9 BGK 4096², ping-pong", ours("D2Q9", 4096, PING_PONG), "lbmpy `pull`", lbmpy("D2Q9", 4096, "pull")),
    ("D3Q19 BGK 192³, in place, AVX2 only", ours("D3Q19", 192, AVX2), "lbmpy `aa`", lbmpy("D3Q19", 192, "aa")),
    (
        "D3Q27 cumulant 192³, in place",
        ours("D3Q27", 192, "--collision cumulant"),
        "lbmpy `aa`",
        lbmpy("D3Q27", 192, "aa", "CUMULANT"),
    ),
    ("Cavity 192³", ours("D3Q19", 192, CAVITY), "our periodic box", ours("D3Q19", 192)),
    (
        "Cavity 65², one thread",
        ours("D2Q9", 65, CAVITY, 1),
        "ours per thread, 4096²",
        ours("D2Q9", 4096, per_thread=True),
    ),
    (
        "Sphere in a 256 x 128 x 128 tunnel",
        ours("D3Q19", 128, "--scene tunnel"),
        "our periodic box",
        ours("D3Q19", 128, "--set domain.size.0=256"),
    ),
    ("D3Q19 414³", ours("D3Q19", 414), "ours on 192³", ours("D3Q19", 192)),
    ("D2Q9 12953²", ours("D2Q9", 12953), "ours on 4096²", ours("D2Q9", 4096)),
    ("D3Q19 192³, f16", ours("D3Q19", 192, "--storage f16"), "ours in f32", ours("D3Q19", 192)),
    (
        "D3Q19 128³, portable evaluator",
        ours("D3Q19", 128, "--instruction-set portable"),
        "ours with AVX2",
        ours("D3Q19", 128, AVX2),
    ),
    ("D2V37 BGK 2048²", ours("D2V37", 2048), "a plain copy", copying("D2V37")),
    ("D3Q41-ZOT BGK 160³", ours("D3Q41-ZOT", 160), "a plain copy", copying("D3Q41-ZOT")),
    ("Two ranks of one thread, D3Q19 192³", ranks("D3Q19", 192), "one process", ours("D3Q19", 192)),
    ("Two ranks of one thread, D2Q9 4096²", ranks("D2Q9", 4096), "one process", ours("D2Q9", 4096)),
    ("Two ranks of one thread, cavity 192³", ranks("D3Q19", 192, CAVITY), "one process", ours("D3Q19", 192, CAVITY)),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="how often each pair is measured")
    parser.add_argument("--only", default="", help="run only the rows whose name matches this regular expression")
    arguments = parser.parse_args()

    if "BOLTZFORGE" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--features", "mpi"], cwd=ROOT, check=True)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    # Without py-cpuinfo, lbmpy finds no vector instructions.
    output(PYTHON, "-m", "pip", "install", "--quiet", "lbmpy==2.0", "py-cpuinfo")

    print("| Work | MLUPS | Against | MLUPS | Median ratio | Range |\n|---|---|---|---|---|---|")
    for name, rate, baseline_name, baseline in (row for row in ROWS if re.search(arguments.only, row[0])):
        pairs = [(rate(), baseline()) for _ in range(arguments.rounds)]
        first, second = (statistics.median(column) for column in zip(*pairs, strict=True))
        ratios = sorted(a / b for a, b in pairs)
        cells = f"{first:.0f} | {baseline_name} | {second:.0f} | {statistics.median(ratios):.2f}"
        print(f"| {name} | {cells} | {ratios[0]:.2f}-{ratios[-1]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
