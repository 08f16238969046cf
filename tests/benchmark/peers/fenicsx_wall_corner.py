"""The reference of prm/wall-corner.prm: FEniCSx's cubic triangles on a graded mesh, reduced to a rational Krylov
space, and the L-stable two-stage SDIRK scheme.

Usage: fenicsx_wall_corner.py [SIZE_FACTOR [STEPS_PER_HOUR]]
"""
import sys
from pathlib import Path

import gmsh
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from dolfinx.io.gmsh import model_to_mesh
from fenicsx_part import assembled, make_solver
from mpi4py import MPI

PRM = Path(__file__).resolve().parents[3] / "prm"
MATERIALS = {"concrete": (2.3, 2.3e6), "wool": (0.035, 5e4), "steel": (50, 3.6e6)}
INSIDE_TRANSFER, ROOM, START = 1 / 0.13, 20, 18


def graded_mesh(factor):
    singular = [(0.1, -0.2), (0.104, -0.2), (0.1, -0.36), (0.104, -0.36), (0, 0), (-0.2, -0.2)]
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.open(str(PRM / "wall-corner.geo"))
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.model.mesh.setSizeCallback(
        lambda dim, tag, x, y, z, size: factor * min(0.04, 1e-5 + 0.4 * min(np.hypot(x - a, y - b) for a, b in singular)))
    gmsh.model.mesh.generate(2)
    return model_to_mesh(gmsh.model, MPI.COMM_WORLD, 0, gdim=2)


def main(factor=1.0, steps=8):
    data = graded_mesh(float(factor))
    space = fem.functionspace(data.mesh, ("Lagrange", 3))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    tags = {name: group.tag for name, group in data.physical_groups.items()}
    dx, ds = ufl.Measure("dx", subdomain_data=data.cell_tags), ufl.Measure("ds", subdomain_data=data.facet_tags)
    stored = sum(c * u * v * dx(tags[name]) for name, (_, c) in MATERIALS.items())
    conducted = (sum(k * ufl.dot(ufl.grad(u), ufl.grad(v)) * dx(tags[name]) for name, (k, _) in MATERIALS.items())
                 + INSIDE_TRANSFER * u * v * ds(tags["inside"]))
    exposed = u * v * ds(tags["outside"])
    matrices = [assembled(form) for form in (stored, conducted, exposed)]
    inside, outside = (petsc.assemble_vector(fem.form(v * ds(tags[name]))).array.copy() for name in ("inside", "outside"))
    given, found = matrices[0].createVecs()

    def applied(operation, values):
        given.array[:] = values
        operation(given, found)
        return found.array.copy()

    directions = [np.ones_like(inside)]
    for h in (4, 14, 45):
        for rate in (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2):
            solver = make_solver(assembled(rate * stored + conducted + h * exposed), "direct")
            for load in (inside, outside):
                directions.append(first := applied(solver.solve, load))
                directions.append(applied(solver.solve, applied(matrices[0].mult, first)))
    basis, sizes, _ = np.linalg.svd(np.array([d / np.linalg.norm(d) for d in directions]).T, full_matrices=False)
    basis = basis[:, sizes > 1e-9]
    mass, stiffness, wind_part = (basis.T @ np.array([applied(m.mult, d) for d in basis.T]).T for m in matrices)
    room, sky, surface = inside @ basis, outside @ basis, basis[inside > 1e-12]

    weather = np.loadtxt(PRM / "wall-corner-weather.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    gamma, step = 1 - 0.5**0.5, 3600 / int(steps)

    def stage(hour, part, past):
        air, sun, wind = weather[hour] + part * (weather[hour + 1] - weather[hour])
        h = 4 + 4 * wind
        load = INSIDE_TRANSFER * ROOM * room + (h * air + 0.3 * sun) * sky
        return np.linalg.solve(mass + gamma * step * (stiffness + h * wind_part), mass @ past + gamma * step * load)

    state, heat, lowest = START * basis.sum(axis=0), 0, START
    for hour in range(len(weather) - 1):
        for n in range(int(steps)):
            first = stage(hour, (n + gamma) * step / 3600, state)
            state = stage(hour, (n + 1) * step / 3600, state + (1 - gamma) / gamma * (first - state))
            heat += step * INSIDE_TRANSFER * (ROOM * inside.sum() - room @ ((1 - gamma) * first + gamma * state))
        lowest = min(lowest, (surface @ state).min())
    print(f"{len(inside)} unknowns, {len(state)} directions: loss {heat:.6g}, coldest {(surface @ state).min():.4f} "
          f"at the end and {lowest:.4f} at its lowest")


if __name__ == "__main__":
    main(*sys.argv[1:])
