// Jaini, "Likelihood-based Density Estimation using Deep Architectures", 2019, figure 2.11: digits with pixels
// missing at random. The thesis compares with a convolutional network on filled-in images; as a stand-in for that,
// we give filled-in images to our own classifier.
import * as Plot from "@observablehq/plot";
import { createRandom, type SumProductNetwork } from "@seqbayes/distributions";
import { classProbabilities, fitNetworkClassifier, type VariableTree } from "@seqbayes/learning";
import { mnistFolder, readDigits } from "../support/mnist.js";
import { writePicture } from "../support/picture.js";
import { average } from "../support/runs.js";

const [TRAINING, TESTS, RANK, STEPS, ROUNDS] = [10_000, 400, 16, 450, 3];
const MISSING = [0, 0.25, 0.5, 0.75, 0.9];

const folder = mnistFolder();
const [training, test] = [readDigits(folder, "train", TRAINING, 2), readDigits(folder, "test", TESTS, 2)];
const { side } = training;

/** Quarters of the image, and quarters of those, down to single pixels. */
function quarters(top: number, left: number, size: number): VariableTree {
  if (top >= side || left >= side) return [];
  if (size === 1) return [top * side + left];
  const half = size / 2;
  return [[0, 1, 2, 3].flatMap((k) => quarters(top + half * (k >> 1), left + half * (k & 1), half))];
}

const { rounds } = fitNetworkClassifier(training.images, training.labels, {
  tree: quarters(0, 0, 16)[0] as VariableTree,
  rank: RANK,
  rounds: ROUNDS,
  iterations: STEPS,
  learningRate: 0.1,
  varianceFloor: 0.02,
  seed: 1,
});

function accuracy(network: SumProductNetwork, images: readonly Float64Array[]): number {
  const guesses = images
    .map((image) => classProbabilities(network, image))
    .map((shares) => shares.indexOf(Math.max(...shares)));
  return Math.round(1000 * average(guesses.map((guess, k) => Number(guess === test.labels[k])))) / 10;
}

const random = createRandom(2);
const means = training.images[0].map((_, pixel) => average(training.images.map((image) => image[pixel])));
const scores = MISSING.map((missing) => {
  const masked = test.images.map((image) => image.map((value) => (random.uniform() < missing ? NaN : value)));
  const filled = (fill: (pixel: number) => number): number =>
    accuracy(
      rounds[0],
      masked.map((image) => image.map((value, pixel) => (Number.isNaN(value) ? fill(pixel) : value))),
    );
  return {
    missing,
    ...Object.fromEntries(rounds.map((network, k) => [`round ${k + 1}`, accuracy(network, masked)])),
    "round 1, zeros filled in": filled(() => 0),
    "round 1, means filled in": filled((pixel) => means[pixel]),
  };
});

console.log(
  `MNIST at ${side} by ${side}: ${TRAINING} training images, rank ${RANK}, ${STEPS} steps of 32 images a round.`,
);
console.log("The thesis: 28 by 28, 60,000 images, 22,000 steps a round.");
console.log(`Percent correct on ${TESTS} test images (standard error 1 to 2):`);
console.table(scores);
console.log(
  "The thesis gives curves only: the greedy mixture is best, and filling in comes close only when few pixels are missing.",
);

const lines = scores.flatMap(({ missing, ...methods }) =>
  Object.entries(methods).map(([method, correct]) => ({ missing, method, correct })),
);
writePicture("jaini-digits", [
  {
    title: "Percent of digits classified correctly",
    x: { label: "share of pixels missing" },
    y: { label: null, domain: [0, 100] },
    marks: [Plot.line(lines, { x: "missing", y: "correct", stroke: "method", marker: true })],
  },
]);
