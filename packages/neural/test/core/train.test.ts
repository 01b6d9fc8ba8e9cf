import { createRandom } from "@seqbayes/distributions";
import { NumericalError } from "@seqbayes/models";
import { expectClose } from "seqbayes-testing";
import { expect, test } from "vitest";
import type { TrainingOptions, Weights } from "../../src/core/api.js";
import { minibatches, normalBlock } from "../../src/core/block.js";
import { evaluate, withCompiler } from "../../src/core/compiler.js";
import { dense, mlp } from "../../src/core/layers.js";
import { readRows } from "../../src/core/read-data.js";
import { checkWeights, openWeights, saveWeights } from "../../src/core/storage.js";
import { constant } from "../../src/core/tensor.js";
import { train, type Phase, type TrainingExtras } from "../../src/core/train.js";
import { readTrainingOptions } from "../../src/core/training-options.js";
import { expectNoLeak } from "../support/leaks.js";

const start = { a: Float32Array.of(3), b: Float32Array.of(4) };
/** The loss (a² + b²) / 2. */
const bowl: Phase = {
  objective: (weights, _, wanted = []) => ({
    loss: (weights.a[0] ** 2 + weights.b[0] ** 2) / 2,
    gradient: Object.fromEntries(wanted.map((name) => [name, weights[name].slice()])),
  }),
  batch: () => ({}),
};
const descend = (options: TrainingOptions, phases = [bowl], extras?: TrainingExtras) =>
  train("fitBowl", start, phases, readTrainingOptions({ seed: 1, learningRate: 0.5, ...options }), extras);

test("Adam and RMSprop take the steps of their formulas", () => {
  const adam = 2.5 - (0.5 * (0.52 / 0.19)) / Math.sqrt((0.999 * 0.009 + 0.00625) / 0.001999);
  expectClose(descend({ iterations: 2 }).weights.a, adam, 1e-6);
  const first = 3 - 0.5 * Math.sqrt(10);
  const rmsprop = first - 0.5 * (0.5 * Math.sqrt(10) + first / Math.sqrt(0.81 + 0.1 * first ** 2));
  expectClose(descend({ iterations: 2, optimizer: "rmsprop", momentum: 0.5 }).weights.a, rmsprop, 1e-6);
  expect(start.a[0]).toBe(3);
});

test("clipping gives all gradients one length, and the rate falls along a cosine", () => {
  const phase = { ...bowl, trains: (name: string) => name === "a" };
  const { weights } = descend({ iterations: 3, clipNorm: 0.1, finalLearningRate: 0.1 }, [phase]);
  expectClose([weights.a[0], weights.b[0]], [3 - 0.5 - 0.3 - 0.1, 4], 1e-6);
});

test("each phase has its own weights, repeats and constraint", () => {
  const { weights } = descend({ iterations: 1, clipNorm: 0.1 }, [
    { ...bowl, trains: (name) => name === "a", repeats: 3 },
    { ...bowl, trains: (name) => name === "b", constrain: (w) => w.b.fill(Math.min(w.b[0], 1)) },
  ]);
  expectClose([weights.a[0], weights.b[0]], [1.5, 1], 1e-6);
});

test("early stopping returns the best weights and says why it stopped", () => {
  const validate = (w: Weights) => (w.a[0] - 2) ** 2;
  const { weights, report } = descend({ patience: 3, checkEvery: 1 }, [bowl], { validate });
  expect(report).toMatchObject({ iterations: 5, stopReason: "no-progress", seed: 1 });
  expect(validate(weights)).toBe(Math.min(...report.validationLosses!));
  expect(descend({ iterations: 4, patience: 1, checkEvery: 1 }).report.stopReason).toBe("iteration-limit");
});

test("a signal stops training, and a NaN loss is an error that names the step", () => {
  const controller = new AbortController();
  const onProgress = () => controller.abort(new Error("enough"));
  expect(() => descend({ signal: controller.signal, onProgress })).toThrow("enough");
  const broken: Phase = {
    ...bowl,
    objective: (w, ...rest) => ({ ...bowl.objective(w, ...rest), loss: Math.log(w.a[0] - 2.2) }),
  };
  expect(() => descend({}, [broken])).toThrow(NumericalError);
  expect(() => descend({}, [broken])).toThrow(/fitBowl: the loss is NaN at iteration 2/);
});

test("training frees all its memory, also when it fails", () => {
  const net = mlp("net", [3, 50, 3], {
    activation: "tanh",
    connects: (_, input, output) => input !== output,
  });
  expectNoLeak(() => {
    const settings = readTrainingOptions({ seed: 1, iterations: 3 });
    const batch = () => ({
      x: normalBlock([64, 3], settings.random),
      unused: normalBlock([200], settings.random),
    });
    const { weights } = withCompiler((compiler) => {
      const objective = compiler.gradient((w, { x }) => net.apply(w, x).sub(x).square().mean());
      return train("fit", net.initial(settings.random), [{ objective, batch }], settings);
    });
    evaluate((w, { x }) => ({ x, y: net.apply(w, x).add(constant([1, 2, 3])) }), weights, batch());
    expect(() => evaluate((_, { x }) => ({ y: x.matmul(x) }), weights, batch())).toThrow();
  });
});

test("operations that stop a gradient leak nothing either", () => {
  expectNoLeak(() =>
    withCompiler((compiler) => {
      const objective = compiler.gradient(({ a }) =>
        a.logSoftmax().mul(a.detach()).add(a.abs().softplus()).sum(),
      );
      objective({ a: Float32Array.of(1, -2, 3) }, {});
    }),
  );
});

test("minibatches deal every row once before any comes again", () => {
  const next = minibatches(6, 2, createRandom(1));
  for (let pass = 0; pass < 2; pass++)
    expect([...next(), ...next(), ...next()].sort()).toEqual([0, 1, 2, 3, 4, 5]);
});

test("weights come back from JSON bit for bit, and must fit their network", () => {
  const weights = dense("d", 2, 3).initial(createRandom(1));
  const opened = openWeights("net", JSON.stringify(saveWeights("net", { size: 3 }, weights)));
  expect(opened).toEqual({ design: { size: 3 }, weights });
  expect(() => checkWeights(opened.weights, dense("d", 2, 4))).toThrow(
    /6 values of d.weight, but its network needs 8/,
  );
});

test("bad rows and options are refused by name and place", () => {
  expect(() => readRows("f: data", [[1, 2], [3]])).toThrow(/row 1 has 1 values, not 2/);
  expect(() => readRows("f: data", [[1, "12.5"]])).toThrow(/row 0, column 1 is the string "12.5"/);
  expect(() => readRows("f: data", [1, null])).toThrow(/row 1, column 0 is missing/);
  expect(() => readRows("f: data", [])).toThrow(/one or more rows/);
  expect(readRows("f: data", [null], { missing: true })[0][0]).toBeNaN();
  expect(() => readTrainingOptions({ learningRate: 0 })).toThrow(/learningRate must be a positive number/);
});
