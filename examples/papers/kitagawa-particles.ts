// Kitagawa, "Revisiting the Two-Filter Formula for Smoothing for State-Space Models", 2023: the particle smoothers.
//
// First, three steps in a trend under Cauchy noise (figure 8), on a series simulated from the paper's recipe, against
// exact smoothing on a grid. The paper prints the noise's squared scale as 3.48e-1; 3.48e-5 is what fits such a series.
// Then fixed-lag smoothing and its average with a reversed run (figures 10 and 11). The paper does that on its
// seasonal model with a million particles; this uses a Gaussian trend on the same steps, which Kalman solves exactly.

import * as Plot from "@observablehq/plot";
import { cauchy, createRandom, normalLogDensity } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { localLevel, type Track } from "@seqbayes/models";
import { smooth, type SmoothOptions } from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";

const [SCALE, NOISE, PARTICLES] = [Math.sqrt(3.48e-5), 1.022, 10_000];
const random = createRandom(1);
const y = Array.from(
  { length: 500 },
  (_, t) => (t < 100 ? 0 : t < 250 ? -1 : t < 350 ? 1 : 0) + random.normal(),
);
const sum = (values: readonly number[]) => values.reduce((total, value) => total + value);
const centre = sum(y) / y.length;
const variance = sum(y.map((value) => (value - centre) ** 2)) / y.length;

/** Forward-backward on a grid. The Cauchy scale is below the spacing, so moves take the mass of whole cells. */
function onGrid(points = 401, spacing = 0.015): Track {
  const grid = Array.from({ length: points }, (_, i) => (i - (points - 1) / 2) * spacing);
  const law = cauchy(0, SCALE);
  const masses = grid.map((_, cells) => law.cdf((cells + 0.5) * spacing) - law.cdf((cells - 0.5) * spacing));
  const times = (a: number[], b: number[]) => {
    const product = a.map((value, i) => value * b[i]);
    const total = sum(product);
    return product.map((value) => value / total);
  };
  const move = (from: number[]) =>
    grid.map((_, i) => from.reduce((total, share, j) => total + share * masses[Math.abs(i - j)], 0));
  const density = (mean: number, spread: number) =>
    grid.map((x) => Math.exp(normalLogDensity(x, mean, Math.sqrt(spread))));
  const filtered: number[][] = [];
  y.forEach((value, t) =>
    filtered.push(times(t ? move(filtered[t - 1]) : density(centre, variance), density(value, NOISE))),
  );
  const track = { mean: new Float64Array(y.length), sd: new Float64Array(y.length) };
  for (
    let t = y.length - 1, later = grid.map(() => 1);
    t >= 0;
    later = move(times(later, density(y[t--], NOISE)))
  ) {
    const shares = times(filtered[t], later);
    track.mean[t] = sum(shares.map((share, i) => share * grid[i]));
    track.sd[t] = Math.sqrt(sum(shares.map((share, i) => share * (grid[i] - track.mean[t]) ** 2)));
  }
  return track;
}

/** The error of the means and the width of the band over some rows, in exact standard deviations. */
function score({ mean, sd }: Track, exact: Track, rows = y.length) {
  const average = (term: (t: number) => number) => sum(y.slice(0, rows).map((_, t) => term(t))) / rows;
  const error = Math.sqrt(average((t) => ((mean[t] - exact.mean[t]) / exact.sd[t]) ** 2));
  return { error: Number(error.toFixed(3)), width: Number(average((t) => sd[t] / exact.sd[t]).toFixed(2)) };
}

/** The first value, counting from 1, at which the trend is past the middle of each step. */
function shifts({ mean }: Track): string {
  const past = (from: number, test: (level: number) => boolean) =>
    mean.findIndex((level, t) => t > from && test(level)) + 1;
  return [
    past(50, (level) => level < -0.5),
    past(200, (level) => level > 0),
    past(300, (level) => level < 0.5),
  ].join(", ");
}

const steps = compile(`
  x[0] ~ normal(${centre}, ${Math.sqrt(variance)})
  x[t] ~ cauchy(x[t-1], ${SCALE})
  y[t] ~ normal(x[t], ${Math.sqrt(NOISE)})`);
const exact = onGrid();
const subsampled = { method: "two-filter-subsampled" };
const runs: Record<string, SmoothOptions> = {
  "subsample 10": { ...subsampled, subsample: 10 },
  "subsample 100": { ...subsampled, subsample: 100 },
  "subsample 10, as printed": { ...subsampled, subsample: 10, form: "approximate" },
  "fixed-lag 24": { method: "fixed-lag", lag: 24 },
};
const tracks = Object.entries(runs).map(([name, options]) => ({
  name,
  track: smooth(steps, y, { ...options, particles: PARTICLES, seed: 1 }).states.x,
}));
tracks.unshift({ name: "grid", track: exact });
console.log(
  `Cauchy trend, ${PARTICLES} particles. The steps are at 101, 251, 351. On its own series the paper finds`,
);
console.log("101, 256, 351, and advises a subsample of 10 to 100.");
console.table(tracks.map(({ name, track }) => ({ name, shifts: shifts(track), ...score(track, exact) })));

const gaussian = localLevel({
  levelVariance: 0.014,
  observationVariance: NOISE,
  initialMean: centre,
  initialVariance: variance,
});
const kalman = smooth(gaussian, y).states.level;
const lagged = [12, 24, 36, 96].flatMap((lag) =>
  ["fixed-lag", "fixed-lag-averaged"].map((method) => {
    const { level } = smooth(gaussian, y, { method, lag, particles: 1000, seed: 1 }).states;
    return { method, lag, ...score(level, kalman), "width, first 10 rows": score(level, kalman, 10).width };
  }),
);
console.log(
  "\nGaussian trend, 1000 particles. The paper: the band collapses at the left end as the lag grows, and the",
);
console.log("average at lag 24 resembles the Kalman smoother throughout.");
console.table(lagged);

const drawn = tracks.filter(({ name }) => ["grid", "subsample 100", "fixed-lag 24"].includes(name));
const lines = drawn.flatMap(({ name, track }) =>
  y.map((_, row) => ({ name, row, trend: track.mean[row], sd: track.sd[row] })),
);
writePicture("kitagawa-particles", [
  {
    title: "The smoothed trend under Cauchy noise",
    marks: [
      Plot.dot(y, { x: (_, row) => row, y: (value) => value, r: 1, fill: "#bbb" }),
      Plot.line(lines, { x: "row", y: "trend", stroke: "name" }),
    ],
  },
  { title: "Its standard deviation", marks: [Plot.line(lines, { x: "row", y: "sd", stroke: "name" })] },
  {
    title: "Error against the Kalman smoother on a Gaussian trend, in its standard deviations",
    y: { zero: true },
    marks: [Plot.line(lagged, { x: "lag", y: "error", stroke: "method", marker: "circle" })],
  },
]);
