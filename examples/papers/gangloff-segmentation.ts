// Gangloff, Morales and Petetin, "Deep parameterizations of pairwise and triplet Markov models for unsupervised
// classification of sequential data", 2023: a binary image is read along a Hilbert curve, corrupted, and recovered
// with no labels (figures 3, 5 and 8). The paper averages over silhouettes from a database, of 256 × 256 pixels
// and with 100 hidden units. Here are six drawn shapes of 64 × 64, and 16 units.

import * as Plot from "@observablehq/plot";
import { createRandom } from "@seqbayes/distributions";
import { fitHiddenMarkov, fitSemiPairwiseChain } from "@seqbayes/learning";
import type { ModelOffering } from "@seqbayes/models";
import { type SegmenterMethod, trainSegmenter } from "@seqbayes/neural";
import { forwardBackward } from "@seqbayes/smoothers";
import { writePicture } from "../support/picture.js";
import { average, meanAndError, repeat } from "../support/runs.js";

const [SIDE, SHAPES] = [64, 6];

/** The pixel at a distance along the Hilbert curve. */
function pixelAt(distance: number): { x: number; y: number } {
  let [x, y] = [0, 0];
  for (let side = 1, rest = distance; side < SIDE; side *= 2, rest >>= 2) {
    const right = 1 & (rest >> 1);
    const up = 1 & (rest ^ right);
    if (!up) [x, y] = right ? [side - 1 - y, side - 1 - x] : [y, x];
    [x, y] = [x + side * right, y + side * up];
  }
  return { x, y };
}

const pixels = repeat(SIDE * SIDE, pixelAt);
/** Flowers of 2, 3, … petals, along the curve. */
const shapes = repeat(SHAPES, (k) =>
  pixels.map(({ x, y }) =>
    Number(Math.hypot(x - 31.5, y - 31.5) < 21 + 6 * Math.cos((k + 2) * Math.atan2(y - 31.5, x - 31.5))),
  ),
);
const random = createRandom(1);

interface Scenario {
  readonly figure: number;
  readonly claim: string;
  readonly methods: readonly SegmenterMethod[];
  noise(label: number, last: number, beforeLast: number): number;
}

const scenarios: Scenario[] = [
  {
    figure: 3,
    claim: "deep chains beat linear ones, which beat the hidden Markov model",
    methods: ["deep-spmc", "deep-pmc"],
    noise: (label, last) => Math.sin(0.4 * label + last) + 0.5 * random.normal(),
  },
  {
    figure: 8,
    claim: "a memory improves each deep chain",
    methods: ["deep-spmc", "deep-pspmc", "deep-pmc", "deep-ppmc"],
    noise: (label, last, beforeLast) =>
      Math.sin(0.21 * label + 0.2 * (last + beforeLast)) + 0.5 * random.normal(),
  },
  {
    figure: 5,
    claim: "triplet chains are up to 7 points below the hidden Markov model",
    methods: ["mtmc", "deep-mtmc"],
    noise: (label) => random.normal() * (0.5 * label + 0.2 * random.normal()),
  },
];

/** Corrupts a shape, and gives what each method makes of it. */
function recover(truth: number[], { methods, noise }: Scenario, seed: number) {
  const data: number[] = [];
  for (const label of truth) data.push(noise(label, data.at(-1) ?? 0.5, data.at(-2) ?? 0.5));
  const labelsUnder = ({ model }: { model: ModelOffering<"finite"> }): number[] => {
    const { marginals } = forwardBackward(model, data);
    return data.map((_, t) => Number(marginals[2 * t + 1] > 0.5));
  };
  return Object.entries({
    "hmc-in": labelsUnder(fitHiddenMarkov(data, { states: 2, iterations: 50, restarts: 0, seed })),
    spmc: labelsUnder(fitSemiPairwiseChain(data, { iterations: 50, seed })),
    ...Object.fromEntries(
      methods.map((method) => [
        method,
        trainSegmenter(data, { method, units: 16, seed }).segment(data, { seed }).labels,
      ]),
    ),
  }).map(([method, labels]) => {
    const wrong = average(truth.map((label, t) => Number(label !== labels[t])));
    // The classes have no names, so they are numbered to match the image.
    return {
      method,
      error: 100 * Math.min(wrong, 1 - wrong),
      labels: Array.from(labels, (k) => (wrong > 0.5 ? 1 - k : k)),
    };
  });
}

console.log(`Per cent of the pixels in error, over ${SHAPES} shapes with one draw of the noise each.`);
const panels = scenarios.map((scenario) => {
  const { figure, claim } = scenario;
  const runs = shapes.map((truth, seed) => recover(truth, scenario, seed));
  const [found] = runs;
  console.log(`Figure ${figure}. In the paper, ${claim}.`);
  console.table(
    found.map(({ method }, k) => {
      const errors = runs.map((run) => run[k].error);
      return {
        method,
        error: meanAndError(errors, 1),
        each: errors.map((error) => error.toFixed(0)).join(" "),
      };
    }),
  );
  const dots = found.flatMap(({ method, labels }) =>
    pixels.filter((_, t) => labels[t]).map((at) => ({ ...at, method })),
  );
  return {
    title: `The noise of figure ${figure}: the first shape as each method finds it`,
    height: 40 + 600 / found.length,
    x: { axis: null, domain: [0, SIDE] },
    y: { axis: null, domain: [0, SIDE] },
    grid: false,
    fx: { label: null, domain: found.map(({ method }) => method) },
    marks: [
      Plot.frame(),
      Plot.rect(dots, { fx: "method", x1: "x", y1: "y", x2: ({ x }) => x + 1, y2: ({ y }) => y + 1 }),
    ],
  };
});
writePicture("gangloff-segmentation", panels);
