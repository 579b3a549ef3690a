"""Measures the time error of the solver's schemes against the space error, with a small DG code in one dimension."""
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

import rk_analysis as rk
from dg_spectra import Array, Lattice, Wave


def sine_wave(x: Array, time: float) -> Array:
    return np.asarray(np.sin(2 * np.pi * (x - time)))


def steepening_wave(x: Array, time: float) -> Array:
    """Burgers' solution from 1 + sin(2 pi x) / 2, which breaks at time 1 / pi."""
    u = np.ones_like(x)
    for _ in range(80):
        u = 1 + np.sin(2 * np.pi * (x - u * time)) / 2
    return u


def step(scheme: Array, residual: Callable[[Array], Array], start: Array, dt: float) -> Array:
    u = saved = start
    for length, keep_start, keep_saved, keep_input, save_saved, save_input in scheme:
        v = u + length * dt * residual(u)
        u, saved = (v + keep_start * (start - v) + keep_saved * (saved - v) + keep_input * (u - v),
                    v + save_saved * (saved - v) + save_input * (u - v))
    return u


def error(scheme: Array, degree: int, cells: int, courant: float, burgers: bool) -> float:
    """The L2 error on the periodic unit interval. All waves move to the right."""
    exact, end, speed = (steepening_wave, 0.1, 1.5) if burgers else (sine_wave, 1.0, 1.0)
    nodes, weights = legendre.leggauss(2 * degree + 2)
    modes = np.arange(degree + 1)
    values = legendre.legvander(nodes, degree)
    slopes = legendre.legval(nodes, legendre.legder(np.eye(degree + 1))).T
    x = (np.arange(cells)[:, None] + (nodes + 1) / 2) / cells

    def flux(u: Array) -> Array:
        return u**2 / 2 if burgers else u

    def residual(u: Array) -> Array:
        right = flux(u.sum(axis=1, keepdims=True))
        faces = np.roll(right, 1) * (-1)**modes - right
        return np.asarray(((flux(u @ values.T) * weights) @ slopes + faces) * (2 * modes + 1) * cells)

    u = (exact(x, 0) * weights) @ values * (modes + 0.5)
    steps = int(np.ceil(end * speed * cells / courant))
    for _ in range(steps):
        u = step(scheme, residual, u, end / steps)
    return float(np.sqrt(((u @ values.T - exact(x, end))**2 @ weights).mean() / 2))


def convergence(degree: int, burgers: bool, meshes: tuple[int, ...] = (4, 8, 16, 32, 64)) -> tuple[Array, float]:
    """With the default scheme at 95% of its limit: the orders between the meshes, and the last mesh's error over
    that with a quarter of the step."""
    scheme = rk.choose_scheme(min(degree + 1, 4), degree)
    wave, phases = Wave(np.eye(1), np.ones(1), 0), np.linspace(0.1, np.pi)[:, None]
    spectrum = Lattice(1, False, True, degree).spectrum(wave, phases)
    courant = 0.95 * rk.Region(scheme).limit(spectrum)
    errors = np.array([error(scheme, degree, cells, courant, burgers) for cells in meshes])
    return np.log2(errors[:-1] / errors[1:]), errors[-1] / error(scheme, degree, meshes[-1], courant / 4, burgers)


def main() -> None:
    for degree in range(1, 7):
        meshes = (4, 8, 16, 32, 64)[:min(5, 9 - degree)]  # finer ones would meet rounding
        results = [convergence(degree, burgers, meshes) for burgers in (False, True)]
        cells = [", ".join(f"{order:.2f}" for order in orders) + f" | {ratio:.2f}" for orders, ratio in results]
        print(f"| {degree} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
