// Petetin and Desbouvries, "Bayesian conditional Monte Carlo algorithms for sequential single and multi-object
// filtering", 2012, figures 6 and 7: a target that jumps between three rates of turn. The paper gives neither the
// length of a track nor its start.
import * as Plot from "@observablehq/plot";
import { filter } from "@seqbayes/filters";
import { linearGaussian, simulate, type StateResult, switchingLinear } from "@seqbayes/models";
import { writePicture } from "../support/picture.js";

const [ROWS, RUNS, PARTICLES] = [30, 40, 200];
const PERIOD = 2;
const METHODS = ["rbpf-jmls", "cmc-jmls", "rb-optimal-selection"];
const SCENES = [
  { figure: 6, degrees: 3, stay: 0.4 },
  { figure: 7, degrees: 8, stay: 0.6 },
];

/** The paper keeps the noise of straight motion in a turn, where `coordinatedTurn` turns it too. */
function turning(degrees: number): ReturnType<typeof linearGaussian> {
  const rate = (degrees * Math.PI) / 180;
  const [sin, cos] = [Math.sin(rate * PERIOD), Math.cos(rate * PERIOD)];
  const [ahead, aside] = rate === 0 ? [PERIOD, 0] : [sin / rate, (1 - cos) / rate];
  const [position, both, velocity] = [3, 2, 1].map((power) => (9 * PERIOD ** power) / power);
  // prettier-ignore
  return linearGaussian({
    states: ["x", "vx", "y", "vy"],
    transition: [[1, ahead, 0, -aside], [0, cos, 0, -sin], [0, aside, 1, ahead], [0, sin, 0, cos]],
    transitionCovariance: [[position, both, 0, 0], [both, velocity, 0, 0], [0, 0, position, both], [0, 0, both, velocity]],
    observation: [[1, 0, 0, 0], [0, 0, 1, 0]],
    observations: ["east", "north"],
    observationCovariance: 100,
    initialMean: [0, 100, 0, 0],
    initialCovariance: [100, 25, 100, 25],
  });
}

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value) / values.length;
const squaredGap = (a: StateResult, b: StateResult, row: number): number =>
  ["x", "vx", "y", "vy"].reduce(
    (sum, name) => sum + (a.states[name].mean[row] - b.states[name].mean[row]) ** 2,
    0,
  );

const results = SCENES.map(({ figure, degrees, stay }) => {
  const model = switchingLinear({
    regimes: [0, degrees, -degrees].map(turning),
    transition: [0, 1, 2].map((from) => [0, 1, 2].map((to) => (from === to ? stay : (1 - stay) / 2))),
  });
  const tracks = Array.from(
    { length: RUNS },
    (_, seed) => simulate(model, { steps: ROWS, seed }).observations,
  );
  const references = tracks.map((track) => filter(model, track, { particles: 2000, seed: 0 }));
  const scores = METHODS.map((method) => {
    const before = process.cpuUsage();
    const runs = tracks.map((track, run) =>
      filter(model, track, { method, particles: PARTICLES, seed: run + 1 }),
    );
    const seconds = process.cpuUsage(before).user / 1e6 / RUNS;
    const errors = Array.from({ length: ROWS }, (_, row) =>
      mean(runs.map((result, run) => squaredGap(result, references[run], row))),
    );
    return { method, seconds, errors, efficiency: 1 / (mean(errors) * seconds) };
  });
  return { title: `Figure ${figure}: turns of ${degrees}° a second`, scores };
});

console.log(`${RUNS} tracks of ${ROWS} rows, ${PARTICLES} particles (the paper: 200 runs, 1,000 particles).`);
console.log(
  "Errors are from the mean of rb-optimal-selection with 2,000 particles. Efficiency is 1 / (error × CPU time).",
);
console.table(
  results.flatMap(({ title, scores }) =>
    scores.map(({ method, seconds, errors, efficiency }) => ({
      scene: title,
      filter: method,
      "mean squared error": mean(errors).toExponential(1),
      "ms a track": (1000 * seconds).toFixed(1),
      "efficiency over rbpf-jmls": (efficiency / scores[0].efficiency).toFixed(1),
    })),
  ),
);
console.log("The paper: cmc-jmls is more efficient than rbpf-jmls in both scenes, and by less in figure 7.");
console.log(
  "Our rbpf-jmls updates a Kalman filter for every regime, where the paper's updates only the one drawn.",
);

writePicture(
  "petetin-desbouvries-jumps",
  results.map(({ title, scores }) => ({
    title: `${title}; mean squared error from row 10`,
    color: { domain: METHODS },
    y: { label: null, type: "log" as const, tickFormat: "~g" },
    marks: [
      Plot.line(
        scores.flatMap(({ method, errors }) =>
          errors.map((error, row) => ({ method, row, error })).slice(10),
        ),
        { x: "row", y: "error", stroke: "method" },
      ),
    ],
  })),
);
