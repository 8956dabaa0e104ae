"""The highest stable speed of athermal BGK on D2Q9 and D2V17, by von Neumann analysis in f64.

This script shares no code with the solver. It gives two expected values of `boltzforge validate high-order-stability`.
The method is that of Siebert, Hegele and Philippi (2008): the waves are parallel to the flow, and a step multiplies
a small wave by L(k) = diag(exp(-i k.c)) [I + (J - I)/tau], where J is the Jacobian of the equilibrium.

Run it with NumPy: python3 scripts/independent/stable_speed.py
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

VISCOSITY = 7e-4
WAVE_NUMBERS = [0.02 * index for index in range(1, int(math.pi / 0.02) + 1)]
ANGLES = [math.radians(9 * index) for index in range(6)]
# Conserved modes lie on the unit circle, so growth counts only above the rounding of their eigenvalues.
THRESHOLD = 1e-10


@dataclass(frozen=True)
class Lattice:
    velocities: NDArray[np.float64]
    weights: NDArray[np.float64]
    cs2: float
    order: int
    """The order of the Hermite equilibrium."""


def shell(a: int, b: int) -> list[tuple[int, int]]:
    """The images of (a, b) under the symmetries of the square."""
    return sorted({(sx * x, sy * y) for x, y in [(a, b), (b, a)] for sx in (-1, 1) for sy in (-1, 1)})


def quadrature(generators: list[tuple[int, int]], cs2: float, order: int) -> Lattice:
    """Solves for the weights that give the Gaussian moments up to degree 2 order + 1."""
    shells = [shell(*generator) for generator in generators]
    powers = [(p, q) for p, q in itertools.product(range(0, 2 * order + 1, 2), repeat=2) if p + q <= 2 * order]
    matrix = np.array([[sum(x**p * y**q for x, y in members) for members in shells] for p, q in powers], dtype=float)
    gaussian = [math.prod(range(1, p, 2)) * math.prod(range(1, q, 2)) * cs2 ** ((p + q) // 2) for p, q in powers]
    weights = np.linalg.lstsq(matrix, np.array(gaussian))[0]
    if np.abs(matrix @ weights - gaussian).max() > 1e-12:
        raise ValueError(f"the shells {generators} are no quadrature at cs2 = {cs2}")
    velocities = np.array([c for members in shells for c in members], dtype=float)
    return Lattice(velocities, np.repeat(weights, [len(members) for members in shells]), cs2, order)


def equilibrium(lattice: Lattice, density: complex, momentum: NDArray[np.complex128]) -> NDArray[np.complex128]:
    velocity = momentum / density
    s = lattice.velocities @ velocity / lattice.cs2
    square = velocity @ velocity / lattice.cs2
    terms = np.array([np.ones_like(s), s, (s * s - square) / 2, s * (s * s - 3 * square) / 6])
    return np.asarray(density * lattice.weights * terms[: lattice.order + 1].sum(axis=0), dtype=np.complex128)


def is_stable(lattice: Lattice, speed: float, angle: float) -> bool:
    direction = np.array([math.cos(angle), math.sin(angle)])
    # A complex step differentiates the equilibrium without cancellation.
    step = 1e-30
    columns = [equilibrium(lattice, 1 + 1j * step, speed * direction + 1j * step * c) for c in lattice.velocities]
    jacobian = np.array(columns).imag.T / step
    identity = np.eye(len(lattice.weights))
    collision = identity + (jacobian - identity) / (VISCOSITY / lattice.cs2 + 0.5)
    streaming = np.exp(-1j * np.outer(WAVE_NUMBERS, lattice.velocities @ direction))
    return bool(np.abs(np.linalg.eigvals(streaming[:, :, None] * collision)).max() <= 1 + THRESHOLD)


def bisected_limit(lattice: Lattice) -> float:
    """Halves the range of Mach numbers from 0 to 1.024 ten times, and keeps the speed at the lower end."""
    low, high = 0.0, 1.024 * math.sqrt(lattice.cs2)
    for _ in range(10):
        middle = (low + high) / 2
        if all(is_stable(lattice, middle, angle) for angle in ANGLES):
            low = middle
        else:
            high = middle
    return low


def first_unstable_speed(lattice: Lattice) -> float:
    """Raises the speed by 0.001 until a wave grows. This finds narrow unstable bands that bisection steps over."""
    speeds = (index / 1000 for index in itertools.count(1))
    return next(speed for speed in speeds if not all(is_stable(lattice, speed, angle) for angle in ANGLES))


def main() -> None:
    lattices = {
        "D2Q9": quadrature([(0, 0), (1, 0), (1, 1)], 1 / 3, 2),
        "D2V17": quadrature([(0, 0), (1, 0), (1, 1), (2, 2), (3, 0)], 72 / (125 + 5 * math.sqrt(193)), 3),
    }
    for name, lattice in lattices.items():
        print(f"{name}: {bisected_limit(lattice):.3f} by bisection, first unstable {first_unstable_speed(lattice):.3f}")


if __name__ == "__main__":
    main()
