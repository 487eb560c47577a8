// Matrices and graphs, in the colours of plots.py.
import { range } from "./algebra.js";
import { edges } from "./glasso.js";
import { fixed } from "./plot.js";

/** Add a panel in which entry (i, j) of a p × p matrix is centred at [j, −i]. */
export function matrixPanel(figure, p, title) {
  const [x, y] = [
    [-1, p - 0.4],
    [0.4 - p, 0.9],
  ];
  const plot = figure.plot({ x, y, title, equal: true, width: 230 });
  for (const k of range(p)) {
    plot.text([k, 0.72], k, "tiny");
    plot.text([-0.75, -k], k, "tiny");
  }
  plot.rectangle([-0.5, 0.5], [p - 0.5, 0.5 - p], "grey thin");
  return plot;
}

export function drawCell(plot, i, j, style, half = 0.5) {
  return plot.rectangle([j - half, -i - half], [j + half, -i + half], style);
}

/** Only an exact zero is blank. */
export function drawMatrix(plot, A, limit) {
  for (const [i, row] of A.entries()) {
    for (const [j, entry] of row.entries()) {
      const size = Math.abs(entry);
      const cell = drawCell(plot, i, j, `wash ${entry > 0 ? "orange" : "blue"}`);
      cell.style.fillOpacity = size && 0.2 + 0.45 * Math.min(size / limit, 1);
      const nearZero = size ? "≈0" : "·";
      plot.text([j, -i], size < 0.005 ? nearZero : fixed(entry));
    }
  }
}

/** The place of node i of p, on the unit circle. */
export function nodeAt(i, p) {
  const angle = (2 * Math.PI * (i + 0.5)) / p;
  return [Math.sin(angle), Math.cos(angle)];
}

export function graphPanel(figure, labels, title) {
  const [reach, width] = labels ? [2, 360] : [1.3, 250];
  return figure.plot({
    x: [-reach, reach],
    y: [-1.25, 1.25],
    title,
    equal: true,
    width,
  });
}

export const partialCorrelation = (Theta, i, j) =>
  -Theta[i][j] / Math.sqrt(Theta[i][i] * Theta[j][j]);

/** An edge's width grows from zero with its partial correlation, so nothing jumps. */
export function drawGraph(plot, Theta, labels, truth) {
  const p = Theta.length;
  for (const [i, j] of edges(Theta)) {
    const partial = partialCorrelation(Theta, i, j);
    const [colour, dashes] = partial > 0 ? ["green", ""] : ["pink", "dashed"];
    const style = `${truth && !truth[i][j] ? "grey" : colour} ${dashes}`;
    const edge = plot.line([nodeAt(i, p), nodeAt(j, p)], style);
    edge.style.strokeWidth = 8 * Math.abs(partial) ** 0.7;
  }
  for (const i of range(p)) {
    const [x, y] = nodeAt(i, p);
    const side = Math.abs(x) < 0.01 ? "middle" : ["end", "start"][Number(x > 0)];
    plot.dot([x, y], "solid", 3);
    plot.text([x, y], labels?.[i] ?? i, "tiny", [8 * x, -12 * y], side);
  }
}
