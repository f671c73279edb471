// A variational method's forms and quadrature for one run, or for the richer spaces that an estimator compares it with.
import { simplexCell } from "../../element/cell.ts";
import { periodicRank } from "../../mesh/periodic.ts";
import { continuousSpace } from "../../mesh/space.ts";
import { triangulate } from "../../mesh/triangulate.ts";
import { isTrial } from "../../problem/symbols.ts";
import { inPhase } from "../../profile.ts";
import type { QuadratureDegrees } from "../../slab/regions.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import type { Method, MethodContext } from "../method.ts";
import { withBalancedRows } from "./balance.ts";
import type { Base } from "./discretisation.ts";
import type { Form } from "./form.ts";
import { Terms } from "./terms.ts";

/** A variational method is a form, and little else. One that solves whole slabs also solves steady problems. */
export interface VariationalMethod extends Pick<Method, "name" | "summary" | "degrees" | "timeDegrees" | "options"> {
  readonly marching: "implicit" | "whole-slab";
  /** False if a whole-slab form needs what meshes that are refined locally lack. */
  readonly adapts?: boolean;
  /** False to capture shocks only when a run asks for it. */
  readonly capturesShocks?: boolean;
  form(terms: Terms, context: FormContext): Form;
  /** Another form for the first `steps` steps, each of which it takes in `parts` parts. */
  start?(terms: Terms, context: FormContext): { form: Form; steps: number; parts: number } | undefined;
  /** For an estimator, where the same integrands would not do on higher degrees in time. */
  richerInTime?(terms: Terms, context: FormContext): Form | undefined;
}

export type FormContext = Pick<MethodContext, "model" | "degree" | "timeDegree" | "options">;

/** Which degrees are one higher than the run's. */
export type Richness = "none" | "time" | "both";

export interface Posed {
  readonly form: Form;
  readonly quadrature: QuadratureDegrees;
}

/** Exact for a linear equation with constant coefficients, and for a quadratic flux. */
export function quadratureFor(terms: Terms, form: Form, { options, model }: FormContext): QuadratureDegrees {
  const isLinear = isAffine(terms.residual, isTrial);
  const exactFor = (degree: number): number =>
    Math.ceil(options.quadrature as number) || Math.max(2 * degree, isLinear ? 0 : 3 * degree - 1);
  const isLayered = model.time !== undefined && !form.simplices;
  const inTime = form.isThetaRule ? 1 : exactFor(form.time.trialDegree);
  return ({ factors }) =>
    factors.map((_, k) => (isLayered && k === factors.length - 1 ? inTime : exactFor(terms.degree)));
}

/** The main form, and the one for the first `count` slabs if that is another. Neither captures shocks. */
export function pose(
  method: VariationalMethod,
  run: FormContext,
  richness: Richness,
): { degree: number; main: Posed; start?: Posed & { count: number; parts: number } } {
  const { pde, time } = run.model;
  const degree = run.degree + Number(richness === "both");
  const [own, terms] = [run.degree, degree].map((each) => new Terms(pde, each, time !== undefined));
  const context = { ...run, degree };
  const raised = (form: Form, { time: before }: Form): Form => {
    const rise = Number(richness !== "none");
    return {
      ...form,
      time: { ...before, trialDegree: before.trialDegree + rise, testDegree: before.testDegree + rise },
    };
  };
  const posed = (form: Form): Posed => ({
    form: withBalancedRows(form, pde),
    quadrature: quadratureFor(terms, form, context),
  });
  const special = richness === "none" ? undefined : method.richerInTime?.(terms, context);
  const start = method.start?.(terms, context);
  return {
    degree,
    main: posed(special ?? raised(method.form(terms, context), method.form(own, run))),
    start: start && { ...posed(raised(start.form, start.form)), count: start.steps * start.parts, parts: start.parts },
  };
}

export function baseOf({ model, degree }: Pick<FormContext, "model" | "degree">, form: Pick<Form, "simplices">): Base {
  const needsCutting =
    form.simplices && model.time && model.mesh.blocks.some(({ cell }) => cell !== simplexCell(cell.dimension));
  const mesh = needsCutting ? triangulate(model.mesh, periodicRank(model.mesh)).mesh : model.mesh;
  return { mesh, space: inPhase("mesh", () => continuousSpace(mesh, degree)) };
}
