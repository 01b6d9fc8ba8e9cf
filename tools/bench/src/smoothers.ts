import { compile } from "@seqbayes/formula";
import { type Data, type Model, simulate, stochasticVolatility } from "@seqbayes/models";
import { smooth, type SmoothOptions } from "@seqbayes/smoothers";
import { median } from "./measure.js";

/** A smoother under the name that a table gives it. */
type Entrant = readonly [name: string, options: SmoothOptions];

const named = (...ids: string[]): Entrant[] => ids.map((method) => [method, { method }]);

/** The result of `work`, and the CPU time that it took. */
function timed<Result>(work: () => Result): { result: Result; seconds: number } {
  const before = process.cpuUsage();
  const result = work();
  const { user, system } = process.cpuUsage(before);
  return { result, seconds: (user + system) / 1e6 };
}

/** How much longer the linear-cost smoothers take with ten times the particles or the rows, and with an outlier. */
export function smootherScaling(): void {
  const model = stochasticVolatility({ persistence: 0.9, shockSd: 0.4 });
  const clean = simulate(model, { steps: 400, seed: 1 }).observations.y;
  const spoiled = clean.map((value, t) => (t % 40 === 20 ? 30 : value));
  const entrants: Entrant[] = [
    ...named("ffbsi", "paris", "adasmooth", "path-space", "fixed-lag"),
    ["ffbsi, hybrid", { method: "ffbsi", kernel: "hybrid" }],
    ...named("two-filter-linear", "fwt-linear"),
    ["mh-ips, 2 sweeps", { method: "mh-ips", iterations: 2 }],
    ["sv-gibbs, 2 sweeps", { method: "sv-gibbs", iterations: 2 }],
  ];
  const sizes = [
    [1000, 40],
    [10_000, 40],
    [1000, 400],
  ];
  console.log("CPU time against 1,000 particles and 40 rows; the outliers are returns of 30, one in 40 rows");
  const rows = entrants.map(([smoother, options]) => {
    const seconds = (returns: Float64Array, [particles, length]: number[], seed: number): number =>
      timed(() => smooth(model, returns.subarray(0, length), { ...options, particles, seed })).seconds;
    seconds(spoiled, sizes[2], 0);
    const [plain, outlying] = [clean, spoiled].map((returns) => {
      const rounds = [1, 2, 3].map((seed) => sizes.map((size) => seconds(returns, size, seed)));
      // CPU time counts the compiler's threads too, which only ever add to it.
      return sizes.map((_, k) => Math.min(...rounds.map((round) => round[k])));
    });
    return {
      smoother,
      "ns a particle and row": Math.round((plain[1] * 1e9) / (sizes[1][0] * sizes[1][1])),
      "10× particles": (plain[1] / plain[0]).toFixed(1),
      "10× rows": (plain[2] / plain[0]).toFixed(1),
      "outlier: 10× particles": (outlying[1] / outlying[0]).toFixed(1),
      "outlier: 10× rows": (outlying[2] / outlying[0]).toFixed(1),
    };
  });
  console.table(rows);
}

/** The CPU seconds that each smoother gets on each problem, though it always makes three runs. */
const ALLOWANCE = 0.4;

/**
 * Independent draws' worth of accuracy per CPU second, on 200 rows of two linear Gaussian models: one over the
 * mean squared error of the smoothed means, in exact variances, over the time. Bias counts as error.
 */
export function smootherEfficiency(): void {
  const entrants: Entrant[] = [
    ...named("ffbsi", "paris", "adasmooth", "fixed-lag", "path-space"),
    ["ffbsi, hybrid", { method: "ffbsi", kernel: "hybrid" }],
    ["ffbsi, guided", { method: "ffbsi", forward: "guided" }],
    ["ffbsi, exact", { method: "ffbsi", kernel: "exact", particles: 200 }],
    ["ffbs", { method: "ffbs", particles: 200 }],
    ["two-filter", { method: "two-filter", particles: 200 }],
    ...named("two-filter-linear", "fwt-linear"),
    ["mh-ips", { method: "mh-ips", particles: 200 }],
  ];
  const problems = Object.entries({ noisy: 1, sharp: 0.05 }).map(([name, noise]) => {
    const model = compile(`
      x[0] ~ normal(0, 0.6 / sqrt(1 - 0.9^2))
      x[t] ~ normal(0.9 * x[t-1], 0.6)
      y[t] ~ normal(x[t], ${noise})`);
    return { name, model, data: simulate(model, { steps: 200, seed: 1 }).observations };
  });
  const rows = entrants.map(([smoother, given]) => {
    const options = { particles: 1000, ...given };
    const figures = problems.flatMap(({ name, model, data }) => {
      const { worth, seconds } = accuracy(model, data, options);
      return [
        [`${name}: ms`, Math.round(1000 * seconds)],
        [`${name}: draws' worth`, Math.round(worth)],
        [`${name}: a second`, Number((worth / seconds).toPrecision(2))],
      ];
    });
    return { smoother, particles: options.particles, ...Object.fromEntries(figures) } as object;
  });
  console.table(rows);
}

function accuracy(model: Model, data: Data, options: SmoothOptions): { worth: number; seconds: number } {
  const { mean, sd } = smooth(model, data, { method: "kalman" }).states.x;
  const times: number[] = [];
  let squares = 0;
  for (let spent = 0; times.length < 3 || spent < ALLOWANCE;) {
    const { result, seconds } = timed(() => smooth(model, data, { ...options, seed: times.length }));
    result.states.x.mean.forEach((value, t) => (squares += ((value - mean[t]) / sd[t]) ** 2 / mean.length));
    times.push(seconds);
    spent += seconds;
  }
  return { worth: times.length / squares, seconds: median(times) };
}
