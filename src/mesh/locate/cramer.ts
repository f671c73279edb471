/** Finds the x with the sum over r of x[r] times row r equal to row `size`, by Cramer's rule. */
export function solveRows(m: Float64Array, size: number, x: Float64Array): void {
  if (size === 1) x[0] = m[1] / m[0];
  else if (size === 2) {
    const whole = m[0] * m[3] - m[1] * m[2];
    x[0] = (m[4] * m[3] - m[5] * m[2]) / whole;
    x[1] = (m[0] * m[5] - m[1] * m[4]) / whole;
  } else if (size === 3) solveThree(m, x);
  else solveFour(m, x);
}

function solveThree(m: Float64Array, x: Float64Array): void {
  const a0 = m[4] * m[8] - m[5] * m[7];
  const a1 = m[5] * m[6] - m[3] * m[8];
  const a2 = m[3] * m[7] - m[4] * m[6];
  const b0 = m[1] * m[11] - m[2] * m[10];
  const b1 = m[2] * m[9] - m[0] * m[11];
  const b2 = m[0] * m[10] - m[1] * m[9];
  const whole = m[0] * a0 + m[1] * a1 + m[2] * a2;
  x[0] = (m[9] * a0 + m[10] * a1 + m[11] * a2) / whole;
  x[1] = (m[6] * b0 + m[7] * b1 + m[8] * b2) / whole;
  x[2] = -(m[3] * b0 + m[4] * b1 + m[5] * b2) / whole;
}

/** The minors of one pair of rows and the target give a vector normal to all three, and so the other pair's shares. */
function solveFour(m: Float64Array, x: Float64Array): void {
  for (let own = 0; own <= 8; own += 8) {
    const a = 8 - own;
    const b = a + 4;
    const m01 = m[a] * m[b + 1] - m[a + 1] * m[b];
    const m02 = m[a] * m[b + 2] - m[a + 2] * m[b];
    const m03 = m[a] * m[b + 3] - m[a + 3] * m[b];
    const m12 = m[a + 1] * m[b + 2] - m[a + 2] * m[b + 1];
    const m13 = m[a + 1] * m[b + 3] - m[a + 3] * m[b + 1];
    const m23 = m[a + 2] * m[b + 3] - m[a + 3] * m[b + 2];
    const n0 = m[17] * m23 - m[18] * m13 + m[19] * m12;
    const n1 = m[18] * m03 - m[16] * m23 - m[19] * m02;
    const n2 = m[16] * m13 - m[17] * m03 + m[19] * m01;
    const n3 = m[17] * m02 - m[16] * m12 - m[18] * m01;
    const whole =
      m[own] * (m[own + 5] * m23 - m[own + 6] * m13 + m[own + 7] * m12) +
      m[own + 1] * (m[own + 6] * m03 - m[own + 4] * m23 - m[own + 7] * m02) +
      m[own + 2] * (m[own + 4] * m13 - m[own + 5] * m03 + m[own + 7] * m01) +
      m[own + 3] * (m[own + 5] * m02 - m[own + 4] * m12 - m[own + 6] * m01);
    x[own >> 2] = -(m[own + 4] * n0 + m[own + 5] * n1 + m[own + 6] * n2 + m[own + 7] * n3) / whole;
    x[(own >> 2) + 1] = (m[own] * n0 + m[own + 1] * n1 + m[own + 2] * n2 + m[own + 3] * n3) / whole;
  }
}
