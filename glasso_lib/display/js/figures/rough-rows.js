// The test on rows with heavy tails and autocorrelation, before and after whitening.
import { along, dot, inner } from "../algebra.js";
import { LiveFigure } from "../figure.js";
import { computePValues, discover, drawDiscoveries } from "../tests.js";

const GRAPH_OFFSET = 1.15; // both graphs share one panel, so a phone does not stack them

/** Scale row t by exp(tails × sizes[t]), then add `autocorrelation` times row t − 1. */
function distortRows(X, sizes, { tails, autocorrelation }) {
  const rows = X.map((row, t) => row.map((x) => x * Math.exp(tails * sizes[t])));
  for (let t = 1; t < rows.length; t++)
    rows[t] = along(rows[t], autocorrelation, rows[t - 1]);
  return rows;
}

/** Filter by one fitted autoregression of order 1, and scale each row to length 1. */
function whitenRows(rows) {
  const [previous, current] = [rows.slice(0, -1), rows.slice(1)];
  const slope = inner(current, previous) / inner(previous, previous);
  return current.map((row, t) => {
    const residual = along(row, -slope, previous[t]);
    const length = Math.sqrt(dot(residual, residual));
    return residual.map((x) => x / length);
  });
}

export function mount(root, { X, truth, sizes, tails, autocorrelation }) {
  const figure = new LiveFigure(root, { tails, autocorrelation });
  const plot = figure.plot({ x: [-2.3, 2.3], y: [-1.1, 1.3], equal: true, width: 420 });
  figure.slider("tails", "tails", [0, 0.8]);
  figure.slider("autocorrelation", "autocorrelation", [0, 0.9]);
  figure.start((state) => {
    const rows = distortRows(X, sizes, state);
    const [raw, whitened] = [rows, whitenRows(rows)].map(computePValues);
    const drawGraphAt = (x, title, values) => {
      plot.text([x, 1.2], title);
      return drawDiscoveries(plot, discover(values, 0.1).found, truth, [x, 0]);
    };
    const before = drawGraphAt(-GRAPH_OFFSET, "as they come", raw);
    const after = drawGraphAt(GRAPH_OFFSET, "whitened", whitened);
    return { text: `As they come: ${before}. Whitened: ${after}.`, raw, whitened };
  });
}
