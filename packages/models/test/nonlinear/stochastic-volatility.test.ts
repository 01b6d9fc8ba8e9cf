import { createRandom, normal } from "@seqbayes/distributions";
import { createStep, stochasticVolatility } from "@seqbayes/models";
import { expectClose, expectMean } from "seqbayes-testing";
import { it } from "vitest";

const params = { mean: -0.3, persistence: 0.8, shockSd: 0.5 };
const model = stochasticVolatility(params);
const step = { ...createStep(model), observation: Float64Array.of(1.5) };
const one = (value) => Float64Array.of(value);
const written = (length, write, ...inputs) => {
  const out = new Float64Array(length);
  write(out, ...inputs.map(one), step);
  return out;
};
const slope = (f, at) => (f(at + 1e-6) - f(at - 1e-6)) / 2e-6;

const logStart = ({ mean, persistence, shockSd }, x) =>
  normal(mean, shockSd / Math.sqrt(1 - persistence ** 2)).logDensity(x);
const logMove = ({ mean, persistence, shockSd }, x, u) =>
  normal(mean + persistence * (u - mean), shockSd).logDensity(x);
const logReturn = (x) => normal(0, Math.exp(x / 2)).logDensity(1.5);
const gradient = (f, at) =>
  Object.keys(at).map((name) => slope((value) => f({ ...at, [name]: value }), at[name]));

it("has the densities of its equations", () => {
  expectClose(written(1, model.stateDensity.initial, 0.7), logStart(params, 0.7));
  expectClose(written(1, model.stateDensity.transition, 0.7, -1), logMove(params, 0.7, -1));
  expectClose(written(1, model.observationDensity.logDensity, 0.7, -1), logReturn(0.7));
  expectClose(model.transitionBound(step), logMove(params, -0.3, -0.3));
});

it("has the derivatives of those densities", () => {
  expectClose(
    written(3, model.paramGradient.initial, 0.7),
    gradient((at) => logStart(at, 0.7), params),
    1e-7,
  );
  expectClose(
    written(3, model.paramGradient.transition, 0.7, -1),
    gradient((at) => logMove(at, 0.7, -1), params),
    1e-7,
  );
  expectClose(
    written(1, model.stateGradient.initial, 0.7),
    slope((x) => logStart(params, x), 0.7),
    1e-7,
  );
  expectClose(
    written(1, model.stateGradient.transition, 0.7, -1),
    slope((x) => logMove(params, x, -1), 0.7),
    1e-7,
  );
  expectClose(
    written(1, model.stateGradient.transitionInPrevious, 0.7, -1),
    slope((u) => logMove(params, 0.7, u), -1),
    1e-7,
  );
  const first = (x) => written(1, model.observationGradient.gradient, x, -1)[0];
  expectClose(first(0.7), slope(logReturn, 0.7), 1e-7);
  expectClose(written(1, model.observationGradient.hessian, 0.7, -1), slope(first, 0.7), 1e-7);
});

it("draws states and returns with the moments of its equations", () => {
  const [random, states, returns] = [createRandom(1), new Float64Array(5000), new Float64Array(5000)];
  model.sampler.transition(states, one(1.7), step, random);
  model.observationSampler.draw(returns, one(1), undefined, step, random);
  expectMean(
    Array.from(states, (x, i) => [x, (x - 1.3) ** 2, returns[i] ** 2]),
    [1.3, 0.25, Math.E],
  );
});

it("has an M-step that maximises the density of a path, and holds what is fixed", () => {
  const path = [0.3, 0.9, 1.4, 0.8, -0.2, -0.5, 0.1];
  const terms = path.map((x, t) => {
    const out = new Float64Array(model.statistics.size);
    model.statistics.evaluate(out, one(x), t > 0 ? one(path[t - 1]) : undefined, step);
    return out;
  });
  const sums = terms.reduce((total, term) => total.map((value, k) => value + term[k]));
  const logPath = (at) =>
    path.reduce((sum, x, t) => sum + (t > 0 ? logMove(at, x, path[t - 1]) : logStart(at, x)), 0);
  expectClose(gradient(logPath, model.statistics.maximize(sums, [])), [0, 0, 0], 1e-5);
  const held = model.statistics.maximize(sums, ["mean", "persistence"]);
  expectClose(
    [held.mean as number, held.persistence as number, gradient(logPath, held)[2]],
    [-0.3, 0.8, 0],
    1e-7,
  );
});
