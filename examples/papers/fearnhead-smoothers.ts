// Fearnhead, Wyncoll and Tawn, "A Sequential Smoothing Algorithm with Linear Computational Cost", 2010: the effective
// sample sizes of five smoothers on an integrated random walk (table 1, figures 2 and 3).
//
//   pnpm example examples/papers/fearnhead-smoothers.ts [all]
//
// It runs figure 2, or with `all` the two noise ratios of figure 3 too, which takes three times as long.
// The particle counts and the fully adapted filters are the paper's. It has 200 rows, and 100 runs on each of 20 data
// sets; this has 100 rows, and one run on each of 5. Our artificial prior follows the forward pass, where the paper's
// is the prior marginal.

import * as Plot from "@observablehq/plot";
import { linearGaussian, simulate } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";

const [ROWS, DATA_SETS, STRETCH] = [100, 5, 10];
const METHODS = [
  { method: "path-space", particles: 10_000, paperSeconds: 224 },
  { method: "ffbs", particles: 300, paperSeconds: 688 },
  { method: "two-filter", particles: 300, paperSeconds: 358 },
  { method: "fwt-quadratic", particles: 300, paperSeconds: 40 },
  { method: "fwt-linear", particles: 3000, paperSeconds: 255 },
];
const CLAIMS = new Map([
  [
    1,
    "fwt-linear is far ahead of all, but for path-space in the last few rows; the quadratic three are alike",
  ],
  [100, "all but path-space are close to their particle counts"],
  [0.01, "all are poor, and path-space leads for a long way back"],
]);

const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value) / values.length;

const ratios = [...CLAIMS].slice(0, process.argv[2] === "all" ? undefined : 1);
const panels = ratios.map(([noise, claim]) => {
  const model = linearGaussian({
    states: ["position", "velocity"],
    transition: [
      [1, 1],
      [0, 1],
    ],
    transitionCovariance: [
      [noise / 3, noise / 2],
      [noise / 2, noise],
    ],
    observation: [[1, 0]],
    initialCovariance: 1,
  });
  const sets = Array.from({ length: DATA_SETS }, (_, seed) => {
    const { observations } = simulate(model, { steps: ROWS, seed });
    return { observations, exact: smooth(model, observations).states.position };
  });
  const results = METHODS.map(({ method, particles, paperSeconds }) => {
    const started = process.cpuUsage();
    const squares = sets.map(({ observations, exact }, seed) => {
      const { states } = smooth(model, observations, {
        method,
        particles,
        forward: "apf",
        ess: 1,
        seed: 100 + seed,
      });
      return Array.from(states.position.mean, (value, t) => ((value - exact.mean[t]) / exact.sd[t]) ** 2);
    });
    const seconds = process.cpuUsage(started).user / 1e6 / DATA_SETS;
    /** Equation 11: the size of an independent sample that would be as accurate over these rows. */
    const size = (from: number, to: number) =>
      Math.round(1 / mean(squares.flatMap((run) => run.slice(from, to))));
    return { method, particles, paperSeconds, seconds, size };
  });

  console.log(`\nState noise ${noise} times the observation's. The paper: ${claim}.`);
  console.table(
    results.map(({ method, particles, paperSeconds, seconds, size }) => ({
      method,
      particles,
      "effective size": size(0, ROWS),
      "first 10 rows": size(0, 10),
      "last 3 rows": size(ROWS - 3, ROWS),
      "CPU s": Number(seconds.toFixed(2)),
      ...(noise === 1 && { "paper's s (R, 200 rows)": paperSeconds }),
    })),
  );
  const points = results.flatMap(({ method, size }) =>
    Array.from({ length: ROWS / STRETCH }, (_, k) => ({
      method,
      row: (k + 0.5) * STRETCH,
      size: Math.max(size(k * STRETCH, (k + 1) * STRETCH), 1),
    })),
  );
  return {
    title: `Effective sample size of the position, state noise ${noise} times the observation's`,
    y: { type: "log" as const, label: "effective size" },
    marks: [Plot.line(points, { x: "row", y: "size", stroke: "method", marker: "circle" })],
  };
});
writePicture("fearnhead-smoothers", panels);
