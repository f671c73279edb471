// The flux of Engquist and Osher (1981) for any scalar flux g: g(left) plus the integral of g' from left to right over
// the states whose waves run leftwards. That is a signed sum of g at both ends and at the sonic states between them.
import type { KernelBuilder } from "../../kernel/builder.ts";
import {
  abs,
  add,
  apply,
  binding,
  div,
  equal,
  less,
  max,
  min,
  mul,
  neg,
  not,
  select,
  sub,
  sum,
  ZERO,
} from "../../symbolic/algebra.ts";
import { isAffine, partialBy } from "../../symbolic/calculus.ts";
import { type Expr, type Variable, variable } from "../../symbolic/graph.ts";

/** A jump over the whole range of the data is searched for sonic states in this many pieces. */
const MOST_PIECES = 32;
/** They leave an error of round-off even where the flux has a kink. */
const BISECTIONS = 48;

/** The state in which a scalar law is written. */
export const STATE: Variable = variable("state");

export interface ScalarLaw {
  /** Along the face's normal. */
  readonly flux: Expr;
  /** Minus one if the stored quantity falls as the state rises, and otherwise one. */
  readonly orientation: Expr;
  /** The speed of a wave is the flux's slope over this. */
  readonly capacity: Expr;
  /** Of the data. It may be zero. */
  readonly range: Expr;
}

/** What the sonic states add to the flux, and the fastest wave strictly inside the jump. */
interface Inside {
  readonly sonic: Expr;
  readonly speed: Expr;
}

const at = (expr: Expr, state: Expr): Expr => binding([[STATE], [state]])(expr);

/** The flux is stationary at a sonic state, so the result counts as a constant in derivatives. */
function search(kernel: KernelBuilder, law: ScalarLaw, runsLeft: Expr, left: Expr, right: Expr): Inside {
  const jump = sub(right, left);
  const scale = select(law.range, law.range, max(abs(left), abs(right)));
  const wanted = neg(apply("floor", div(mul(-MOST_PIECES, abs(jump)), scale)));
  const pieces = select(less(1, wanted), min(wanted, MOST_PIECES), 1);
  const speedOf = abs(div(partialBy(STATE)(law.flux), law.capacity));
  const [done, sonic, speed, reached, direction] = [ZERO, ZERO, ZERO, left, at(runsLeft, left)].map((start) =>
    kernel.accumulator(start),
  );
  kernel.loop(0, MOST_PIECES, 1, (_piece, leaveUnless) => {
    const count = add(done.get(), 1);
    leaveUnless(not(less(pieces, count)));
    const [from, before] = [reached.get(), direction.get()];
    const to = select(less(count, pieces), add(left, mul(div(count, pieces), jump)), right);
    const after = at(runsLeft, to);
    const turn = sub(before, after);
    kernel.when(turn, () => {
      const [near, far] = [from, to].map((end) => kernel.accumulator(end));
      kernel.loop(0, BISECTIONS, 1, () => {
        const [low, high] = [near.get(), far.get()];
        const middle = mul(0.5, add(low, high));
        const isBefore = equal(at(runsLeft, middle), before);
        near.set(select(isBefore, middle, low));
        far.set(select(isBefore, high, middle));
      });
      sonic.set(add(sonic.get(), mul(turn, at(law.flux, near.get()))));
    });
    speed.set(max(speed.get(), at(speedOf, to)));
    done.set(count);
    reached.set(to);
    direction.set(after);
  });
  return { sonic: sonic.get(), speed: speed.get() };
}

/** `speed` is that of the waves that a flux which is not convex hides inside the jump. */
export function engquistOsher(
  kernel: KernelBuilder,
  law: ScalarLaw,
  left: Expr,
  right: Expr,
): { flux: Expr; speed: Expr } {
  const slope = partialBy(STATE)(law.flux);
  const runsLeft = less(mul(law.orientation, slope), 0);
  const isState = (leaf: Variable): boolean => leaf === STATE;
  const turn = sub(at(runsLeft, left), at(runsLeft, right));
  const ofParabola = (): Inside => {
    const vertex = neg(div(at(slope, ZERO), at(partialBy(STATE)(slope), ZERO)));
    return { sonic: select(turn, mul(turn, at(law.flux, vertex)), 0), speed: ZERO };
  };
  const { sonic, speed } = isAffine([slope], isState) ? ofParabola() : search(kernel, law, runsLeft, left, right);
  const ends = [select(at(runsLeft, left), 0, at(law.flux, left)), select(at(runsLeft, right), at(law.flux, right), 0)];
  return { flux: sum([...ends, sonic]), speed };
}
