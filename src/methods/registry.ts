import { InputError } from "../errors.ts";
import { checkName, describe, fail, type Place } from "../problem/checks.ts";
import type { Model } from "../problem/model.ts";
import { isViscous } from "../problem/pde.ts";
import type { DefinedMethod } from "../problem/problem.ts";
import { avsFeAlpha } from "./avs-fe/alpha.ts";
import { avsFe } from "./avs-fe/space-time.ts";
import { cese } from "./cese/method.ts";
import { crankNicolson } from "./crank-nicolson.ts";
import { dgCvs } from "./dg-cvs/method.ts";
import { dgTime } from "./dg-time.ts";
import { finiteVolume } from "./finite-volume/method.ts";
import { galerkin } from "./galerkin.ts";
import { gls } from "./gls.ts";
import { lstc } from "./lstc/method.ts";
import type { Method } from "./method.ts";
import { sdfem } from "./sdfem/method.ts";
import { fractionalStepTheta } from "./theta/method.ts";

export const METHODS: readonly Method[] = [
  cese,
  dgCvs,
  lstc,
  gls,
  galerkin,
  crankNicolson,
  dgTime,
  avsFe,
  avsFeAlpha,
  fractionalStepTheta,
  finiteVolume,
  sdfem,
];

/** What `defineMethod` has made. These run only when they are asked for. */
const added = new Map<DefinedMethod, Method>();

export function addMethod(method: Method): DefinedMethod {
  const handle = Object.freeze({ name: method.name });
  added.set(handle, method);
  return handle;
}

export function knownMethods(): Method[] {
  return [...METHODS, ...added.values()];
}

export function methodNamed(given: string | DefinedMethod, place: Place = []): Method {
  if (typeof given !== "string") {
    const expected = "Expected a method's name, or what defineMethod({ ... }) returns";
    return (
      added.get(given) ?? fail(place.length > 0 ? place : ["method"], `${expected}, but found ${describe(given)}.`)
    );
  }
  const methods = knownMethods();
  const names = methods.map(({ name }) => name);
  checkName(given, names, place, "method");
  return methods[names.indexOf(given)];
}

/** The problem is sound, but not for this method. */
export class UnsuitedMethod extends InputError {}

/** Throws unless the method can treat the problem. */
export function checkSuits(method: Method, model: Model, degree?: number): void {
  const reason = method.refusal(model, degree);
  if (reason === undefined) return;
  const others = METHODS.filter(
    (other) => other.degrees.includes(degree ?? other.degrees[0]) && other.refusal(model, degree) === undefined,
  ).map((other) => other.name);
  throw new UnsuitedMethod(`The method ${method.name} ${reason}. These accept it: ${others.join(", ")}.`);
}

/** CESE for waves and shocks, an implicit method where there is diffusion, and plain Galerkin without time. */
export function methodFor(model: Model, accepts: (method: Method) => boolean): Method {
  const diffuses = model.pde.fields.some((_, field) => isViscous(model.pde, field));
  const preferred = model.time ? [...(diffuses ? [] : [cese]), dgTime] : [galerkin];
  const able = [...preferred, ...METHODS].filter((method) => method.refusal(model) === undefined);
  return able.find(accepts) ?? able[0];
}
