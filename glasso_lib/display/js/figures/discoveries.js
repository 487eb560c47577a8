// The tests of chapter 17 on the first rows of a table: a graph, and sorted p-values.
import { pairs } from "../algebra.js";
import { graphPanel } from "../drawings.js";
import { LiveFigure } from "../figure.js";
import { computePValues, discover, drawDiscoveries } from "../tests.js";

const SHOWN = 40; // of the smallest p-values

/** `truth` marks the real edges among the columns of `X`. */
export function mount(root, { X, truth, rows, level }) {
  const figure = new LiveFigure(root, { rows, level });
  const real = pairs(truth.length).map(([i, j]) => truth[i][j]);
  const graph = graphPanel(figure, null, "the discoveries");
  const ladder = figure.plot({
    x: [0, SHOWN + 1],
    y: [-0.008, 0.2],
    xlabel: "rank",
    ylabel: "p-value",
    height: 210,
  });
  figure.slider("rows", "rows n", [30, X.length], { log: true, digits: 0 });
  figure.slider("level", "level q", [0.01, 0.5], { log: true });
  let last = {}; // moving the level needs no new fit
  figure.start(({ rows, level }) => {
    const n = Math.round(rows);
    if (last.n !== n) last = { n, values: computePValues(X.slice(0, n)) };
    const { values } = last;
    const { order, bar, count, found } = discover(values, level);
    ladder.rectangle([0, -0.008], [count + 0.5, 0.2], "grey wash");
    ladder.curve(ladder.x, bar, "thin");
    order.slice(0, SHOWN).forEach((a, k) => {
      ladder.dot([k + 1, values[a]], real[a] ? "green solid" : "orange thin", 2.5);
    });
    const text = `Found: ${drawDiscoveries(graph, found, truth)}.`;
    return { text, p_values: values, found };
  });
}
