import {
  compileProgram,
  evenlySpacedIndices,
  expression,
  indicesAt,
  expAll,
  fillNormal,
  fillUniform,
  gather,
  logAll,
  logSumExp,
  nextWord,
  normalizeWeights,
  weightedMoments,
} from "@seqbayes/linalg";
import fc from "fast-check";
import { expectClose } from "seqbayes-testing";
import { expect, it, vi } from "vitest";
import { createSimdBackend } from "../src/vector/simd-backend.js";
import { nextWords } from "../src/vector/xoshiro.js";
import { anyNumber, onBothBackends } from "./backends.js";

const spread = (low, high) => Array.from({ length: 20_001 }, (_, i) => low + ((high - low) * i) / 20_000);
const awkward = fc.sample(anyNumber, { seed: 1, numRuns: 5000 });

const applying = (name) => (out, values) =>
  compileProgram([expression[name](expression.component(0))], [1])(out, [values]);
const angles = [
  ...awkward,
  ...spread(-7, 7),
  ...spread(-2e6, 2e6),
  ...spread(-1e4, 1e4).map((k) => (k * Math.PI) / 2),
];

it.each([
  ["sin", applying("sin"), Math.sin, angles],
  ["cos", applying("cos"), Math.cos, angles],
  ["exp", expAll, Math.exp, [...awkward, ...spread(-750, 712), ...spread(-1, 1)]],
  ["log", logAll, Math.log, [...awkward, ...spread(0.5, 2), ...spread(-744, 709).map(Math.exp)]],
])("computes %s to two units in the last place, on both backends", (_, kernel, reference, values) => {
  const results = onBothBackends(() => {
    const out = new Float64Array(values.length);
    kernel(out, Float64Array.from(values));
    return out;
  });
  const wrong = values.filter((value, i) => {
    const wanted = reference(value);
    if (!Number.isFinite(wanted)) return !Object.is(results[i], wanted);
    return !(Math.abs(results[i] - wanted) <= 2 * Number.EPSILON * Math.abs(wanted) + Number.MIN_VALUE);
  });
  expect(wrong).toEqual([]);
});

it("computes log Γ of whole numbers and halves as sums of logs do, on both backends", () => {
  const [values, wanted] = [
    [1e-300, 1e-20, 1e15],
    [300 * Math.LN10, 20 * Math.LN10, 1e15 * (15 * Math.LN10 - 1) - 16.35],
  ];
  for (const [start, first] of [
    [0.5, Math.sqrt(Math.PI)],
    [1, 1],
  ]) {
    for (let x = start, gamma = first; x < 170; gamma *= x++) {
      values.push(x);
      wanted.push(Math.log(gamma));
    }
  }
  const results = onBothBackends(() => {
    const all = Float64Array.of(...values, 0, Infinity, -1, NaN, ...awkward);
    applying("logGamma")(all, all);
    return Array.from(all);
  });
  const allowed = (value) => Math.max(1e-14, 4 * Number.EPSILON * Math.abs(value));
  expect(values.filter((_, i) => !(Math.abs(results[i] - wanted[i]) <= allowed(wanted[i])))).toEqual([]);
  expect(results.slice(values.length, values.length + 4)).toEqual([Infinity, Infinity, NaN, NaN]);
});

it("normalises weights and takes moments alike on both backends, whatever the values", () => {
  const lists = fc.sample(
    fc.array(fc.oneof(anyNumber, { arbitrary: fc.double({ min: -9, max: 9 }), weight: 9 }), { minLength: 1 }),
    { seed: 1, numRuns: 500 },
  );
  onBothBackends(() =>
    lists.map((list) => {
      const [weights, mean, variance] = [list.length, 1, 1].map((length) => new Float64Array(length));
      const totals = normalizeWeights(weights, Float64Array.from(list));
      weightedMoments(mean, variance, Float64Array.from(list), weights);
      return { totals, weights, mean, variance };
    }),
  );
});

it("normalises weights far below the smallest double", () => {
  const weights = new Float64Array(3);
  const { logSum, effectiveSize } = normalizeWeights(
    weights,
    Float64Array.of(-5000, -Infinity, -5000 + Math.log(3)),
  );
  expectClose([...weights, logSum, effectiveSize], [0.25, 0, 0.75, -5000 + Math.log(4), 1.6]);
  expectClose(logSumExp([-5000, -5000 + Math.log(3)]), logSum);
});

it.each([
  [[-Infinity, -Infinity], -Infinity],
  [[0, NaN], NaN],
  [[-Infinity, NaN], NaN],
  [[0, Infinity], NaN],
])("gives the log weights %o the total %d", (logWeights, total) => {
  expect(normalizeWeights(new Float64Array(2), Float64Array.from(logWeights)).logSum).toBe(total);
});

it("takes moments far from zero, and passes over a particle of no weight", () => {
  const [mean, variance] = [new Float64Array(2), new Float64Array(2)];
  weightedMoments(
    mean,
    variance,
    Float64Array.of(1e9, 1e9 + 2, 0, 1, 5, Infinity),
    Float64Array.of(0.5, 0.5, 0),
  );
  expect([...mean, ...variance]).toEqual([1e9 + 1, 3, 1, 4]);
});

it("gathers the runs of a cloud", () => {
  const out = new Float64Array(4);
  gather(out, Float64Array.of(1, 2, 3, 10, 20, 30), Int32Array.of(2, 0), 2);
  expect(Array.from(out)).toEqual([3, 1, 30, 10]);
});

it.each([255, 256, 1001])(
  "picks and gathers %d particles as a plain search does, on both backends",
  (draws) => {
    const weights = Float64Array.from({ length: 256 }, (_, i) => (i % 4) / 384);
    const cloud = Float64Array.from({ length: 512 }, (_, i) => i);
    const out = onBothBackends(() => {
      const [indices, chosen] = [new Int32Array(draws), new Float64Array(2 * draws)];
      evenlySpacedIndices(indices, weights, 256, 0.3719);
      gather(chosen, cloud, indices, 2);
      return Array.from(chosen);
    });
    let reach = 0;
    const ends = weights.map((weight) => (reach += weight));
    const wanted = Array.from({ length: draws }, (_, j) =>
      ends.findIndex((end) => end >= (j + 1 - 0.3719) / draws),
    );
    expect(out).toEqual([...wanted, ...wanted.map((index) => index + 256)]);
  },
);

it("finds the index at each uniform draw as a plain search does, on both backends", () => {
  const weight = fc.oneof(
    fc.constantFrom(0, 0, 1, 1e-30, 1000),
    fc.double({ min: 1e-9, max: 1, noNaN: true }),
  );
  const uniform = fc.oneof(
    fc.constantFrom(2 ** -53, 0.5, 1 - 2 ** -53),
    fc.integer({ min: 1, max: 999 }).map((k) => k / 1000),
  );
  const lists = [weight, uniform].map((entry) =>
    fc.array(entry, { minLength: 1, maxLength: 80, size: "max" }),
  );
  const cases = fc
    .sample(fc.tuple(...lists), { seed: 1, numRuns: 500 })
    .filter(([weights]) => weights.some(Boolean));
  const found = onBothBackends(() =>
    cases.map(([weights, uniforms]) => {
      const indices = new Int32Array(uniforms.length);
      indicesAt(indices, Float64Array.from(weights), Float64Array.from(uniforms));
      return Array.from(indices);
    }),
  );
  const wanted = cases.map(([weights, uniforms]) => {
    let total = 0;
    const ends = weights.map((one) => (total += one));
    return uniforms.map((share) => ends.findIndex((end) => end >= share * total));
  });
  expect(found).toEqual(wanted);
});

it.each([0, NaN, Infinity])("refuses to search weights that sum to %d", (total) => {
  const search = () => indicesAt(new Int32Array(1), Float64Array.of(0, total), Float64Array.of(0.5));
  onBothBackends(() => void expect(search).toThrow(`the 2 weights sum to ${total}`));
});

it("gives the published output of xoshiro128++", () => {
  const state = Int32Array.of(1, 2, 3, 4);
  expect([0, 1, 2, 3, 4].map(() => nextWord(state) >>> 0)).toEqual([
    641, 1573767, 3222811527, 3517856514, 836907274,
  ]);
});

it("makes the same words in a batch as one by one", () => {
  const [single, batch, words] = [Int32Array.of(9, 8, 7, 6), Int32Array.of(9, 8, 7, 6), new Int32Array(16)];
  nextWords(words, 0, 16, batch);
  expect([words, batch]).toEqual([words.map(() => nextWord(single)), single]);
});

it.each([1, 15, 16, 17, 2049, 9001])("draws the same %d random numbers on both backends", (length) => {
  const draws = onBothBackends(() => {
    const [state, uniform, normal] = [
      Int32Array.of(9, 8, 7, 6),
      new Float64Array(length),
      new Float64Array(length),
    ];
    fillUniform(uniform, state);
    fillNormal(normal, state);
    return { state, uniform, normal };
  });
  expect(new Set([...draws.uniform, ...draws.normal]).size).toBe(2 * length);
});

it("has no SIMD backend, and so uses the twin, on a host without WebAssembly", () => {
  expect(createSimdBackend()).toBeDefined();
  vi.stubGlobal("WebAssembly", undefined);
  try {
    expect(createSimdBackend()).toBeUndefined();
  } finally {
    vi.unstubAllGlobals();
  }
});
