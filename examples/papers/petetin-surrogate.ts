// Petetin, "Generative models for time series data", 2023, chapter 5: the exact filter of a fitted surrogate against
// a Rao-Blackwellised particle filter. The data are simulated, as there. The first state's law is not given, so it
// is ours; and we take the model as known in both scenes, where the scalar scene there also learns it.
import { filter } from "@seqbayes/filters";
import { fitSurrogate, surrogateFilter } from "@seqbayes/learning";
import {
  linearGaussian,
  type Simulation,
  simulate,
  type StateResult,
  switchingLinear,
} from "@seqbayes/models";
import { average, meanAndError, repeat } from "../support/runs.js";

const [RECORDS, ROWS, PARTICLES, PERIOD] = [200, 100, 50, 2];

/** The state is (x, vx, y, vy), and all of it is observed. */
function manoeuvre(degrees: number, sd: number): ReturnType<typeof linearGaussian> {
  const angle = (degrees * PERIOD * Math.PI) / 180;
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  const [along, across] = angle === 0 ? [PERIOD, 0] : [s, 1 - c].map((part) => (PERIOD * part) / angle);
  const noise = (i: number, j: number, power = 3 - (i % 2) - (j % 2)): number =>
    i >> 1 === j >> 1 ? (sd ** 2 * PERIOD ** power) / power : 0;
  return linearGaussian({
    // prettier-ignore
    transition: [[1, along, 0, -across], [0, c, 0, -s], [0, across, 1, along], [0, s, 0, c]],
    transitionCovariance: repeat(4, (i) => repeat(4, (j) => noise(i, j))),
    observationCovariance: 3,
    initialCovariance: 100,
  });
}

const scenes = [
  {
    name: "scalar",
    paper: { errors: ["", "", "as the particles", ""], speed: 35 },
    model: switchingLinear({
      transition: [
        [0.8, 0.2],
        [0.2, 0.8],
      ],
      regimes: [-0.95, 0.95].map((transition) => ({
        transition,
        transitionCovariance: 10,
        initialCovariance: 10,
      })),
    }),
  },
  {
    name: "tracking",
    paper: { errors: ["3.76", "6.69", "3.78", ""], speed: 21 },
    model: switchingLinear({
      transition: repeat(3, (from) => repeat(3, (to) => (from === to ? 0.8 : 0.1))),
      regimes: [manoeuvre(0, 7), manoeuvre(6, 10), manoeuvre(-6, 10)],
    }),
  },
];

function timed<Result>(run: () => Result): [Result, number] {
  const before = process.cpuUsage();
  return [run(), process.cpuUsage(before).user];
}

function squaredError({ states }: StateResult, truth: Simulation): number {
  const names = Object.keys(states).filter((name) => name !== "regime");
  return names.reduce(
    (sum, name) => sum + average(states[name].mean.map((mean, row) => (mean - truth.states[name][row]) ** 2)),
    0,
  );
}

for (const { name, model, paper } of scenes) {
  const sequences = repeat(60, (k) => simulate(model, { steps: ROWS, seed: RECORDS + k }).observations);
  const short = fitSurrogate(model, simulate(model, { steps: 300, seed: 2 * RECORDS }).observations);
  const untrained = fitSurrogate(model, { sequences }, { iterations: 0 });
  const [trained, fitting] = timed(() => fitSurrogate(model, { sequences }, { tolerance: 1e-5 }));
  const records = repeat(RECORDS, (seed) => simulate(model, { steps: ROWS, seed }));
  const run = (method: (data: Simulation["observations"], seed: number) => StateResult) => {
    const [results, microseconds] = timed(() =>
      records.map(({ observations }, k) => method(observations, 1000 + k)),
    );
    return {
      errors: results.map((result, k) => squaredError(result, records[k])),
      cost: microseconds / RECORDS / ROWS,
    };
  };
  const runs = {
    particles: run((data, seed) =>
      filter(model, data, { method: "rb-optimal-selection", particles: PARTICLES, seed }),
    ),
    untrained: run((data) => surrogateFilter(model, data, { surrogate: untrained.surrogate })),
    "trained on 300 rows": run((data) => surrogateFilter(model, data, { surrogate: short.surrogate })),
    "trained on 6,000": run((data) => surrogateFilter(model, data, { surrogate: trained.surrogate })),
  };

  console.log(
    `\nThe ${name} scene: ${RECORDS} records of ${ROWS} rows, and ${PARTICLES} particles, as in the paper.`,
  );
  console.log(
    `Fitting on 6,000 rows took ${trained.iterations} iterations and ${(fitting / 1e6).toFixed(1)} s, ` +
      `and raised the bound from ${untrained.lowerBound.toFixed(1)} to ${trained.lowerBound.toFixed(1)}.`,
  );
  console.table(
    Object.entries(runs).map(([method, { errors, cost }], row) => ({
      filter: method,
      "mean squared error": meanAndError(errors, 3),
      "over the particles'": meanAndError(
        errors.map((error, k) => error - runs.particles.errors[k]),
        4,
      ),
      "the paper's error": paper.errors[row],
      "µs a row": cost.toFixed(1),
    })),
  );
  console.log(
    `The surrogate is ${(runs.particles.cost / runs["trained on 6,000"].cost).toFixed(1)} times as fast (the paper: ${paper.speed}).`,
  );
}
console.log(
  "\nThe paper's tracking errors are lower than its stated noise allows, so compare their ratios only.",
);
console.log(
  "Our untrained surrogate predicts each regime's observations by least squares, a better start than the paper's.",
);
