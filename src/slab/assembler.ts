import type { CsrMatrix } from "../linalg/csr.ts";
import type { Arguments } from "../parallel/launch.ts";
import { type Expr, isZero } from "../symbolic/graph.ts";
import type { Functions } from "./cell-loop.ts";
import { writeJacobian, writeResidual } from "./form-kernels.ts";
import { linearityOf } from "./integrand.ts";
import { type Numbering, Pattern } from "./pattern.ts";
import { type Group, groupsOf, type Integral, type QuadratureDegrees } from "./regions.ts";
import type { Slab } from "./slab.ts";
import { chunkSize, compileSweeps, type Schedule } from "./sweep.ts";

interface Part {
  readonly groups: readonly Group[];
  readonly schedules: readonly Schedule[];
  /** By block. */
  readonly integrands: readonly Expr[];
}

type Assemble = (target: Arguments) => void;

/** Sums a form, whose integrands are linear in the test functions, into its residual or its exact Jacobian. */
export class Assembler {
  readonly matrix: CsrMatrix;
  /** Whether the residual is linear in the solution. */
  readonly isLinear: boolean;
  /** Whether the Jacobian is the same for every solution and at every time. */
  readonly hasConstantJacobian: boolean;
  private readonly pattern: Pattern;
  private readonly parts: readonly Part[];
  private addResidual?: Assemble;
  private addJacobian?: Assemble;

  /** The functions are read whenever something is assembled. */
  constructor(
    private readonly slab: Slab,
    integrals: readonly Integral[],
    private readonly numbering: Numbering,
    private readonly functions: Functions,
    degrees: QuadratureDegrees,
  ) {
    this.pattern = new Pattern(slab, numbering);
    this.matrix = this.pattern.matrix;
    this.parts = integrals.flatMap(({ region, integrand }) => {
      const integrands = slab.mesh.blocks.map(({ cell }) => integrand(cell));
      if (integrands.every(isZero)) return [];
      const groups = groupsOf(slab.mesh, region, degrees);
      const schedules = groups.map((group) => {
        const nodes = numbering.trial.blocks[group.sides[0].block].element.size;
        return this.pattern.schedule(group, chunkSize(group, 20 * nodes * numbering.fieldCount));
      });
      return [{ groups, schedules, integrands }];
    });
    ({ isLinear: this.isLinear, hasConstantJacobian: this.hasConstantJacobian } = linearityOf(
      this.parts.flatMap((part) => part.integrands),
    ));
  }

  /** Overwrites `residual`, which is on the heap and ordered like the matrix's rows. */
  assembleResidual(residual: Float64Array): void {
    this.addResidual ??= this.compile(writeResidual);
    residual.fill(0);
    this.addResidual({ residual });
  }

  /** Overwrites the values of `matrix`. */
  assembleJacobian(): void {
    const { rowStart, values } = this.matrix;
    if (this.addJacobian) values.fill(0);
    this.addJacobian ??= this.compile(writeJacobian);
    this.addJacobian({ rowStart, values });
  }

  private compile(write: typeof writeResidual): Assemble {
    const { records } = this.pattern;
    const calls = this.parts.flatMap(({ groups, schedules, integrands }) =>
      compileSweeps(this.slab, groups, this.functions, (loop) => {
        const { block } = loop.shape.sides[0];
        write(loop, integrands[block], this.numbering, records[block]);
      }).map(
        (sweep, k): Assemble =>
          (target) =>
            sweep(schedules[k], { ...target, records: records[groups[k].sides[0].block].bytes }),
      ),
    );
    return (target) => {
      for (const call of calls) call(target);
    };
  }
}
