import { createRandom } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import * as models from "@seqbayes/models";
import {
  chaoticNetwork,
  createStep,
  flattenParams,
  kitagawaGrowth,
  plankton,
  sensorGrid,
  simulate,
} from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

const COUNT = 3;
const cloudOf = (runs: number, seed: number) => {
  const cloud = new Float64Array(runs * COUNT);
  createRandom(seed).fillNormal(cloud);
  return cloud;
};

/** The output of every deterministic call that `parts` offers, on fixed clouds. */
function outputs(parts, model, observation: number[]): Record<string, Float64Array> {
  const [size, params] = [model.states.length, flattenParams(model.declarations, model.params).length];
  const [x, before] = [cloudOf(size, 1), cloudOf(size, 2)];
  const step = { ...createStep(model), time: 3, observation: Float64Array.from(observation) };
  const calls = {
    "noiseMap.initial": [size, x],
    "noiseMap.transition": [size, before, x],
    "observationDensity.logDensity": [1, x, undefined],
    "stateDensity.initial": [1, x],
    "stateDensity.transition": [1, x, before],
    "stateGradient.initial": [size, x],
    "stateGradient.transition": [size, x, before],
    "stateGradient.transitionInPrevious": [size, x, before],
    "observationGradient.gradient": [size, x, undefined],
    "observationGradient.hessian": [size * size, x, undefined],
    "paramGradient.transition": [params, x, before],
    "paramGradient.observation": [params, x, undefined],
    "moments.transitionJacobian": [size * size, before],
    "moments.observationJacobian": [size * size, x],
  };
  return Object.fromEntries(
    Object.entries(calls).flatMap(([name, [runs, ...clouds]]) => {
      const [capability, member] = name.split(".");
      const out = new Float64Array((runs as number) * COUNT).fill(NaN);
      parts[capability]?.[member](out, ...clouds, step);
      return parts[capability] ? [[name, out]] : [];
    }),
  );
}

const growth = kitagawaGrowth({ stateVariance: 2, observationVariance: 0.5, initialMean: 1 });
const growthEquations = compile(`
  param persistence = 0.5
  param gain = 0.05
  param stateVariance = 2 in (0, inf)
  param observationVariance = 0.5 in (0, inf)
  x[0] ~ normal(1, sqrt(5))
  x[t] ~ normal(persistence * x[t-1] + 25 * x[t-1] / (1 + x[t-1]^2) + 8 * cos(1.2 * t), sqrt(stateVariance))
  y[t] ~ normal(gain * x[t]^2, sqrt(observationVariance))
`);
const network = chaoticNetwork({
  size: 2,
  weights: [
    [1, -2],
    [0.5, 0.3],
  ],
  readout: [
    [1, 0.2],
    [-0.4, 2],
  ],
});
const networkEquations = compile(`
  param W = [[1, -2], [0.5, 0.3]]
  param B = [[1, 0.2], [-0.4, 2]]
  a[0] ~ normal(0, 0.1)
  b[0] ~ normal(0, 0.1)
  a[t] ~ normal(0.96 * a[t-1] + 0.1 * (W[0][0] * tanh(a[t-1]) + W[0][1] * tanh(b[t-1])), 0.1)
  b[t] ~ normal(0.96 * b[t-1] + 0.1 * (W[1][0] * tanh(a[t-1]) + W[1][1] * tanh(b[t-1])), 0.1)
  u[t] ~ student(2, B[0][0] * a[t] + B[0][1] * b[t], 0.1)
  v[t] ~ student(2, B[1][0] * a[t] + B[1][1] * b[t], 0.1)
`);

test.each([
  ["growth", growth, growthEquations, [1.5]],
  ["growth, unobserved,", growth, growthEquations, [NaN]],
  ["network", network, networkEquations, [0.3, -1]],
  ["network, partly observed,", network, networkEquations, [NaN, -1]],
])("the %s model agrees with its compiled equations", (_, model, equations, observation) => {
  const offered = Object.keys(model).map((name) => [name, equations[name]]);
  const expected = outputs(Object.fromEntries(offered), equations, observation);
  for (const [name, values] of Object.entries(outputs(model, model, observation)))
    expectClose(values, expected[name]);
  expectClose(model.transitionBound(createStep(model)), equations.transitionBound!(createStep(equations)));
});

test("the growth model has the moments of its equations", () => {
  const [ours, theirs] = [growth, growthEquations].map((model) =>
    likelihood(model, [1, 4, NaN, 2], { method: "ekf" }),
  );
  expectClose(ours.logLikelihood, theirs.logLikelihood);
});

test.each([
  ["growth", growth],
  ["plankton", plankton()],
  ["sensor", sensorGrid({ side: 2 })],
])("each particle of the %s model follows its own parameters", (_, model) => {
  const flat = flattenParams(model.declarations, model.params);
  const cloud = Float64Array.from(
    { length: flat.length * COUNT },
    (_, at) => flat[Math.floor(at / COUNT)] * (1 + (at % COUNT) / 4),
  );
  const slow = models.perParticleOf(Object.create(model, { perParticle: { value: undefined } }), "test");
  const observation = model.observations.map(() => 0.7);
  const expected = outputs(slow(cloud), model, observation);
  for (const [name, values] of Object.entries(outputs(model.perParticle(cloud), model, observation)))
    expectClose(values, expected[name]);
});

test("the growth model's M-step recovers the parameters from true paths, and respects fixed ones", () => {
  const fits = repeat(30, (seed) => {
    const { states, observations } = simulate(growth, { steps: 200, seed });
    const stepAt = models.stepsOf(
      growth,
      models.readSeries(
        growth,
        observations.y.map((y, t) => (t % 5 ? y : NaN)),
      ),
    );
    const [sums, terms] = [new Float64Array(8), new Float64Array(8)];
    for (let t = 0; t < 200; t++) {
      growth.statistics.evaluate(
        terms,
        states.x.subarray(t, t + 1),
        t ? states.x.subarray(t - 1, t) : undefined,
        stepAt(t),
      );
      terms.forEach((term, k) => (sums[k] += term));
    }
    expect(growth.statistics.maximize(sums, ["gain", "stateVariance"])).toMatchObject({
      gain: 0.05,
      stateVariance: 2,
    });
    return flattenParams(growth.declarations, growth.statistics.maximize(sums, []));
  });
  expectMean(fits, [0.5, 0.05, (2 * 198) / 199, (0.5 * 159) / 160]);
  expect(growth.statistics.maximize(new Float64Array(8), [])).toEqual(growth.params);
});

test("a plankton day matches tiny Euler steps on the populations themselves", () => {
  let [prey, predator] = [3, 1.5];
  const out = new Float64Array(2);
  plankton().noiseMap.transition(
    out,
    Float64Array.of(prey, predator).map(Math.log),
    Float64Array.of(1, 0),
    createStep(plankton()),
  );
  for (let step = 0; step < 1e6; step++) {
    const eaten = 0.25 * prey * predator;
    prey += (1.2 * prey - eaten) / 1e6;
    predator += (0.3 * eaten - 0.1 * predator - 0.1 * predator ** 2) / 1e6;
  }
  expectClose(out, [Math.log(prey), Math.log(predator)], 1e-5);
});

test("plankton has a finite likelihood under wild growth, and says why it has no transition density", () => {
  const { observations } = simulate(plankton(), { steps: 20, seed: 1 });
  expect(likelihood(plankton({ growthSd: 30 }), observations, { seed: 1 }).logLikelihood).toBeGreaterThan(
    -Infinity,
  );
  expect(() => models.need(plankton(), "stateDensity", "ffbs")).toThrow(/one noise drives its two states/);
});

test("the sensor grid is the linear Gaussian model that it describes", () => {
  const [own, near, far] = [3.01, 3 * Math.exp(-1 / 20), 3 * Math.exp(-2 / 20)];
  const shocks = [
    [own, near, near, far],
    [near, own, far, near],
    [near, far, own, near],
    [far, near, near, own],
  ];
  const plain = models.linearGaussian({
    transition: 0.8,
    transitionCovariance: shocks,
    initialCovariance: shocks,
    observationCovariance: 2,
  });
  const data = [
    [1, 2, 0, -1],
    [0.5, NaN, 1, 1],
  ];
  expectClose(
    likelihood(sensorGrid({ side: 2, reach: 20, persistence: 0.8 }), data).logLikelihood,
    likelihood(plain, data).logLikelihood,
  );
});

test.each([
  [() => kitagawaGrowth({ initialVariance: 0 }), /initialVariance must be a positive number/],
  [() => kitagawaGrowth({ stateVariance: -1 }), /stateVariance must lie in/],
  [() => plankton({ substep: 2 } as never), /did you mean substeps/],
  [() => sensorGrid({ side: 1000 }), /side must be a number from 1 to 32/],
  [() => chaoticNetwork({ weights: [[1]] }), /weights must be a 5 by 5 matrix/],
])("a bad argument is refused by name (%#)", (build, message) => {
  expect(build).toThrow(message);
});
