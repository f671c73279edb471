// A steady, nonlinear problem: the stress function of a twisted bar of L-shaped section and a power-law material.
//   stfem solve torsion --set p=4 --out results
import { defineProblem, dirichlet, integral, meshFile, pLaplace } from "stfem";

export default defineProblem({
  title: "Torsion of an L-shaped bar",
  parameters: { p: 3 },
  equation: pLaplace({ p: "p", source: 1 }),
  mesh: meshFile("../meshes/l-shape.msh"),
  boundary: { notch: dirichlet({ u: 0 }), outer: dirichlet({ u: 0 }) },
  goals: {
    // The solution makes these two equal.
    work: integral("u"),
    dissipation: integral("(dx(u)^2 + dy(u)^2)^(p/2)"),
  },
  defaults: { degree: 2 },
});
