import { createRandom } from "@seqbayes/distributions";
import { expectClose, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { block, normalBlock } from "../../src/core/block.js";
import { evaluate, withCompiler } from "../../src/core/compiler.js";
import { recurrentCell } from "../../src/core/recurrent.js";
import { adversarialLosses } from "../../src/separation/adversarial-source.js";
import { groupedLstm } from "../../src/separation/grouped-lstm.js";
import { packExcerpts } from "../../src/separation/magnitudes.js";
import { compileSeparation, startSeparation } from "../../src/separation/separate-sources.js";
import { reconstructionObjective } from "../../src/separation/source-autoencoder.js";
import { causal, sourceNetwork, type SourceDesign } from "../../src/separation/source-network.js";
import { expectGradient, expectLossGradient, jitter } from "../support/gradient-check.js";
import { unroll } from "../support/unroll.js";

const shared = { bins: 3, level: 1, components: 2 };
const recurrent = { ...shared, method: "rcae", taps: 1, units: 2 } as const;
const adversarial = {
  ...shared,
  level: 2,
  method: "gan-sep",
  variant: "plain",
  latent: 2,
  criticUnits: 2,
} as const;
const weightsOf = (design: SourceDesign) => jitter(sourceNetwork(design).initial(createRandom(1)), 0.4);
const frames = [
  [1, 0, 2],
  [0.5, NaN, 1],
  [3, 1, 0.2],
].map((row) => Float64Array.from(row));

test("a patch layer equals its sum over this frame and earlier ones", () => {
  const [inputs, outputs] = [3, 2];
  const layer = causal("c", inputs, outputs, 3);
  const [weights, x] = [jitter(layer.initial(createRandom(1))), normalBlock([2, 4, inputs], createRandom(2))];
  const expected = repeat(8 * outputs, (at) => {
    const [row, o] = [Math.floor(at / outputs), at % outputs];
    let sum = weights["c.bias"][o];
    for (let lag = 0; lag <= Math.min(2, row % 4); lag++) {
      for (let i = 0; i < inputs; i++)
        sum += weights["c.weight"][((2 - lag) * inputs + i) * outputs + o] * x.data[(row - lag) * inputs + i];
    }
    return sum;
  });
  expectClose(
    evaluate((w, given) => ({ y: layer.apply(w, given.x) }), weights, { x }).y.data,
    expected,
    1e-5,
  );
});

test("the grouped LSTM is one LSTM with block-diagonal weights, summed by group", () => {
  const random = createRandom(1);
  const [groups, cell] = [groupedLstm("g", 2, 2), recurrentCell("c", 3, 4, { kind: "lstm" })];
  const own = groups.initial(random);
  const weights = { ...cell.initial(random) };
  ["forget", "write", "candidate", "output"].forEach((gate, g) => {
    weights[`c.${gate}`] = new Float32Array(16).map((_, at) => {
      const [from, to] = [at >> 2, at & 3];
      return from >> 1 === to >> 1 ? own.g[16 * (to >> 1) + 4 * g + 2 * (to & 1) + (from & 1)] : 0;
    });
  });
  const { drives, sums } = evaluate(
    (w, { x }) => ({
      drives: cell.project(w, x),
      sums: unroll(cell, w, x.transpose([1, 0, 2]))
        .outputs.transpose([1, 0, 2])
        .reshape([-1, 2])
        .sum(-1),
    }),
    weights,
    { x: normalBlock([2, 3, 3], random) },
  );
  expectClose(groups.run(own, drives).codes.data, sums.data, 1e-5);
});

test.each([
  { ...shared, method: "nae", taps: 1 },
  { ...shared, method: "ccae", taps: 2 },
  recurrent,
] as const)("the gradient of $method's loss matches finite differences", (design) => {
  const batch = packExcerpts([frames, frames.slice(1)], 3);
  withCompiler((compiler) =>
    expectGradient(reconstructionObjective(compiler, sourceNetwork(design), 0.3), weightsOf(design), batch),
  );
});

test("the adversaries' losses are those of their games, with the right gradients", () => {
  const inputs = { real: block([1, 0, 2], [1, 3]), noise: block([0.3, -1], [1, 2]) };
  const weights = weightsOf(adversarial);
  const [plain, wasserstein] = [adversarial, { ...adversarial, variant: "wasserstein" } as const].map(
    adversarialLosses,
  );
  const losses = evaluate(
    (w, x) =>
      Object.fromEntries(
        [plain, wasserstein].flatMap(({ critic, generator }) => [critic(w, x), generator(w, x)]).entries(),
      ),
    weights,
    inputs,
  );
  const [critic, generator, gap, minusFake] = Object.values(losses).map(({ data }) => data[0]);
  const [ofReal, ofFake] = [-minusFake - gap, -minusFake].map((odds) => 1 / (1 + Math.exp(-odds)));
  expectClose([critic, generator], [-Math.log(ofReal * (1 - ofFake)), -Math.log(ofFake)], 1e-5);
  for (const game of [plain, wasserstein])
    expectLossGradient((w, x) => game.critic(w, x).add(game.generator(w, x).mul(0.3)), weights, inputs);
});

test("the loss of a separation is its formula, and its gradient matches finite differences", () => {
  const designs: SourceDesign[] = [
    recurrent,
    { ...shared, level: 3, method: "ccae", taps: 2 },
    { ...adversarial, variant: "wasserstein" },
  ];
  const opened = designs.map((design) => ({ design, weights: weightsOf(design) }));
  const batch = packExcerpts([frames], 3);
  const weights = startSeparation(opened, batch.frames, createRandom(1));
  withCompiler((compiler) => {
    const { objective, render } = compileSeparation(compiler, designs, { realism: 0.7, smoothness: 0.2 });
    const sources = Object.values(render(weights, batch));
    let expected = 0;
    frames
      .flatMap((row) => [...row])
      .forEach((x, at) => {
        const y = sources.reduce((sum, { data }) => sum + data[at], 0);
        if (x >= 0) expected += (y - x + (x && x * Math.log(x / y))) / 9;
        sources.forEach(
          ({ data }, k) =>
            (expected += at < 3 ? 0 : (0.2 * Math.abs(data[at] - data[at - 3]) * (2 / designs[k].level)) / 6),
        );
      });
    const { critic } = sourceNetwork(adversarial);
    const { opinion } = evaluate((w, { x }) => ({ opinion: critic!.apply(w, x).mean() }), opened[2].weights, {
      x: sources[2],
    });
    expectClose(objective(weights, batch).loss, expected - 0.7 * opinion.data[0], 1e-5);
    expectGradient(objective, weights, batch);
    expect(sources.map(({ shape }) => shape)).toEqual(repeat(3, () => [1, 3, 3]));
  });
});
