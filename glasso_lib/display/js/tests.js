// The tests of edges of chapter 17, and the picture of what they find.
import {
  along,
  clamp,
  dot,
  entrywise,
  invert,
  pairs,
  range,
  sandwich,
  times,
} from "./algebra.js";
import { nodeAt, partialCorrelation } from "./drawings.js";
import { solve } from "./glasso.js";

const PENALTY_FACTOR = 1.3; // as in debiasing.py

function correlations(rows) {
  const columns = rows[0].map((_, j) => {
    const mean = rows.reduce((sum, row) => sum + row[j], 0) / rows.length;
    const centred = rows.map((row) => row[j] - mean);
    const length = Math.sqrt(dot(centred, centred));
    return centred.map((x) => x / length);
  });
  return columns.map((column) => times(columns, column));
}

/** The chance that a partial correlation of pure noise has a square above r2. */
function tail(r2, degrees) {
  // With r = sin φ the density is cos φ to a power, which Simpson's rule integrates.
  const from = (low) => {
    const step = (Math.PI / 2 - low) / 600;
    const term = (k) =>
      (k ? 2 + 2 * (k % 2) : 1) * Math.cos(low + k * step) ** (degrees - 1);
    return step * range(600).reduce((sum, k) => sum + term(k), 0);
  };
  return from(Math.asin(Math.sqrt(Math.min(r2, 1)))) / from(0);
}

const sumEntries = (A) => A.flat().reduce((sum, entry) => sum + entry, 0);
const mapOffDiagonal = (A, f) => entrywise(A, (a, i, j) => (i === j ? 0 : f(a, i, j)));
const computePartials = (Theta) =>
  mapOffDiagonal(Theta, (_, i, j) => partialCorrelation(Theta, i, j));

/** As `fit_pilot`, for a correlation matrix R of n centred rows. */
function fitPilot(R, n) {
  const penalty = PENALTY_FACTOR * Math.sqrt(Math.log(R.length) / n);
  const Lambda = mapOffDiagonal(R, () => penalty);
  const first = solve(R, Lambda).Theta;
  const deviations = first.map((row, i) => Math.sqrt(dot(row, times(R, row))) / row[i]);
  const scaled = entrywise(Lambda, (a, i, j) => a * deviations[i] * deviations[j]);
  return solve(R, scaled).Theta;
}

/** As `debias`, with a zero diagonal. */
function debias(Theta, R) {
  const scale = (a, i, j) => a / Math.sqrt(Theta[i][i] * Theta[j][j]);
  const C = entrywise(sandwich(Theta, R), scale);
  return mapOffDiagonal(computePartials(Theta), (rho, i, j) => {
    const covariance = (1 + rho ** 2) * C[i][j] + rho * (C[i][i] + C[j][j]);
    const computeVariance = (k, l) => C[k][k] + 2 * rho * C[k][l] + rho ** 2 * C[l][l];
    return covariance / Math.sqrt(computeVariance(i, j) * computeVariance(j, i));
  });
}

/** The degrees of freedom of each pair, less those of the pilot's coefficients. */
function computeDegrees(Theta, estimates, n) {
  const shares = mapOffDiagonal(computePartials(Theta), (rho, i, j) =>
    clamp(rho / estimates[i][j], 0, 1),
  );
  const totals = shares.map(sumEntries);
  return entrywise(shares, (share, i, j) =>
    Math.max(n - 1 - (totals[i] + totals[j]) / 2 + share, 1),
  );
}

/** The p-values of `estimate_edges`, for at least p + 5 independent Gaussian rows. */
export function computePValues(rows) {
  const [n, R] = [rows.length - 1, correlations(rows)];
  const Theta = fitPilot(R, n);
  const estimates = debias(Theta, R);
  const degrees = computeDegrees(Theta, estimates, n);

  // As `_combine`: move towards the classical estimates, on Fisher's scale.
  const z = entrywise(estimates, Math.atanh);
  const classical = entrywise(computePartials(invert(R).inverse), Math.atanh);
  const extraVariance = mapOffDiagonal(degrees, (nu) =>
    Math.max(1 / (n + 1 - R.length) - 1 / nu, 0),
  );
  const squares = entrywise(z, (a, i, j) => (a - classical[i][j]) ** 2);
  const share = Math.min(sumEntries(extraVariance) / sumEntries(squares), 1);
  return pairs(R.length).map(([i, j]) => {
    const r = Math.tanh(share * z[i][j] + (1 - share) * classical[i][j]);
    const variance = 1 / degrees[i][j] + (1 - share) ** 2 * extraVariance[i][j];
    return tail(r ** 2, Math.round(1 / variance));
  });
}

/** Benjamini and Hochberg's rule: the order of the p-values, and those it reports. */
export function discover(values, level) {
  const order = range(values.length).sort((a, b) => values[a] - values[b]);
  const bar = (rank) => (level * rank) / values.length;
  const count = order.findLastIndex((a, k) => values[a] <= bar(k + 1)) + 1;
  return { order, bar, count, found: values.map((_, a) => order.indexOf(a) < count) };
}

/** Draw the true, false and missed edges around `center`, and describe their counts. */
export function drawDiscoveries(graph, found, truth, center = [0, 0]) {
  const p = truth.length;
  const nodes = range(p).map((i) => along(center, 1, nodeAt(i, p)));
  let [right, wrong, all] = [0, 0, 0];
  pairs(p).forEach(([i, j], a) => {
    const real = Boolean(truth[i][j]);
    const missed = real && "grey thin dashed";
    const style = found[a] ? (real ? "green" : "orange thick") : missed;
    if (style) graph.line([nodes[i], nodes[j]], style);
    right += found[a] && real;
    wrong += found[a] && !real;
    all += real;
  });
  for (const node of nodes) graph.dot(node, "solid", 3);
  return `${right} of the ${all} true edges, and ${wrong} false`;
}
