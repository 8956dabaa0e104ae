"""Prints the million cell updates per second of one lbmpy kernel, without any boundary conditions.

against_lbmpy.py runs this script in an environment that has lbmpy.
"""

import argparse
import statistics
import time
from typing import Any

import numpy as np
import pystencils
from lbmpy import LBMConfig, LBMOptimisation, LBStencil, Method, Stencil, create_lb_function
from lbmpy.advanced_streaming import get_timesteps

STEPS = 20
TIMINGS = 5


def fastest_settings(pattern: str, threads: int) -> Any:
    """Vector code for this processor. Only the two-copy pattern can align its stores and bypass the cache."""
    settings = pystencils.CreateKernelConfig(target=pystencils.Target.CurrentCPU, default_dtype="float32")
    openmp, vectors = settings.cpu.openmp, settings.cpu.vectorize
    openmp.enable, openmp.num_threads = True, threads
    vectors.enable = vectors.assume_inner_stride_one = True
    vectors.assume_aligned = vectors.use_nontemporal_stores = pattern == "pull"
    return settings


def measure(lattice: str, method: str, side: int, pattern: str, threads: int) -> float:
    stencil = LBStencil(Stencil[lattice])
    grid: Any = pystencils.create_data_handling((side,) * stencil.D, periodicity=True, default_layout="fzyx")
    names = ["old", "new"] if pattern == "pull" else ["old"]
    arrays = {name: grid.add_array(name, stencil.Q, dtype=np.float32, alignment=64) for name in names}
    for name in names:
        grid.fill(name, 0.0, ghost_layers=True)

    def kernel(timestep: Any) -> Any:
        physics = LBMConfig(
            stencil,
            Method[method],
            relaxation_rate=1.2,
            compressible=True,
            streaming_pattern=pattern,
            timestep=timestep,
        )
        algebra = LBMOptimisation(
            cse_global=True, symbolic_field=arrays["old"], symbolic_temporary_field=arrays.get("new")
        )
        return create_lb_function(
            lbm_config=physics, lbm_optimisation=algebra, config=fastest_settings(pattern, threads)
        )

    cycle = [kernel(timestep) for timestep in get_timesteps(pattern)]

    def seconds() -> float:
        began = time.perf_counter()
        for step in cycle * (STEPS // len(cycle)):
            grid.run_kernel(step)
            if "new" in arrays:
                grid.swap("old", "new")
        return time.perf_counter() - began

    return float(STEPS * side**stencil.D / statistics.median(seconds() for _ in range(TIMINGS)) / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in [("lattice", str), ("method", str), ("side", int), ("pattern", str), ("threads", int)]:
        parser.add_argument(name, type=kind)
    print(measure(**vars(parser.parse_args())))


if __name__ == "__main__":
    main()
