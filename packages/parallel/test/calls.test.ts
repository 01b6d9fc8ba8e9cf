import { createRandom } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { unbiasedSmoother } from "@seqbayes/mcmc";
import { gaussianHmm, localLevel } from "@seqbayes/models";
import { MixtureLearner, mixtureStart } from "@seqbayes/moment-matching";
import * as parallel from "@seqbayes/parallel";
import { expect, it } from "vitest";
import { CASES, inLab, levels, volatility, y } from "./cases.js";
import * as lab from "./lab.js";

const {
  filterEach,
  likelihoodProfile,
  parallelFilter,
  parallelFit,
  parallelMixture,
  parallelSample,
  parallelSmooth,
} = parallel;
const executor = parallel.inProcessExecutor({ modules: { lab } });

const RANDOM_CALLS = Object.entries({
  chains: (options) =>
    parallelSample(volatility, y, { chains: 2, warmup: 0, iterations: 8, particles: 4, ...options }),
  replicates: (options) => parallelSmooth(volatility, y, { replicates: 2, particles: 4, ...options }),
  series: (options) => filterEach(volatility, [y], { particles: 4, ...options }),
  restarts: async (options) => ({
    ...(await parallelFit(localLevel(), levels, { restarts: 1, iterations: 2, ...options })),
    model: 0,
  }),
});

it.each(RANDOM_CALLS)("%s: a drawn seed repeats the run, and a stream advances", async (_, call) => {
  const first = await call({});
  expect(await call({ seed: first.seed })).toEqual(first);
  const random = createRandom(1);
  await call({ random });
  expect(random.save()).not.toEqual(createRandom(1).save());
});

it("counts each job once, in whatever order and however often its output comes", async () => {
  const shuffling = {
    ...executor,
    async run(batch, onOutput) {
      const outputs = [];
      await executor.run(batch, (...output) => outputs.unshift(output));
      for (const output of [...outputs, ...outputs]) onOutput(...output);
    },
  };
  for (const [name, { expected, actual }] of CASES.filter(([name]) => /replicates|shards|filter/.test(name)))
    expect(await actual({ executor: shuffling }), name).toEqual(expected());
});

it("gives no result when an executor drops a job", async () => {
  const lossy = {
    ...executor,
    run: (batch, onOutput) => executor.run({ ...batch, inputs: batch.inputs.slice(0, -1) }, onOutput),
  };
  await expect(
    parallelSmooth(volatility, y, { replicates: 3, particles: 4, executor: lossy }),
  ).rejects.toThrow("gave 2 of 3");
});

it("reports progress in units, whatever the size of a job", async () => {
  const seen = [];
  await filterEach(localLevel(), Array(5).fill(y), {
    jobSize: 2,
    onProgress: ({ done, total }) => seen.push(`${done}/${total}`),
  });
  expect(seen).toEqual(["0/5", "2/5", "4/5", "5/5"]);
  expect((await filterEach(localLevel(), [])).results).toEqual([]);
});

it("sends a negative zero as it is", async () => {
  const model = localLevel({ initialMean: -0, initialVariance: 1 });
  expect((await parallel.likelihoodEach(model, [[2]])).results[0].logLikelihood).toBeCloseTo(-2.265512, 6);
  const changed = await filterEach({ ...inLab("drift"), params: { rho: -0 } }, [[0]], {
    executor,
    particles: 2,
  });
  expect(changed.results[0].params).toEqual({ rho: -0 });
});

it("names the row that nothing can explain, as the synchronous call does", async () => {
  const model = compile("x[0] ~ uniform(0, 1)\nx[t] ~ uniform(0, 1)\ny[t] ~ uniform(x[t] - 1, x[t] + 1)");
  expect(await parallelSmooth(model, [0.5, 50], { seed: 1 })).toEqual(
    unbiasedSmoother(model, [0.5, 50], { seed: 1 }),
  );
  expect(await parallelFilter(model, [0.5, 50], { particles: 8 })).toMatchObject({
    logLikelihood: -Infinity,
    impossibleAt: 1,
  });
});

it("profiles the mean of a normal sample as the closed form does", async () => {
  const model = compile(
    "param mu = 0\nparam sd = 1 in (0, inf)\nx[0] ~ normal(0, 0)\nx[t] ~ normal(0 * x[t-1], 0)\ny[t] ~ normal(mu + x[t], sd)",
  );
  const [data, values] = [
    [1, 2, 4, 7],
    [0, 3.5, 5],
  ];
  const { logLikelihood } = await likelihoodProfile(model, data, { parameter: "mu", values });
  values.forEach((mu, k) => {
    const variance = data.reduce((sum, value) => sum + (value - mu) ** 2, 0) / 4;
    expect(logLikelihood[k]).toBeCloseTo(-2 * (Math.log(2 * Math.PI * variance) + 1), 6);
  });
});

it("profiles one probability of a row", async () => {
  const options = { parameter: "transition[0][1]", values: [0.25], fixed: ["mean", "sd"], iterations: 3 };
  const { fits } = await likelihoodProfile(gaussianHmm({ mean: [5, 12], sd: [2, 2] }), levels, options);
  expect(fits[0].params.transition[0]).toEqual([expect.closeTo(0.75, 12), 0.25]);
});

it("learns a mixture from a given start, with more shards than points", async () => {
  const start = mixtureStart([0, 1, 9, 10], { components: 2, seed: 1 });
  const learner = new MixtureLearner({ method: "dmm-gmm", start, shards: 4 });
  for (const point of [0.5, null, 9.5]) learner.update(point);
  expect((await parallelMixture([0.5, null, 9.5], { start, shards: 4 })).learner.posterior()).toEqual(
    learner.posterior(),
  );
});

it.each([
  [() => filterEach(lab.drift, [y]), "a model made of functions cannot be sent to a worker; export it"],
  [() => filterEach(inLab("drift"), [y]), "no module lab is registered"],
  [() => filterEach(inLab("drfit"), [y], { executor }), "has no export drfit; did you mean drift?"],
  [() => filterEach(inLab("priors"), [y], { executor }), "the export priors of lab must be a model"],
  [() => filterEach(volatility, [y, [1, "12.5"]]), /^series 1: .*row 1/],
  [() => filterEach(volatility, { y }), "takes a list of series"],
  [() => filterEach(volatility, [y], { executor: Promise.resolve(executor) }), "is an await missing?"],
  [() => filterEach(volatility, [y], { jobSize: 0 }), "jobSize must be a whole number"],
  [() => parallelSample(volatility, y, { priors: lab.priors }), "the option priors is not plain data"],
  [() => parallelSample(volatility, y, { chians: 2 }), "did you mean chains?"],
  [() => parallelSample(volatility, y, { method: "smc2" }), "smc2 does not split into independent jobs"],
  [() => parallelSample(volatility, y, { resume: "{}" }), "keep no checkpoint"],
  [() => parallelFilter(volatility, y, { random: createRandom(1) }), "take a seed, not random"],
  [() => parallelFit(volatility, y), "only a linear Gaussian or finite model has restarts"],
  [() => parallelFit(localLevel(), { sequences: [y, [Infinity]] }), /^sequence 1: /],
  [
    () => likelihoodProfile(localLevel(), y, { parameter: "levelVariance", values: [1, -1] }),
    /^at levelVariance = -1: /,
  ],
  [
    () => likelihoodProfile(localLevel(), y, { parameter: "levelVariance", values: [1, NaN] }),
    "values[1] must be",
  ],
  [() => parallelMixture([1, 2, 3, 4, "5"], { components: 2, warmup: 2 }), "of point 4 is"],
  [() => parallelMixture([1, 2, 3, [4, 5]], { components: 2, warmup: 2 }), "point 3 has 2 values"],
])("refuses bad input, case %#", async (call, message) => {
  await expect(call()).rejects.toThrow(message);
});
