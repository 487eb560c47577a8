// Descent on a matrix of penalties: the risk that each set claims, and the graph.
import { entrywise, invert, range } from "../algebra.js";
import { drawGraph, graphPanel } from "../drawings.js";
import { LiveFigure } from "../figure.js";
import { holdOutGradient, loss, solve, vjp } from "../glasso.js";
import { fixed } from "../plot.js";

/** Take `steps` steps of length `rho` from the scalar `lam`. The diagonal is free. */
export function mount(root, { S, S_test, S_third, truth, lam, rho, steps, start }) {
  const figure = new LiveFigure(root, { step: start });
  const Sigma = invert(truth).inverse;
  const judges = [
    { name: "true risk", covariance: Sigma, style: "blue" },
    { name: "test set", covariance: S_test, style: "orange dashed" },
    { name: "third set", covariance: S_third, style: "green dashed" },
  ];
  const claims = ({ Theta }) =>
    judges.map(
      ({ covariance }) => (loss(Theta, covariance) - loss(truth, covariance)) / 2,
    );

  const path = [];
  for (
    let Lambda = entrywise(S, (_, i, j) => (i === j ? 0 : lam));
    path.length <= steps;
  ) {
    const solution = solve(S, Lambda);
    const gradient = vjp(solution, holdOutGradient(solution, S_test));
    // A step in α = log Λ multiplies Λ.
    const after = (share) =>
      entrywise(
        solution.Lambda,
        (a, i, j) => a * Math.exp(-share * rho * a * gradient[i][j]),
      );
    path.push({ risks: claims(solution), after });
    Lambda = after(1);
  }

  const heights = path.flatMap(({ risks }) => risks);
  const [low, high] = [Math.min(0, ...heights), Math.max(...heights)];
  const course = figure.plot({
    x: [0, steps],
    y: [low - 0.1 * (high - low), high + 0.1 * (high - low)],
    xlabel: "step of descent",
    ylabel: "risk, true or claimed",
  });
  course.cross();
  judges.forEach(({ name, style }, k) => {
    const ends = path[steps].risks;
    const above = k === 1 || ends[k] > ends[2 - k];
    course.curve(range(steps + 1), (step) => path[step].risks[k], style);
    course.text([steps, ends[k]], name, style, [0, above ? -12 : 12], "end");
  });
  const graph = graphPanel(figure);

  figure.slider("step", "step", [0, steps], { digits: 1 });
  figure.start(({ step }) => {
    const solution = solve(S, path[Math.floor(step)].after(step % 1));
    const risks = claims(solution);
    course.line(
      course.y.map((y) => [step, y]),
      "grey thin",
    );
    judges.forEach(({ style }, k) => {
      course.dot([step, risks[k]], `${style.split(" ")[0]} solid`, 3);
    });
    drawGraph(graph, solution.Theta, undefined, truth);
    const [real, claimed] = risks.map((risk) => fixed(risk));
    return { text: `The test set claims ${claimed}. The true risk is ${real}.`, risks };
  });
}
