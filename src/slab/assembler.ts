import type { CsrMatrix } from "../linalg/csr.ts";
import type { Arguments } from "../parallel/launch.ts";
import { inPhase } from "../profile.ts";
import { type Expr, isZero } from "../symbolic/graph.ts";
import type { CellLoop, Functions } from "./cell-loop.ts";
import { writeJacobian, writeResidual } from "./form-kernels.ts";
import { linearityOf } from "./integrand.ts";
import { type Numbering, Pattern, type Records } from "./pattern.ts";
import { type Group, groupsOf, type Integral, type QuadratureDegrees, type Region } from "./regions.ts";
import type { Slab } from "./slab.ts";
import { chunkSize, compileSweeps, type Schedule } from "./sweep.ts";

export interface Scheduled {
  readonly groups: readonly Group[];
  readonly schedules: readonly Schedule[];
}

interface Part extends Scheduled {
  /** By block. */
  readonly integrands: readonly Expr[];
}

export type Assemble = (target: Arguments) => void;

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
    private readonly degrees: QuadratureDegrees,
  ) {
    this.pattern = inPhase("pattern", () => new Pattern(slab, numbering));
    this.matrix = this.pattern.matrix;
    this.parts = integrals.flatMap(({ region, integrand }) => {
      const integrands = slab.mesh.blocks.map(({ cell }) => integrand(cell));
      if (integrands.every(isZero)) return [];
      return [{ ...inPhase("pattern", () => this.scheduleOver(region)), integrands }];
    });
    ({ isLinear: this.isLinear, hasConstantJacobian: this.hasConstantJacobian } = linearityOf(
      this.parts.flatMap((part) => part.integrands),
    ));
  }

  /** Overwrites `residual`, which is on the heap and ordered like the matrix's rows. */
  assembleResidual(residual: Float64Array): void {
    this.addResidual ??= this.compile("residual", writeResidual);
    residual.fill(0);
    this.addResidual({ residual });
  }

  /** Overwrites the values of `matrix`. */
  assembleJacobian(): void {
    const { rowStart, values } = this.matrix;
    if (this.addJacobian) values.fill(0);
    this.addJacobian ??= this.compile("jacobian", writeJacobian);
    this.addJacobian({ rowStart, values });
  }

  /** For kernels of other kinds that add into the same system. */
  scheduleOver(region: Region): Scheduled {
    const { trial, fieldCount } = this.numbering;
    const groups = groupsOf(this.slab.mesh, region, this.degrees);
    const schedules = groups.map((group) => {
      const nodes = trial.blocks[group.sides[0].block].element.size;
      return this.pattern.schedule(group, chunkSize(group, 20 * nodes * fieldCount));
    });
    return { groups, schedules };
  }

  compileOver(
    { groups, schedules }: Scheduled,
    write: (loop: CellLoop, records: Records) => void,
    keyFor?: (block: number) => readonly unknown[],
  ): Assemble {
    const { records } = this.pattern;
    const sweeps = compileSweeps(
      this.slab,
      groups,
      this.functions,
      (loop) => write(loop, records[loop.shape.sides[0].block]),
      keyFor,
    );
    return (target) => {
      for (const [k, sweep] of sweeps.entries())
        inPhase("assembly", () => sweep(schedules[k], { ...target, records: records[groups[k].sides[0].block].bytes }));
    };
  }

  private compile(name: string, write: typeof writeResidual): Assemble {
    const { trial, test, fieldCount } = this.numbering;
    const layoutOf = (block: number): unknown[] => [
      fieldCount,
      this.pattern.records[block].skipped,
      [trial, test].map((space) => space.blocks[block].element.key),
    ];
    const calls = this.parts.map((part) =>
      this.compileOver(
        part,
        (loop, records) => write(loop, part.integrands[loop.shape.sides[0].block], this.numbering, records),
        (block) => [name, part.integrands[block].id, layoutOf(block)],
      ),
    );
    return (target) => {
      for (const call of calls) call(target);
    };
  }
}
