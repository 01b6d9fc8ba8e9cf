// Jaini, "Likelihood-based Density Estimation using Deep Architectures", 2019, tables 3.1 and 3.2: one-pass learners
// of Gaussian mixtures, by held-out log density. The thesis's UCI data are not shipped here. The stand-ins are
// simulated mixtures and windows of S&P 500 returns, so only the order of the methods can be compared.
import { createRandom, shuffle, type VectorDistribution } from "@seqbayes/distributions";
import { fitGaussianMixture } from "@seqbayes/learning";
import { MixtureLearner, type MixtureOptions } from "@seqbayes/moment-matching";
import { examplePath, readRows } from "../support/files.js";
import { average, repeat } from "../support/runs.js";

const COMPONENTS = [2, 4, 6];

/** Four correlated Gaussians, optionally bent so that no mixture is the truth. */
function simulate(width: number, bend: number, seed: number): number[][] {
  const random = createRandom(seed);
  const vector = (sd: number): number[] => repeat(width, () => sd * random.normal());
  const parts = repeat(4, () => ({ mean: vector(4 / Math.sqrt(width)), loading: vector(0.7) }));
  return repeat(4000, () => {
    const { mean, loading } = parts[random.integer(4)];
    const factor = random.normal();
    const point = vector(0.7).map((noise, i) => mean[i] + loading[i] * factor + noise);
    return point.map((value, i) => value + bend * point[(i + 1) % width] ** 2);
  });
}

function returnWindows(width: number): number[][] {
  const returns = readRows<{ y: number }>(examplePath("data/sp500.csv")).map(({ y }) => y);
  const windows = repeat(Math.floor(returns.length / width), (n) =>
    returns.slice(n * width, (n + 1) * width),
  );
  return shuffle(windows, createRandom(width));
}

const sets: [string, number[][]][] = [
  ...[2, 5, 10, 16].flatMap((width): [string, number[][]][] => [
    [`Gaussians, ${width}-d`, simulate(width, 0, width)],
    [`bent, ${width}-d`, simulate(width, 0.2, 100 + width)],
  ]),
  ["S&P 500, 2 days", returnWindows(2)],
  ["S&P 500, 4 days", returnWindows(4)],
];

const results = sets.map(([name, points]) => {
  const [test, train] = [points.slice(0, points.length / 4), points.slice(points.length / 4)];
  // As in the thesis, each method reports its best number of components, and online EM its best step size.
  const best = (...variants: MixtureOptions[]): number => {
    const scores = variants.flatMap((options) =>
      COMPONENTS.map((components) => {
        const learner = new MixtureLearner({ ...options, components, seed: 1 });
        for (const point of train) learner.update(point);
        return average(test.map((point) => learner.logPredictive(point)));
      }),
    );
    return Math.max(...scores);
  };
  const batch = fitGaussianMixture(train, { components: 4, restarts: 0, iterations: 30, seed: 1 });
  const scores = {
    oVB: best({ method: "ovb-gmm" }),
    oEM: best({ method: "oem-gmm", stepDecay: 0.8 }, { method: "oem-gmm", stepDecay: 1 }),
    oBMM: best({ method: "bmm-gmm" }),
    oDMM: best({ method: "dmm-gmm", shards: 5 }),
    "batch EM, 4": average(test.map((point) => (batch.distribution as VectorDistribution).logDensity(point))),
  };
  return { name, scores };
});

console.log(
  "Held-out log density a point on stand-in data: up to 3,000 training points, best of 2, 4 and 6 components",
);
const shown = (scores: Record<string, number>): object =>
  Object.fromEntries(Object.entries(scores).map(([method, score]) => [method, Number(score.toFixed(3))]));
console.table(Object.fromEntries(results.map(({ name, scores }) => [name, shown(scores)])));

const claims = [
  ["oBMM", "oEM", "9 of 10 sets"],
  ["oBMM", "oVB", "10 of 10 sets"],
  ["oBMM", "oDMM", "4 of 4 sets"],
  ["oEM", "oDMM", "4 of 4 sets"],
] as const;
console.table(
  claims.map(([winner, loser, thesis]) => {
    const margins = results.map(({ scores }) => scores[winner] - scores[loser]);
    const ours = `${margins.filter((margin) => margin > 0).length} of ${margins.length} sets`;
    return {
      claim: `${winner} beats ${loser}`,
      thesis,
      ours,
      "our mean margin": Number(average(margins).toFixed(3)),
    };
  }),
);
console.log("The shards run on one thread here, so the thesis's fivefold speed-up of oDMM is not rerun.");
