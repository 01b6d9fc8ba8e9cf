// Petetin, "Generative models for time series data", 2023, Table 5.3: MNIST digits as sequences of binary columns.
//   pnpm example examples/papers/petetin-generative.ts MNIST_FOLDER [ITERATIONS]
// The thesis trains networks of 100 units on 60,000 digits of 28 by 28. Here they have one hidden layer of 32 units,
// and the digits are 14 by 14, so only the gains over the RNN can be compared, and only in sign.
import { trainGenerativeChain } from "@seqbayes/neural";
import { mnistFolder, readDigits } from "../support/mnist.js";
import { average, meanAndError, repeat } from "../support/runs.js";

const PUBLISHED = [
  ["rnn", -65.98],
  ["vrnn", -64.76],
  ["pmc-1", -64.08],
  ["pmc-2", -64.2],
  ["pmc-3", -63.88],
  ["pmc-4", -63.6],
] as const;

const folder = mnistFolder();
const iterations = Number(process.argv[3] ?? 300);
const [training, test] = [readDigits(folder, "train", 10_000, 2), readDigits(folder, "test", 500, 2)].map(
  ({ side, images }) =>
    images.map((image) =>
      repeat(side, (column) => repeat(side, (row) => Number(image[row * side + column] > 0.5))),
    ),
);

const options = {
  units: 32,
  hiddenLayers: 1,
  batchSize: 64,
  learningRate: 0.02,
  finalLearningRate: 0.001,
  iterations,
};
const scores = PUBLISHED.map(([variant]) => {
  const chain = trainGenerativeChain({ sequences: training }, { ...options, variant, seed: 1 });
  return chain.score({ sequences: test }, { particles: 20, seed: 1 }).logLikelihoods;
});

console.log(
  `Log-likelihood of a test digit after ${iterations} steps on 64 digits, by 20 particles. One training run`,
);
console.log(
  `each: the errors are those of the ${test.length} test digits, and leave out the spread between runs.`,
);
console.table(
  PUBLISHED.map(([variant, published], k) => ({
    variant,
    published,
    "published gain": (published - PUBLISHED[0][1]).toFixed(2),
    ours: average(scores[k]).toFixed(2),
    "our gain": meanAndError(
      scores[k].map((score, i) => score - scores[0][i]),
      2,
    ),
  })),
);
