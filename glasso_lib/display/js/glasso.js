// The Graphical Lasso and its derivatives, for the few variables of a figure.
import {
  dot,
  entrywise,
  inner,
  invert,
  lasso,
  pairs,
  sandwich,
  times,
} from "./algebra.js";

/** Solve by block coordinate descent. The penalty is a number or a matrix. */
export function solve(S, penalty) {
  const Lambda = Array.isArray(penalty) ? penalty : entrywise(S, () => penalty);
  const W = entrywise(S, (s, i, j) => s + (i === j ? Lambda[i][i] : 0));
  const B = entrywise(S, () => 0); // row j regresses variable j on the others
  for (let sweep = 0, moved = 1; moved > 1e-10; sweep++) {
    if (sweep === 1000) throw new Error("The figure's solver did not converge.");
    moved = 0;
    B.forEach((beta, j) => {
      times(W, lasso(W, S[j], Lambda[j], beta, j)).forEach((w, i) => {
        if (i === j) return;
        moved = Math.max(moved, Math.abs(w - W[i][j]));
        W[i][j] = W[j][i] = w;
      });
    });
  }
  const pivots = B.map((beta, j) => 1 / (W[j][j] - dot(W[j], beta)));
  const Theta = entrywise(B, (b, i, j) =>
    i === j ? pivots[i] : -(b * pivots[i] + B[j][i] * pivots[j]) / 2,
  );
  return { S, Lambda, Theta, W };
}

export const edges = (Theta) => pairs(Theta.length).filter(([i, j]) => Theta[i][j]);
export const loss = (Theta, S) => inner(S, Theta) - invert(Theta).logDet;
/** Z = Θ − γ (S − W). */
export const gradientStep = ({ S, Theta, W }, gamma) =>
  entrywise(Theta, (entry, i, j) => entry - gamma * (S[i][j] - W[i][j]));
/** The gradient S_test − W of the hold-out criterion. */
export const holdOutGradient = ({ W }, S_test) =>
  entrywise(S_test, (s, i, j) => s - W[i][j]);

/** H⁻¹(M ⊙ R) by conjugate gradient, where H is the restricted Hessian. */
function inverseHessian({ Theta, W }, R) {
  const mask = (A) => entrywise(A, (a, i, j) => (Theta[i][j] ? a : 0));
  const plus = (A, t, B) => entrywise(A, (a, i, j) => a + t * B[i][j]);
  let X = entrywise(R, () => 0);
  let residual = mask(R);
  let direction = residual;
  let size = inner(residual, residual);
  for (const target = 1e-20 * size; size > target; ) {
    const response = mask(sandwich(W, direction));
    const step = size / inner(direction, response);
    const before = size;
    X = plus(X, step, direction);
    residual = plus(residual, -step, response);
    size = inner(residual, residual);
    direction = plus(residual, size / before, direction);
  }
  // Round-off must not make a step in Λ asymmetric, or the solver has no fixed point.
  return entrywise(X, (x, i, j) => (x + X[j][i]) / 2);
}

const minusSigns = ({ Theta }, A) =>
  entrywise(A, (a, i, j) => -Math.sign(Theta[i][j]) * a);
/** −H⁻¹(σ ⊙ V), the derivative of Θ along the change V of the penalty. */
export const jvp = (solution, V) => inverseHessian(solution, minusSigns(solution, V));
/** −σ ⊙ H⁻¹(M ⊙ G), the gradient of ⟨G, Θ⟩ in the penalty. */
export const vjp = (solution, G) => minusSigns(solution, inverseHessian(solution, G));
