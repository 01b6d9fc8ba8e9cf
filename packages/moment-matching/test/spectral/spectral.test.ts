import { createRandom } from "@seqbayes/distributions";
import { filter } from "@seqbayes/filters";
import { baumWelch } from "@seqbayes/learning";
import {
  alignMeans,
  spectralBakisHmm,
  spectralGaussianMixture,
  spectralHmm,
  spectralHmmMixture,
  spectralLeftToRightHmm,
  spectralLongevity,
  spectralMixtureEmissionHmm,
  spectralSwitchingHmm,
} from "@seqbayes/moment-matching";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { refineTransition } from "../../src/spectral/transitions.js";
import { drawMeans, drawSequences, exactMoments, modelOf, sum } from "./chains.js";

const mean = drawMeans(4, 6);
const initial = [0.4, 0.3, 0.2, 0.1];
const chain = (transition, more = {}) => ({ initial, mean, transition, ...more });
const dense = [
  [0.7, 0.1, 0.1, 0.1],
  [0.05, 0.8, 0.1, 0.05],
  [0.2, 0, 0.7, 0.1],
  [0.1, 0.05, 0.1, 0.75],
];
const covariance = repeat(6, (i) =>
  repeat(6, (j) => 0.05 * Math.sqrt((i + 1) * (j + 1)) * 0.5 ** Math.abs(i - j)),
);
const blocks = [
  [0.7, 0.3, 0, 0],
  [0.4, 0.6, 0, 0],
  [0, 0, 0, 1],
  [0, 0, 1, 0],
];
const switching = [
  [0.63, 0.27, 0.05, 0.05],
  [0.36, 0.54, 0.05, 0.05],
  [0.1, 0.1, 0.16, 0.64],
  [0.1, 0.1, 0.4, 0.4],
];
const forward = [
  [0.5, 0.2, 0.2, 0.1],
  [0, 0.6, 0.1, 0.3],
  [0, 0, 0.7, 0.3],
  [0, 0, 0, 1],
];
const line = [
  [0.6, 0.4, 0, 0],
  [0, 0.7, 0.3, 0],
  [0, 0, 0.8, 0.2],
  [0, 0, 0, 1],
];
const ring = line.with(3, [0.3, 0, 0, 0.7]);
const [fromFirst, fromSecond] = [
  [0.2, 0.6, 0.08, 0.12],
  [0.025, 0.075, 0.36, 0.54],
];
const mixed = chain([fromFirst, fromFirst, fromSecond, fromSecond], { initial: [0.15, 0.45, 0.16, 0.24] });

/** The largest error in any parameter of the chain on the Gaussians, which must be in order if `ordered`. */
function errorOf(truth, { params }, ordered = false) {
  const order = ordered ? [0, 1, 2, 3] : alignMeans(truth.mean, params.mean).order;
  const count = params.weights?.[0].length ?? 1;
  const state = (k) => Math.floor(k / count);
  const share = (k) => params.weights?.flat()[k] ?? 1;
  const noise = truth.covariance
    ? [truth.covariance.flat(), params.covariance0.flat()]
    : [[0.5], params.sd[0]];
  return Math.max(
    ...noise[0].map((value, e) => Math.abs(value - noise[1][e])),
    ...order.flatMap((k, i) => [
      Math.abs(params.initial[state(k)] * share(k) - truth.initial[i]),
      ...truth.mean[i].map((value, c) => Math.abs(params.mean[k][c] - value)),
      ...order.map((l, j) =>
        Math.abs(params.transition[state(k)][state(l)] * share(l) - truth.transition[i][j]),
      ),
    ]),
  );
}

describe.each([
  ["mom-gmm", spectralGaussianMixture, chain(repeat(4, () => initial)), {}],
  ["mom-hmm", spectralHmm, chain(dense), {}],
  ["mom-hmm", spectralHmm, chain(dense, { covariance }), { noise: "general" }],
  ["mom-mhmm", spectralHmmMixture, chain(blocks), {}],
  ["mom-shmm", spectralSwitchingHmm, chain(switching), { regimes: 2 }],
  ["mom-hmm-mix", spectralMixtureEmissionHmm, mixed, { states: 2, gaussians: 4 }],
  ["mom-lr-hmm", spectralLeftToRightHmm, chain(forward), {}, true],
  ["mom-bakis", spectralBakisHmm, chain(line), {}, true],
  ["mom-bakis", spectralBakisHmm, chain(ring, { initial: [0.7, 0.1, 0.1, 0.1] }), { loop: true }, true],
])("%s, case %#", (id, method, truth, own, ordered = false) => {
  const run = (data, more = {}) => method(data, { states: 4, seed: 1, ...own, ...more });
  const sequences = drawSequences(truth, 1600, 6, 2);
  const few = sequences.slice(0, 100);

  test("exact moments give back the parameters", () => {
    const fit = run(exactMoments(truth));
    expect(errorOf(truth, fit, ordered)).toBeLessThan(1e-9);
    expect([fit.method, fit.warnings]).toEqual([id, []]);
  });

  test("16 times the data more than halve the error, where a quarter is expected", () => {
    const small = repeat(4, (k) =>
      errorOf(truth, run({ sequences: sequences.slice(100 * k, 100 * k + 100) }), ordered),
    );
    expect(errorOf(truth, run({ sequences }), ordered)).toBeLessThan(sum(small) / 4 / 2);
  });

  test("the filter takes the model, and EM climbs from it past the likelihood of the truth", () => {
    const fit = run({ sequences: few });
    const score = (model) => sum(few.map((rows) => filter(model, rows).logLikelihood));
    expectClose(fit.logLikelihood, score(fit.model));
    expect(baumWelch(fit.model, { sequences: few }, { iterations: 3 }).logLikelihood).toBeGreaterThan(
      score(modelOf(truth)),
    );
  });

  test("too many states, or too few rows, are refused", () => {
    const more = own.gaussians ? { gaussians: 5 } : { states: 5 };
    expect(() => run(exactMoments(truth), more)).toThrow(/do not show 5 states/);
    expect(() => run({ sequences: few }, more)).toThrow(/do not show 5 states/);
    expect(() => run(sequences[0])).toThrow(/6 rows are too few/);
  });
});

const truth = chain(dense);
const [rows] = drawSequences(truth, 1, 3000, 3);
const options = { states: 4, seed: 1 };

test("a shift and a change of units move only the means and the sd", () => {
  const plain = spectralHmm(rows, options).params;
  const moved = spectralHmm(
    rows.map((row) => row.map((y) => 1e-8 * (y + 1e4))),
    options,
  ).params;
  const means = moved.mean.map((row) => row.map((y) => y * 1e8 - 1e4));
  const { order, distance } = alignMeans(plain.mean, means);
  expect(distance).toBeLessThan(1e-7);
  expectClose(
    order.flatMap((i) => order.map((j) => moved.transition[i][j])),
    plain.transition.flat(),
    1e-5,
  );
});

test("a missing row is the same as a join between sequences", () => {
  const gapped = spectralHmm(
    rows.with(
      1000,
      repeat(6, () => NaN),
    ),
    options,
  );
  const split = spectralHmm({ sequences: [rows.slice(0, 1000), rows.slice(1001)] }, options);
  expectClose(gapped.params.transition.flat(), split.params.transition.flat());
});

test.each(["spherical", "general"])(
  "with %s noise, rows that all lack a value are still used in full",
  (noise) => {
    // Each copy lacks one column, so every entry of a moment has the average that it has in the whole data.
    const some = rows.slice(0, 1000);
    const sequences = repeat(6, (c) => some.map((row) => row.with(c, NaN)));
    const [whole, gapped] = [repeat(6, () => some), sequences].map(
      (list) => spectralHmm({ sequences: list }, { ...options, noise }).params,
    );
    const { order, distance } = alignMeans(whole.mean, gapped.mean);
    expect(distance).toBeLessThan(1e-8);
    expectClose(
      order.flatMap((i) => order.map((j) => gapped.transition[i][j])),
      whole.transition.flat(),
      1e-5,
    );
  },
);

test("small samples give a valid model or a clear error", () => {
  const outcomes = repeat(30, (seed) => {
    const noise = seed % 2 ? "general" : "spherical";
    try {
      const fit = spectralHmm(rows.slice(90 * seed, 90 * seed + 8 + 2 * seed), { ...options, noise });
      return Number.isFinite(fit.logLikelihood) && fit.params.transition.flat().every((p) => p > 0);
    } catch (error) {
      return error.name;
    }
  });
  expect(new Set(outcomes)).toEqual(new Set([true, "DataError"]));
});

test("the refined matrix meets the conditions for a constrained minimum", () => {
  const random = createRandom(4);
  const rough = forward.map((row) => row.map((p) => p + 0.2 * random.normal()));
  const gram = mean.map((a) => mean.map((b) => sum(a.map((value, c) => value * b[c]))));
  const visits = initial.map(() => Infinity);
  const { transition } = refineTransition(
    { rough, leaving: initial, visits, initial, gram: Float64Array.from(gram.flat()) },
    (i, j) => (j < i ? 0 : undefined),
  );
  const slope = (i, j) =>
    sum(
      repeat(4, (a) =>
        sum(repeat(4, (b) => gram[i][a] * initial[a] * (transition[a][b] - rough[a][b]) * gram[b][j])),
      ),
    );
  transition.forEach((row, i) => {
    const least = Math.min(...repeat(4 - i, (k) => slope(i, i + k)));
    expectClose([sum(row), sum(row.map((p, j) => p * (slope(i, j) - least)))], [1, 0], 1e-2);
  });
});

test("moves that the caller rules out stay at 0", () => {
  const allowedMoves = (rough) => rough.map((row) => row.map((p) => Number(p > 0.03)));
  const { params } = spectralHmm(rows, { ...options, allowedMoves });
  const { order } = alignMeans(mean, params.mean);
  expect(params.transition[order[2]][order[1]]).toBe(0);
});

test("a mixture labels sequences of unequal length, and is the weighted sum of its components", () => {
  const draw = (start, count, steps) => drawSequences(chain(blocks, { initial: start }), count, steps, 5);
  const sequences = [...draw([0.5, 0.5, 0, 0], 2, 400), ...draw([0, 0, 1, 0], 7, 50)];
  const { labels, weights, components, model } = spectralHmmMixture({ sequences }, options);
  expect(labels.map((label) => Number(label !== labels[0]))).toEqual([0, 0, 1, 1, 1, 1, 1, 1, 1]);
  expectClose(weights[labels[0]], 2.5 / 10);
  const short = [repeat(6, () => 0), rows[0]];
  const parts = components.map((part, k) => weights[k] * Math.exp(filter(part, short).logLikelihood));
  expectClose(filter(model, short).logLikelihood, Math.log(sum(parts)));
});

test("longevity counts three clusters, and differs from the ratio shortcut", () => {
  expect(spectralLongevity([1, 0.99, 0.98, 0.5, 0.4, 0.3]).count).toBe(2);
  // 2^-52 is passed at the power 26 by 0.25, as the sum is 3.
  expect(spectralLongevity([1, 0.25, 1, 1], { horizon: 100 })).toEqual({
    count: 3,
    lifetimes: [0, 0, 0, 75, 25],
  });
  const transition = repeat(6, (i) => repeat(6, (j) => (i % 3 === j % 3 ? (i === j ? 0.7 : 0.3) : 0)));
  const three = { initial: repeat(6, () => 1 / 6), transition, mean: drawMeans(6, 12) };
  for (const data of [exactMoments(three), { sequences: drawSequences(three, 30, 100, 1) }]) {
    expect(spectralHmmMixture(data, { states: 6, seed: 1 }).groups).toEqual([0, 0, 1, 1, 2, 2]);
  }
});

test("a switching model reports its regimes, and warns when they cannot be told apart", () => {
  const fit = spectralSwitchingHmm(exactMoments(chain(switching)), { ...options, regimes: 2 });
  const [a, b] = alignMeans(mean, fit.params.mean).order;
  const k = fit.groups[a];
  expectClose([fit.regimeTransition[k][k], fit.regimeTransition[1 - k][k]], [0.9, 0.2]);
  expectClose(fit.transitions[k][a % 2][b % 2], 0.3);
  const even = chain(repeat(4, (i) => repeat(4, (j) => 0.1 + 0.6 * Number(i === j))));
  expect(spectralSwitchingHmm(exactMoments(even), { ...options, regimes: 2 }).warnings[0]).toMatch(
    /may be wrong/,
  );
});

test("states with unequal numbers of Gaussians keep the likelihood of the expanded chain", () => {
  const [a, b] = [
    [0.16, 0.24, 0.4, 0.2],
    [0.06, 0.09, 0.15, 0.7],
  ];
  const uneven = chain([a, a, a, b], { initial: a });
  const { model } = spectralMixtureEmissionHmm(exactMoments(uneven), { states: 2, gaussians: 4, seed: 1 });
  expectClose(
    filter(model, rows.slice(0, 20)).logLikelihood,
    filter(modelOf(uneven), rows.slice(0, 20)).logLikelihood,
    1e-8,
  );
});

test("a penalty can overrule the likeliest order", () => {
  const data = { sequences: drawSequences(chain(line), 100, 6, 1) };
  const plain = spectralBakisHmm(data, options);
  const penalty = ({ params }) => (params.mean[0][0] === plain.params.mean[0][0] ? Infinity : 0);
  expect(spectralBakisHmm(data, { ...options, penalty }).logLikelihood).toBeLessThan(plain.logLikelihood);
});

test("one state is the mean of the data, under any column name", () => {
  const { params, model } = spectralHmm(
    {
      v: [
        [0, 1],
        [2, 1],
        [1, 4],
      ],
    },
    { states: 1, observed: "v" },
  );
  expectClose([...params.mean[0], ...params.transition[0]], [1, 2, 1]);
  expect(model.observations[0].name).toBe("v[0]");
});

test("bad input is named", () => {
  expect(() => spectralHmm(rows, { states: 7 })).toThrow(/at least 7 numbers/);
  expect(() => spectralHmm([1, 2, 3], options)).toThrow(/rows of vectors/);
  expect(() => spectralHmm({ sequences: [rows, [[1, 2]]] }, options)).toThrow(/sequence 1/);
  expect(() =>
    spectralHmm(
      rows.map((row) => row.with(2, NaN)),
      options,
    ),
  ).toThrow(/column 2/);
  expect(() =>
    spectralHmm(
      rows.map((row, t) => row.with(t % 2, NaN)),
      options,
    ),
  ).toThrow(/0, 1 are never observed/);
  expect(() => spectralHmm({ sequences: rows.slice(0, 200).map((row) => [row]) }, options)).toThrow(
    /no pair/,
  );
  expect(() =>
    spectralHmm(
      repeat(9, () => mean[0].map(Math.round)),
      options,
    ),
  ).toThrow(/same in every row/);
  expect(() => spectralHmm({ moments: { third: exactMoments(truth).moments.third } }, options)).toThrow(
    /moments.pairs/,
  );
  expect(() => spectralGaussianMixture(rows, { ...options, noise: "general" })).toThrow(/no option noise/);
  expect(() => spectralHmmMixture(rows, { ...options, components: 5 })).toThrow(/more than the 4 states/);
});

test("data far from the model give a valid start and a warning", () => {
  const cubed = drawMeans(600, 6, 1, 1).map((row) => row.map((y, c) => (y + row[0] * c) ** 3));
  const fit = spectralHmm(cubed, { states: 6, seed: 1 });
  expect(fit.warnings.join()).toMatch(/negative probability/);
  expect(fit.logLikelihood).toBeGreaterThan(-Infinity);
  expect(Math.min(...fit.params.transition.flat())).toBeGreaterThan(0);
});
