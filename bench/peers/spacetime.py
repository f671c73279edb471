"""Assemble and solve the stabilised space-time pulse with FEniCSx."""
import argparse

import numpy as np
import ufl
from dolfinx import fem, mesh
from petsc4py import PETSc

from common import COMM, Clock, compiled, report

NU = 1e-4
METHODS = {"gmres": "gmres", "bicgstab": "bcgs"}


def krylov(A, b, method, side):
    """Solve from a zero guess; the time includes the ILU(0) factorisation."""
    x = b.duplicate()
    ksp = PETSc.KSP().create(COMM)
    ksp.setOperators(A)
    ksp.setType(method)
    ksp.setGMRESRestart(30)
    ksp.getPC().setType("ilu")
    ksp.setPCSide(getattr(PETSc.PC.Side, side.upper()))
    ksp.setTolerances(rtol=1e-8, max_it=1000)
    clock = Clock()
    ksp.setUp()
    setup = clock.read("ilu_")
    ksp.solve(b, x)
    times = clock.read()
    figures = {"iterations": ksp.its, "converged": ksp.reason > 0,
               "residual": (b - A * x).norm() / b.norm(), "sum_u": x.array.sum(), **times, **setup}
    ksp.destroy()
    return figures


def run(degree, n, quadrature, side):
    n = n or {1: 48, 2: 20}[degree]
    clock = Clock()
    domain = mesh.create_unit_cube(COMM, n, n, n, ghost_mode=mesh.GhostMode.none)
    V = fem.FunctionSpace(domain, ("Lagrange", degree))
    times = clock.read("mesh_")

    u, v, x = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.SpatialCoordinate(domain)
    beta = ufl.as_vector([2 * np.pi * (0.5 - x[1]), 2 * np.pi * (x[0] - 0.5), 1])
    delta = fem.Constant(domain, 0.5 / n) / ufl.sqrt(ufl.dot(beta, beta))
    du, dv = ufl.dot(beta, ufl.grad(u)), ufl.dot(beta, ufl.grad(v))
    quadrature = quadrature or 2 * degree
    form = compiled((du * (v + delta * dv) + NU * (u.dx(0) * v.dx(0) + u.dx(1) * v.dx(1)))
                    * ufl.dx(degree=quadrature))

    X, Y, T = V.tabulate_dof_coordinates().T
    g = fem.Function(V)
    g.x.array[:] = (T < 1e-9) * np.exp(-((X - 1 / 3)**2 + (Y - 1 / 3)**2) / 0.05**2)
    wall = np.minimum.reduce([X, 1 - X, Y, 1 - Y]) < 1e-9
    g.x.array[wall] = 0
    bcs = [fem.dirichletbc(g, np.flatnonzero(wall | (T < 1e-9)).astype(np.int32))]

    clock = Clock()
    A = fem.petsc.create_matrix(form)
    times.update(clock.read("pattern_"))
    for label in ("assemble_", "reassemble_"):
        clock = Clock()
        A.zeroEntries()
        fem.petsc.assemble_matrix(A, form, bcs=bcs)
        A.assemble()
        times.update(clock.read(label))

    b = g.vector.duplicate()
    b.set(0)
    fem.petsc.apply_lifting(b, [form], [bcs])
    fem.petsc.set_bc(b, bcs)
    solves = {name: krylov(A, b, method, side) for name, method in METHODS.items()}
    # The rows of given values make up nearly all of b. Without them, the same tolerance asks for three more digits.
    fem.petsc.set_bc(b, bcs, scale=0.0)
    free_rows = {name: krylov(A, b, method, side) for name, method in METHODS.items()}
    report(case="spacetime", degree=degree, n=n, quadrature=quadrature, side=side, cells=6 * n**3,
           unknowns=b.size, nonzeros=int(A.getInfo()["nz_used"]), **times, **solves, free_rows=free_rows)


if __name__ == "__main__":
    p = argparse.ArgumentParser(description=__doc__)
    p.add_argument("--degree", type=int, choices=[1, 2], default=1)
    p.add_argument("--n", type=int)
    p.add_argument("--quadrature", type=int)
    p.add_argument("--side", choices=["right", "left"], default="right")
    run(**vars(p.parse_args()))
