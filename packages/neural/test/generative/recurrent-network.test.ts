import { createRandom } from "@seqbayes/distributions";
import { loadRecurrentNetwork, trainRecurrentNetwork } from "@seqbayes/neural";
import { expectClose, expectFrequencies, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { withCompiler } from "../../src/core/compiler.js";
import {
  recurrentModel,
  stackedCells,
  type RecurrentDesign,
} from "../../src/generative/recurrent-network.js";
import { boundBatch, boundObjective } from "../../src/generative/train-sequences.js";
import { expectGradient, jitter } from "../support/gradient-check.js";
import { expectNoLeak } from "../support/leaks.js";

const law = { family: "bernoulli", centre: Float64Array.of(0), spread: Float64Array.of(1) } as const;
const design: RecurrentDesign = { law, cell: "lstm", recurrence: "full", layers: 1, units: 2 };

test("scores, predictions and samples are those of one law over all sequences", () => {
  const model = recurrentModel(design, jitter(stackedCells(design).initial(createRandom(1)), 1.5));
  const all = repeat(8, (code) => [code >> 2, (code >> 1) & 1, code & 1]);
  const chances = model.score({ sequences: all }).logLikelihoods.map(Math.exp);
  expectClose(
    chances.reduce((sum, chance) => sum + chance),
    1,
    1e-5,
  );
  const [[first], [second], [third]] = model.predict([1, 0]);
  expectClose(first * (1 - second) * third, chances[5], 1e-5);
  const counts = new Int32Array(8);
  for (const [[a], [b], [c]] of model.simulate({ steps: 3, count: 2000, seed: 1 }).sequences)
    counts[4 * a + 2 * b + c]++;
  expectFrequencies(counts, chances);
});

test.each([
  ["plain", "diagonal", 2],
  ["gru", "full", 1],
  ["lstm", "diagonal", 1],
] as const)(
  "the gradient through %s cells, %s, with dropout matches finite differences",
  (cell, recurrence, layers) => {
    const network = stackedCells({ ...design, cell, recurrence, layers }, 0.25);
    const random = createRandom(1);
    const sequences = [
      [1, 0, 1],
      [1, 1],
    ].map((bits) => bits.map((bit) => Float64Array.of(bit)));
    const batch = boundBatch(network, sequences, random);
    withCompiler((compiler) =>
      expectGradient(boundObjective(compiler, network), jitter(network.initial(random)), batch),
    );
    expectMean(network.dropoutMasks!(500, random)[`kept.${layers}`].data, 1);
  },
);

test.each(["diagonal", "full"] as const)(
  "a %s network learns to recall a bit, and survives saving",
  (recurrence) => {
    const data = {
      sequences: [
        [1, 0, 1],
        [0, 0, 0],
      ],
    };
    const options = { recurrence, layers: 1, units: 2, iterations: 40, learningRate: 0.2, seed: 1 };
    const model = trainRecurrentNetwork(data, { ...options, validation: data });
    const score = model.score(data);
    // Without memory the best is two coin flips for each sequence; with it, one.
    expect(score.logLikelihood / 2).toBeGreaterThan(1.5 * Math.log(0.5));
    expectClose(model.training.validationLosses!, [-score.logLikelihood / score.frames], 1e-6);
    expect(model.parameterCount).toBe(12 + 3 * (recurrence === "full" ? 4 : 2) + 3);
    const loaded = loadRecurrentNetwork(JSON.stringify(model.save()));
    expect([loaded.method, loaded.score(data)]).toEqual([
      recurrence === "full" ? "full-rnn" : "diag-rnn",
      score,
    ]);
  },
);

test("a change of units shifts the score by its Jacobian alone, and no memory leaks", () => {
  const data = [
    [0.5, NaN, 2],
    [-1, 1],
  ];
  const score = (unit: number) => {
    const scaled = { sequences: data.map((values) => values.map((value) => unit * (value + 100))) };
    const options = { cell: "plain", layers: 1, units: 2, iterations: 1, seed: 1 } as const;
    return trainRecurrentNetwork(scaled, options).score(scaled).logLikelihood + 4 * Math.log(unit);
  };
  const scores: number[] = [];
  expectNoLeak(() => scores.push(score(scores.length ? 1e-200 : 1)));
  expectClose(scores[1], scores[0], 1e-5);
});
