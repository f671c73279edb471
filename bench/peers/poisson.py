"""Steady Poisson equation on linear simplices with FEniCSx, by PETSc's CG under algebraic multigrid."""
import argparse

import numpy as np
import ufl
from dolfinx import fem, mesh
from petsc4py import PETSc

from common import COMM, Clock, compiled, report

# The fastest settings that we found, in 2D and in 3D. GAMG takes about twice as long as hypre.
HYPRE = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4, "no_CF": 1, "agg_nl": 1, "agg_num_paths": 2,
         "relax_type_down": "SOR/Jacobi", "relax_type_up": "backward-SOR/Jacobi"}
SETTINGS = {
    "hypre": "-pc_type hypre " + " ".join(f"-pc_hypre_boomeramg_{key} {value}" for key, value in HYPRE.items()),
    "gamg": "-pc_type gamg",
}


def krylov(A, b, settings, tolerance):
    """Solve from a zero guess to a true relative residual; the time includes the set-up."""
    options = PETSc.Options()
    options.clear()
    options.insertString(settings)
    x = b.duplicate()
    ksp = PETSc.KSP().create(COMM)
    ksp.setOperators(A)
    ksp.setType("cg")
    ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=tolerance, max_it=200)
    ksp.setFromOptions()
    clock = Clock()
    ksp.setUp()
    setup = clock.read("setup_")
    ksp.solve(b, x)
    times = clock.read()
    figures = {"iterations": ksp.its, "converged": ksp.reason > 0, **times, **setup}
    ksp.destroy()
    return x, figures


def system(dimension, n):
    """The solution is exp(x) times x (1 - x) for each axis, which is no eigenvector."""
    clock = Clock()
    create = mesh.create_unit_square if dimension == 2 else mesh.create_unit_cube
    domain = create(COMM, *[n] * dimension, ghost_mode=mesh.GhostMode.none)
    V = fem.FunctionSpace(domain, ("Lagrange", 1))
    times = clock.read("mesh_")

    u, v, x = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.SpatialCoordinate(domain)
    a = compiled(ufl.dot(ufl.grad(u), ufl.grad(v)) * ufl.dx)
    bubble = ufl.exp(x[0]) * np.prod([x[k] * (1 - x[k]) for k in range(dimension)])
    L = compiled(-ufl.div(ufl.grad(bubble)) * v * ufl.dx(degree=2))

    clock = Clock()
    points = V.tabulate_dof_coordinates()[:, :dimension]
    wall = np.flatnonzero(np.minimum(points, 1 - points).min(axis=1) < 1e-9).astype(np.int32)
    bcs = [fem.dirichletbc(PETSc.ScalarType(0), wall, V)]
    A = fem.petsc.assemble_matrix(a, bcs=bcs)
    A.assemble()
    A.setOption(PETSc.Mat.Option.SPD, True)
    b = fem.petsc.assemble_vector(L)
    fem.petsc.set_bc(b, bcs)
    times.update(clock.read("assemble_"))
    exact = np.exp(points[:, 0]) * (points * (1 - points)).prod(axis=1)
    return A, b, exact, times


def run(dimension, n, preconditioner, tolerance):
    A, b, exact, times = system(dimension, n or {2: 1000, 3: 100}[dimension])
    x, solve = krylov(A, b, SETTINGS[preconditioner], tolerance)
    assert solve["converged"]
    report(case="poisson", dimension=dimension, unknowns=b.size, **times, solve=solve,
           largest_error=np.abs(x.array - exact).max())


if __name__ == "__main__":
    p = argparse.ArgumentParser(description=__doc__)
    p.add_argument("--dimension", type=int, choices=[2, 3], default=2)
    p.add_argument("--n", type=int)
    p.add_argument("--preconditioner", choices=list(SETTINGS), default="hypre")
    p.add_argument("--tolerance", type=float, default=1e-10)
    run(**vars(p.parse_args()))
