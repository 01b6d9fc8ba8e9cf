import { normalLogDensity } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { createModel, linearGaussian, localLevel, stochasticVolatility } from "@seqbayes/models";
import { type BackwardProposal, type Bridge, smooth } from "@seqbayes/smoothers";
import { expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { expect, it } from "vitest";

const LINEAR_COST = ["two-filter-linear", "two-filter-subsampled", "fwt-linear", "fwt-block", "fwt-rb"];
const ALL = [...LINEAR_COST, "two-filter", "fwt-quadratic"];
const level = localLevel({ initialVariance: 1 });

it("gives equal weights in fwt-quadratic on a linear Gaussian model", () => {
  const { diagnostics } = smooth(level, [1, 2, NaN, 0, -1], {
    method: "fwt-quadratic",
    particles: 50,
    seed: 1,
  });
  expectClose(diagnostics!.smoothedSize, [50, 50, 50, 50, 50], 1e-9);
});

it.each([
  ["consistent", 1 / Math.sqrt(5)],
  ["approximate", (1 + Math.sqrt(5)) / 4],
] as const)("the %s subsampled form has the steady variance %d on a random walk", (form, variance) => {
  const runs = repeat(12, (seed) =>
    smooth(level, new Float64Array(13), { method: "two-filter-subsampled", form, subsample: 4, seed }),
  );
  expectMean(
    runs.map(({ states }) => states.level.sd[6] ** 2),
    variance,
    0.005,
  );
  expect(runs[0].warnings.some((text) => text.includes("approximate"))).toBe(form === "approximate");
});

it.each(["two-filter", "fwt-linear"])("%s runs on a user's own prior and proposals", (method) => {
  const y = [1, 2, NaN, 0];
  const calls = new Set();
  const around = (out, logDensity, centre, random) =>
    out.forEach((_, i) => {
      out[i] = (centre?.[i] ?? 0) + 2 * random.normal();
      logDensity[i] = normalLogDensity(out[i], centre?.[i] ?? 0, 2);
    });
  const backward: BackwardProposal = {
    logPrior: (out, states, { time }) =>
      states.forEach((x, i) => (out[i] = normalLogDensity(x, time - 2, 2))),
    draw: (out, logDensity, later, _, random) =>
      calls.add("backward") && around(out, logDensity, later, random),
  };
  const bridge: Bridge = (out, logDensity, { previous }, _, random) =>
    calls.add("bridge") && around(out, logDensity, previous, random);
  const runs = repeat(
    16,
    (seed) => smooth(level, y, { method, backward, bridge, particles: 200, seed }).states.level.mean,
  );
  expectMean(runs, gaussianOracle(level, y).smoothed.level.mean, 0.02);
  expect(calls.size).toBe(method === "two-filter" ? 1 : 2);
});

it.each(LINEAR_COST)(
  "%s scores ten times the states at ten times the particles, outlier or not",
  (method) => {
    const base = stochasticVolatility();
    let scored = 0;
    const counting =
      (density) =>
      (out, ...rest) => {
        scored += out.length;
        density(out, ...rest);
      };
    const model = createModel({
      ...{ states: base.states, observations: base.observations },
      build: () => ({
        sampler: base.sampler,
        moments: method === "fwt-rb" ? base.moments : undefined,
        stateDensity: { ...base.stateDensity, transition: counting(base.stateDensity.transition) },
        observationDensity: {
          readsPrevious: false,
          logDensity: counting(base.observationDensity.logDensity),
        },
      }),
    });
    const [few, many] = [100, 1000].map((particles) => {
      scored = 0;
      smooth(model, [0.3, -1, 40, 0.2, 1], { method, particles, seed: 1 });
      return scored;
    });
    expect(many / few).toBeGreaterThan(9);
    expect(many / few).toBeLessThanOrEqual(10);
  },
);

it.each(ALL)("%s repeats with its seed, ignores the units, and takes a single row", (method) => {
  const run = (unit, y) => {
    const model = localLevel({
      levelVariance: unit ** 2,
      observationVariance: unit ** 2,
      initialVariance: unit ** 2,
    });
    return smooth(
      model,
      y.map((value) => value * unit),
      { method, particles: 60, seed: 3 },
    ).states.level.mean.map((mean) => mean / unit);
  };
  expectClose(run(1e-9, [1, NaN, 3]), run(1, [1, NaN, 3]), 1e-8);
  // The exact law is N(1, 1/2), and about half of the particles are effective.
  expect(Math.abs(run(1, [2])[0] - 1)).toBeLessThan(4.5 * Math.sqrt(0.5 / 30));
});

it("keeps a small variance beside a vague start, and takes a start that is known", () => {
  const vague = localLevel({ initialVariance: 1e12, observationVariance: 1e-6 });
  const { states } = smooth(vague, [1e6, 1e6 + 1], { method: "fwt-rb", particles: 4000, seed: 1 });
  expectClose(
    states.level.sd.map((sd) => sd * 1e3),
    [1, 1],
    4.5 / Math.sqrt(8000),
  );
  const known = smooth(localLevel({ initialMean: 2, initialVariance: 0 }), [1, 3, 2], {
    method: "fwt-linear",
    seed: 1,
  });
  expectClose([known.states.level.mean[0], known.states.level.sd[0]], [2, 0]);
});

it("smooths a state whose second line would fail on a negative first line", () => {
  const model = compile(`
    v[0] ~ gamma(2, 2)
    x[0] ~ normal(0, sqrt(v[0]))
    v[t] ~ gamma(2, 2 / sqrt(v[t-1]))
    x[t] ~ normal(0.5 * x[t-1], sqrt(v[t]))
    y[t] ~ normal(x[t], 1)`);
  const [ours, lineages] = ["fwt-linear", "path-space"].map((method) =>
    repeat(12, (seed) => smooth(model, [0.2, 2, -1], { method, seed }).states.v.mean),
  );
  expectMean(
    ours.map((run, k) => run.map((mean, t) => mean - lineages[k][t])),
    [0, 0, 0],
    0.01,
  );
});

it("names the row that no particle can explain", () => {
  const model = compile("x[0] ~ uniform(0, 1)\nx[t] ~ uniform(0, 1)\ny[t] ~ uniform(x[t] - 1, x[t] + 1)");
  expect(smooth(model, [0.5, 50], { method: "fwt-linear", seed: 1 })).toMatchObject({
    impossibleAt: 1,
    logLikelihood: -Infinity,
  });
});

it("says where a method does not apply", () => {
  const fixedLevel = linearGaussian({
    transitionCovariance: [1, 0],
    observation: [[1, 1]],
    initialCovariance: 1,
  });
  const counts = compile("x[0] ~ poisson(3)\nx[t] ~ poisson(1 + x[t-1] / 2)\ny[t] ~ normal(x[t], 1)");
  const run = (model, options) => () =>
    smooth(model, [1, 2, 0, 1, 2, 1], { particles: 50, seed: 1, ...options });
  expect(run(fixedLevel, { method: "two-filter" })).toThrow(/transition density/);
  expect(run(fixedLevel, { method: "fwt-block" })).toThrow(/leaves part of the state fixed/);
  expect(run(counts, { method: "fwt-linear" })).toThrow(/x takes whole numbers/);
  expect(
    run(compile("s[0] ~ bernoulli(0.5)\ns[t] ~ bernoulli(0.2 + 0.6 * s[t-1])\ny[t] ~ normal(s[t], 1)"), {
      method: "two-filter",
    }),
  ).toThrow(/is a category/);
  expect(run(level, { method: "fwt-rb", sampled: [] })).toThrow(/sampled must hold level/);
  expect(run(level, { method: "fwt-block", blockLength: 0 })).toThrow(/blockLength must be/);
  expect(run(level, { method: "fwt-linear", backward: {} })).toThrow(/backward.logPrior must be a function/);
});
