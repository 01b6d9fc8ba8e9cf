import { createRandom } from "@seqbayes/distributions";
import { expectClose } from "seqbayes-testing";
import { expect, test } from "vitest";
import { block, mapValues, normalBlock, takeRows, zeroBlock } from "../../src/core/block.js";
import { evaluate, withCompiler } from "../../src/core/compiler.js";
import { dense, mlp } from "../../src/core/layers.js";
import { throughOutside, throughTime } from "../../src/core/objectives.js";
import { recurrentCell } from "../../src/core/recurrent.js";
import { expectGradient, jitter } from "../support/gradient-check.js";
import { unroll } from "../support/unroll.js";

const random = () => createRandom(1);
const sigmoid = (x: number) => 1 / (1 + Math.exp(-x));

test("activations and their slopes are right at zero and far out", () => {
  const x = Float32Array.of(-200, -30, -5, 0, 2, 200);
  withCompiler((compiler) => {
    const slope = (name: "softplus" | "sigmoid" | "abs") =>
      compiler.gradient((w) => w.x[name]().sum())({ x }, {});
    expectClose(slope("softplus").gradient.x, x.map(sigmoid), 1e-6);
    expectClose(
      slope("sigmoid").gradient.x,
      x.map((v) => sigmoid(v) * sigmoid(-v)),
      1e-6,
    );
    expectClose(slope("abs").gradient.x, x.map(Math.sign));
  });
  const { y } = evaluate((w) => ({ y: w.x.softplus().log() }), { x: x.slice(1) }, {});
  expectClose(
    y.data,
    x.slice(1).map((v) => Math.log(Math.log1p(Math.exp(v)))),
    1e-5,
  );
});

test("a masked layer uses only its connections", () => {
  const layer = dense("d", 2, 2, { connects: (input, output) => input <= output });
  const weights = { "d.weight": Float32Array.of(1, 2, 3, 4), "d.bias": Float32Array.of(10, 20) };
  const { y } = evaluate((w, { x }) => ({ y: layer.apply(w, x) }), weights, { x: block([1, 2], [1, 2]) });
  expect([...y.data]).toEqual([11, 30]);
});

test.each(["plain", "gru", "lstm"] as const)("a %s cell follows its equations, full or diagonal", (kind) => {
  const [diagonal, full] = [true, false].map((diagonal) => recurrentCell("r", 1, 2, { kind, diagonal }));
  const weights = jitter(diagonal.initial(random()));
  const widened = mapValues(weights, (v, name) =>
    name.includes("input") ? v : Float32Array.of(v[0], 0, 0, v[1]),
  );
  const x = block([0.7, -1.2], [2, 1, 1]);
  const gates = kind === "plain" ? ["candidate"] : ["forget", "write", "candidate", "output"];
  let [h, m] = [0, 0];
  for (const value of x.data) {
    const a = (gate: string, past = h, at = 2 * gates.indexOf(gate) + 1) =>
      weights[`r.${gate}`][1] * past + weights["r.input.weight"][at] * value + weights["r.input.bias"][at];
    if (kind === "plain") h = Math.tanh(a("candidate"));
    else {
      const [f, w] = [sigmoid(a("forget")), sigmoid(a("write"))];
      m = f * m + w * Math.tanh(a("candidate"));
      h =
        kind === "gru"
          ? f * h + (1 - f) * Math.tanh(a("candidate", w * h))
          : sigmoid(a("output")) * Math.tanh(m);
    }
  }
  for (const [cell, values] of [
    [diagonal, weights],
    [full, widened],
  ] as const) {
    expectClose(
      evaluate((w, { x }) => ({ y: unroll(cell, w, x).outputs }), values, { x }).y.data[3],
      h,
      1e-5,
    );
  }
});

test("stepping through time gives the loss and gradient of the unrolled graph", () => {
  const cell = recurrentCell("r", 2, 2, { kind: "lstm" });
  const [weights, x] = [jitter(cell.initial(random())), normalBlock([3, 2, 2], random())];
  withCompiler((compiler) => {
    const whole = compiler.gradient((w, { x }) => unroll(cell, w, x).outputs.square().sum());
    const stepped = throughTime(compiler, (w, before, { x }) => {
      const { outputs, state } = unroll(cell, w, x, before);
      return { state, loss: outputs.square().sum() };
    })(weights, {
      state: Object.fromEntries(cell.stateNames.map((name) => [name, zeroBlock([2, 2])])),
      steps: [0, 1, 2].map((t) => ({ x: takeRows(x, [t]) })),
    });
    const { loss, gradient } = whole(weights, { x });
    expectClose(stepped.loss, loss, 1e-5);
    for (const name in weights) expectClose(stepped.gradient[name], gradient[name], 1e-5);
    expectGradient(whole, weights, { x });
  });
});

test("a loss computed outside the graph gets its gradient, and the check catches a wrong one", () => {
  const net = mlp("net", [2, 3, 1], { activation: "tanh" });
  const [weights, inputs] = [jitter(net.initial(random())), { x: normalBlock([4, 2], random()) }];
  withCompiler((compiler) => {
    const objective = (factor: number) =>
      throughOutside(
        compiler,
        (w, { x }) => ({ y: net.apply(w, x) }),
        ({ y }) => ({
          loss: y.data.reduce((sum, value) => sum + Math.sin(value), 0),
          slopes: { y: block(y.data.map((value) => factor * Math.cos(value))) },
        }),
      );
    expectGradient(objective(1), weights, inputs);
    expect(() => expectGradient(objective(1.05), weights, inputs)).toThrow(/the gradient gives/);
  });
});
