import { uniform } from "@seqbayes/distributions";
import { filter, forwardFilter, likelihood } from "@seqbayes/filters";
import { createModel, finiteCapabilities, gaussianHmm, hiddenMarkov } from "@seqbayes/models";
import { forwardBackward, smooth, smoothChain } from "@seqbayes/smoothers";
import { enumeratePaths, expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { farApart, KINDS, randomChain, stuck } from "./chains.js";

const flatten = (rows) => rows.flatMap((row) => [...row]);

test.each(KINDS)("the filter and smoother agree with enumeration for %s", (_, kind) => {
  for (let seed = 0; seed < 8; seed++) {
    const { model, data, tables } = randomChain(seed, kind);
    const exact = enumeratePaths(model, data);
    const filtered = forwardFilter(model, data);
    const smoothed = forwardBackward(model, data, { pairs: "each" });
    expectClose([filtered.logLikelihood, smoothed.logLikelihood], [exact.logLikelihood, exact.logLikelihood]);
    expectClose(flatten(filtered.states.state.probabilities), exact.filtered.flat());
    expectClose(flatten(smoothed.states.state.probabilities), exact.smoothed.flat());
    expectClose(smoothed.pairMarginals, exact.pairs.flat());
    const counts = exact.pairs.reduce((sum, row) => sum.map((count, k) => count + row[k]));
    const fromTables = smoothChain(tables, { pairs: "total" });
    expectClose(fromTables.transitionCounts, counts);
    expectClose(fromTables.marginals, exact.smoothed.flat());
  }
});

test.each([false, true])(
  "many states agree with enumeration too, with varying transitions: %s",
  (varying) => {
    const { model, data } = randomChain(0, { size: 21, length: 2, varying });
    expectClose(forwardBackward(model, data).marginals, enumeratePaths(model, data).smoothed.flat());
  },
);

test("a state that falls thousands of nats behind comes back to share the posterior", () => {
  const { logLikelihood, marginals } = forwardBackward(farApart, [0, 0, 100, 100]);
  expectClose(logLikelihood, -10000 - 2 * Math.log(2 * Math.PI), 1e-14);
  expectClose(marginals, repeat(4, () => [0.3, 0.7]).flat());
});

test("a long series, which spans many blocks, has the likelihood and last law of the streaming filter", () => {
  const model = gaussianHmm({ mean: [-1, 0, 2], sd: [0.01, 2, 0.5] });
  const data = repeat(3000, (time) => 3 * Math.sin(time));
  const [filtered, smoothed] = [filter(model, data), smooth(model, data)];
  expect([filtered.method, smoothed.method]).toEqual(["forward-backward", "forward-backward"]);
  expectClose(smoothed.logLikelihood, filtered.logLikelihood, 1e-13);
  for (const key of ["mean", "sd"])
    expectClose(smoothed.states.state[key][2999], filtered.states.state[key][2999]);
  expectClose(
    smoothed.states.state.probabilities[0].reduce((a, b) => a + b),
    1,
    1e-12,
  );
});

test("a gap is a pure prediction", () => {
  const model = gaussianHmm({
    initial: [1, 0],
    transition: [
      [0.9, 0.1],
      [0.2, 0.8],
    ],
    mean: [0, 3],
    sd: [1, 1],
  });
  for (const { states, logLikelihood } of [filter(model, [0, NaN]), smooth(model, [0, null])]) {
    expectClose(states.state.probabilities[1], [0.9, 0.1]);
    expectClose(logLikelihood, -0.918939, 1e-6);
  }
});

test("a row that no state explains is named, whether by its emission or by the zeros of the chain", () => {
  const emission = { family: "custom", law: (state) => uniform(state - 1, state + 1) };
  const bounded = hiddenMarkov({
    transition: [
      [0.5, 0.5],
      [0.5, 0.5],
    ],
    emission,
  });
  for (const [model, data] of [
    [bounded, [0, 1, 50, 0]],
    [stuck, [0, 0, 1, 0]],
  ]) {
    for (const result of [smooth(model, data), likelihood(model, data)]) {
      expect(result).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 2 });
      expect(result.warnings[0]).toMatch(/row 2/);
    }
    expect(smooth(model, data).states.state.mean[0]).toBeNaN();
  }
});

test("each of several discrete states gets its own marginal, and particles run on the same model", () => {
  const { model: inner, data } = randomChain(1, { size: 4, pairwise: true });
  const model = createModel({
    states: [{ name: "a", categories: 2 }, { name: "b" }],
    observations: [{ name: "y" }],
    build: () => finiteCapabilities({ ...inner.finite, values: Float64Array.of(0, 0, 1, 1, -5, 5, -5, 5) }),
  });
  const exact = enumeratePaths(model, data);
  const { states } = smooth(model, data);
  expectClose(
    states.a.probabilities.map((row) => row[1]),
    exact.smoothed.map((p) => p[2] + p[3]),
  );
  expectClose(
    states.b.mean,
    exact.smoothed.map((p) => 10 * (p[1] + p[3]) - 5),
  );
  const estimates = repeat(100, (seed) =>
    likelihood(model, data, { method: "bootstrap", particles: 50, seed }),
  );
  expectMean(
    estimates.map(({ logLikelihood }) => Math.exp(logLikelihood - exact.logLikelihood)),
    1,
  );
});

test("the result survives JSON and a structured clone", () => {
  const result = smooth(gaussianHmm({ mean: [0, 3], sd: [1, 1] }), [0, 3]);
  expect(structuredClone(result).states.state.probabilities).toEqual(result.states.state.probabilities);
  expect(JSON.parse(JSON.stringify(result)).states.state.probabilities).toHaveLength(2);
});

test("bad tables and options are refused with their place", () => {
  const { tables, model, data } = randomChain(0, {});
  const broken = (name, at, value) => () => smoothChain({ ...tables, [name]: tables[name].with(at, value) });
  expect(broken("logEmissions", 4, NaN)).toThrow("row 1 is NaN in state 1");
  expect(broken("logEmissions", 3, Infinity)).toThrow("row 1 is Infinity in state 0");
  expect(broken("transition", 2, -1)).toThrow("transition[2]");
  expect(() => smoothChain({ ...tables, logEmissions: new Float64Array(4) })).toThrow("rows of 3");
  expect(() => smoothChain({ ...tables, transition: new Float64Array(4) })).toThrow("1 or 5 matrices");
  expect(() => forwardBackward(model, data, { pair: "each" })).toThrow("did you mean pairs");
  expect(() => forwardBackward(model, data, { signal: AbortSignal.abort(new Error("stop")) })).toThrow(
    "stop",
  );
});
