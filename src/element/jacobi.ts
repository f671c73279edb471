/** The Jacobi polynomial on [-1, 1], by its recurrence. Abramowitz and Stegun (1964), 22.7.1. */
function jacobi(degree: number, alpha: number, beta: number, x: number): number {
  let [previous, current] = [1, (alpha - beta + (alpha + beta + 2) * x) / 2];
  if (degree === 0) return previous;
  for (let n = 1; n < degree; n++) {
    const s = 2 * n + alpha + beta;
    const ahead = (s + 1) * (alpha ** 2 - beta ** 2 + s * (s + 2) * x) * current;
    const behind = 2 * (n + alpha) * (n + beta) * (s + 2) * previous;
    [previous, current] = [current, (ahead - behind) / (2 * (n + 1) * (n + alpha + beta + 1) * s)];
  }
  return current;
}

function jacobiSlope(degree: number, alpha: number, beta: number, x: number): number {
  return ((degree + alpha + beta + 1) / 2) * jacobi(degree - 1, alpha + 1, beta + 1, x);
}

/** The zeros in ascending order, moved to [0, 1]. Newton's method with deflation. Karniadakis and Sherwin (2005). */
function jacobiZeros(degree: number, alpha: number, beta: number): number[] {
  const zeros: number[] = [];
  for (let k = 0; k < degree; k++) {
    let x = -Math.cos(((2 * k + 1) * Math.PI) / (2 * degree));
    if (k > 0) x = (x + zeros[k - 1]) / 2;
    for (let step = 1, turn = 0; Math.abs(step) > 1e-15 && turn < 100; turn++) {
      const value = jacobi(degree, alpha, beta, x);
      const deflation = zeros.reduce((sum, zero) => sum + 1 / (x - zero), 0);
      step = value / (jacobiSlope(degree, alpha, beta, x) - deflation * value);
      x -= step;
    }
    zeros.push(x);
  }
  return zeros.map((zero) => (zero + 1) / 2).sort((a, b) => a - b);
}

/** The Gauss rule on [0, 1] for the weight (1 - x)^alpha. */
export function gaussJacobi(count: number, alpha = 0): { points: number[]; weights: number[] } {
  const points = jacobiZeros(count, alpha, 0);
  return { points, weights: points.map((x) => 1 / (4 * x * (1 - x) * jacobiSlope(count, alpha, 0, 2 * x - 1) ** 2)) };
}

/** Gauss-Lobatto points on [0, 1], both ends among them; the midpoint for degree 0. */
export function lobattoPoints(degree: number): number[] {
  return degree === 0 ? [0.5] : [0, ...jacobiZeros(degree - 1, 1, 1), 1];
}

/** Gauss-Radau points on (0, 1], the right end among them. */
export function radauPoints(degree: number): number[] {
  return [...jacobiZeros(degree, 1, 0), 1];
}
