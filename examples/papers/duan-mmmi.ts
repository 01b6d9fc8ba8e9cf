// Duan, "Method of Moments in Approximate Bayesian Inference: From Theory to Practice", 2021, chapter 4: a Bayesian
// neural network trained without gradients (table 4.1), and then a posterior that is known exactly.
//
// The thesis has 50 hidden units, 1,000 particles, 10 seeds and the full data sets, and gives no rate or batch size.
// We have 20 units, 60 particles (10 for SVGD), one seed and 1,000 simulated rows, in batches of 50 for 10 epochs.

import { createRandom } from "@seqbayes/distributions";
import { MatchingParticles, SteinParticles } from "@seqbayes/moment-matching";

type Case = { x: number[]; sign: number };

const [INPUTS, HIDDEN, ROWS, BATCH, EPOCHS] = [20, 20, 1000, 50, 10];
/** Each hidden unit has its input weights, a bias and an output weight; the output's bias is last. */
const UNIT = INPUTS + 2;
const SIZE = HIDDEN * UNIT + 1;
const random = createRandom(1);
const list = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));
const logistic = (value: number) => 1 / (1 + Math.exp(-value));

const PROBLEMS = {
  twonorm: {
    paper: [0.975, 0.983, 0.987],
    draw: (sign: number) => random.normal() + (2 * sign) / Math.sqrt(INPUTS),
  },
  ringnorm: {
    paper: [0.98, 0.982, 0.985],
    draw: (sign: number) => (sign > 0 ? 2 * random.normal() : random.normal() + 1 / Math.sqrt(INPUTS)) / 1.6,
  },
};

/** The network's log-odds. With `out`, it adds `scale` times their gradient to it. */
function network(weights: ArrayLike<number>, x: number[], out?: Float64Array, scale = 0): number {
  let logOdds = weights[SIZE - 1];
  for (let at = 0; at < SIZE - 1; at += UNIT) {
    let activity = weights[at + INPUTS];
    for (let i = 0; i < INPUTS; i++) activity += weights[at + i] * x[i];
    if (activity <= 0) continue;
    const outgoing = weights[at + INPUTS + 1];
    logOdds += outgoing * activity;
    if (out === undefined) continue;
    for (let i = 0; i < INPUTS; i++) out[at + i] += scale * outgoing * x[i];
    out[at + INPUTS] += scale * outgoing;
    out[at + INPUTS + 1] += scale * activity;
  }
  if (out !== undefined) out[SIZE - 1] += scale;
  return logOdds;
}

const logLikelihood = (batch: Case[]) => (weights: Float64Array) =>
  batch.reduce((sum, { x, sign }) => {
    const margin = sign * network(weights, x);
    return sum + Math.min(margin, 0) - Math.log1p(Math.exp(-Math.abs(margin)));
  }, 0);

/** Under a standard normal prior. */
const gradient = (batch: Case[]) => (out: Float64Array, weights: Float64Array) => {
  for (let p = 0; p < SIZE; p++) out[p] = -weights[p];
  for (const { x, sign } of batch)
    network(weights, x, out, (ROWS / BATCH) * sign * logistic(-sign * network(weights, x)));
};

function accuracy(particles: number[][], cases: Case[]): string {
  const right = cases.filter(
    ({ x, sign }) =>
      particles.reduce((sum, weights) => sum + logistic(sign * network(weights, x)), 0) >
      particles.length / 2,
  );
  return (right.length / cases.length).toFixed(3);
}

const prior = (count: number, sd: number) =>
  list(count, () => list(SIZE, () => (2 * random.uniform() - 1) / Math.sqrt(INPUTS) + sd * random.normal()));

console.log("Test accuracy. No classifier can expect more than 0.977 on twonorm.");
console.table(
  Object.entries(PROBLEMS).flatMap(([data, { paper, draw }]) => {
    const simulate = (rows: number): Case[] =>
      list(rows, (row) => (row % 2 ? 1 : -1)).map((sign) => ({ x: list(INPUTS, () => draw(sign)), sign }));
    const [batches, test] = [list(ROWS / BATCH, () => simulate(BATCH)), simulate(2000)];
    // With one particle, SVGD is plain gradient ascent.
    const [single, stein] = [1, 10].map(
      (count) => new SteinParticles(prior(count, 0), { learningRate: 0.02 }),
    );
    const matching = new MatchingParticles(prior(60, 1));
    for (const batch of list(EPOCHS, () => batches).flat()) {
      single.update(gradient(batch));
      stein.update(gradient(batch));
      matching.update(logLikelihood(batch));
    }
    return Object.entries({ backpropagation: single, svgd: stein, mmmi: matching }).map(
      ([method, posterior], k) => ({
        data,
        method,
        paper: paper[k],
        ours: accuracy(posterior.particles(), test),
      }),
    );
  }),
);

const ys = list(50, () => 1 + random.normal());
const total = ys.reduce((sum, y) => sum + y);
const draws = list(2000, () => [random.normal()]);
const [stepped, full] = (["step", "full"] as const).map(
  (matching) => new MatchingParticles(draws, { matching }),
);
for (const y of ys)
  for (const posterior of [stepped, full]) posterior.update((theta) => -((y - theta[0]) ** 2) / 2);
const stein = new SteinParticles(draws.slice(0, 50), { learningRate: 0.05 });
for (let step = 0; step < 1000; step++) stein.update((out, theta) => (out[0] = total - 51 * theta[0]));
console.log("The mean of 50 unit-variance observations, under a standard normal prior");
console.table(
  Object.entries({
    exact: { mean: [total / 51], sd: [Math.sqrt(1 / 51)] },
    "mmmi, one step": stepped.estimate(),
    "mmmi, full matching": full.estimate(),
    svgd: stein.estimate(),
  }).map(([method, { mean, sd }]) => ({ method, mean: mean[0].toFixed(3), sd: sd[0].toFixed(3) })),
);
