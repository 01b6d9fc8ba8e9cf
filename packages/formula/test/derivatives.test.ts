import { compile } from "@seqbayes/formula";
import { flattenParams, type Model, unflattenParams } from "@seqbayes/models";
import { expectClose } from "seqbayes-testing";
import { expect, it } from "vitest";
import { cloud, example, stepOf, written } from "./support.js";

/** Central differences of a function of a vector, row by row. */
function differences(f: (at: Float64Array) => Float64Array, at: Float64Array) {
  const columns = Array.from(at, (_, k) => {
    const [up, down] = [1e-5, -1e-5].map((h) => f(at.with(k, at[k] + h)));
    return up.map((value, i) => (value - down[i]) / 2e-5);
  });
  return Array.from(columns[0]).flatMap((_, i) => columns.map((column) => column[i]));
}

/** Holds every derivative that the model offers to finite differences. */
function expectDerivatives(model: Model, x: Float64Array, previous: Float64Array, y: number[]) {
  const step = stepOf(model, 3, { y, input: model.inputs.map(() => 0.6) });
  const size = x.length;
  const initial = (m: Model, at = x) => written(1, (out) => m.stateDensity!.initial(out, at, step));
  const transition = (m: Model, at = x, from = previous) =>
    written(1, (out) => m.stateDensity!.transition(out, at, from, step));
  const observation = (m: Model, at = x) =>
    written(1, (out) => m.observationDensity!.logDensity(out, at, previous, step));
  const close = (write: (out: Float64Array) => void, expected: number[]) =>
    expectClose(written(expected.length, write), expected, 1e-6);

  const params = flattenParams(model.declarations, model.params);
  const inParams = (f: (m: Model) => Float64Array) =>
    differences((at) => f(model.withParams(unflattenParams(model.declarations, at))), params);
  close((out) => model.paramGradient!.initial(out, x, step), inParams(initial));
  close((out) => model.paramGradient!.transition(out, x, previous, step), inParams(transition));
  close((out) => model.paramGradient!.observation(out, x, previous, step), inParams(observation));

  close(
    (out) => model.stateGradient!.initial(out, x, step),
    differences((at) => initial(model, at), x),
  );
  close(
    (out) => model.stateGradient!.transition(out, x, previous, step),
    differences((at) => transition(model, at), x),
  );
  close(
    (out) => model.stateGradient!.transitionInPrevious(out, x, previous, step),
    differences((at) => transition(model, x, at), previous),
  );

  const gradient = (at: Float64Array) =>
    written(size, (out) => model.observationGradient!.gradient(out, at, previous, step));
  expectClose(
    gradient(x),
    differences((at) => observation(model, at), x),
    1e-6,
  );
  close((out) => model.observationGradient!.hessian(out, x, previous, step), differences(gradient, x));
}

it.each([
  ["normal(A, B)", 0.7],
  ["student(3 * A, B, A * B)", 0.7],
  ["cauchy(A, B)", 0.7],
  ["laplace(A, B)", 0.2],
  ["lognormal(A, B)", 0.7],
  ["exponential(A * B)", 0.7],
  ["gamma(A, B)", 0.7],
  ["gamma(a / 0.8, B)", 0.7],
  ["invgamma(A, B)", 0.7],
  ["beta(A, B)", 0.7],
  ["poisson(A * B)", 3],
  ["poisson(A * B)", 0],
  ["bernoulli(logistic(A - B))", 0],
  ["binomial(5, A / (A + B))", 2],
  ["negbinomial(A, B)", 4],
  ["categorical([A, B, 1] / (A + B + 1))", 1],
  ["vonmises(A, B)", 2.7],
  ["gev(A, B, A / 5)", 0.7],
  ["gev(A, B, a - 0.8)", 0.7],
])("differentiates %s at %d", (law, y) => {
  const model = compile(`param a = 0.8
    param b = 1.3
    A = a * (1 + x[t][0] * x[t][1])
    B = b + x[t][1]^2 + x[t-1][0]
    x[0] ~ normal([a, 0], b)
    x[t] ~ student(4 * b, a * x[t-1], 1)
    y[t] ~ ${law}`);
  expectDerivatives(model, cloud(0.3, 0.5), cloud(0.1, -0.2), [y]);
});

const UNARY =
  "abs sqrt cbrt exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh floor ceil round trunc sign";

it.each<[string, (v: number) => number]>([
  ...UNARY.split(" ").map((name): [string, (v: number) => number] => [`${name}(v)`, Math[name as "abs"]]),
  ["acosh(1 + v)", (v) => Math.acosh(1 + v)],
  ["logistic(v) + logit(v)", (v) => 1 / (1 + Math.exp(-v)) + Math.log(v / (1 - v))],
  ["atan2(v, 1 - v^2) + hypot(v, 2, v^3)", (v) => Math.atan2(v, 1 - v * v) + Math.hypot(v, 2, v ** 3)],
  ["v^v + pow(2, v) + v^-3 + v^1.5", (v) => v ** v + 2 ** v + v ** -3 + v ** 1.5],
  ["min(v, 1 - v, 3) + max([v^2, -v])", (v) => Math.min(v, 1 - v) + v * v],
  ["(7 * v) % (1 + v)", (v) => (7 * v) % (1 + v)],
  ["v > 0 ? v^2 : log(-v)", (v) => v * v],
  ["sqrt(max(-v, 0)) + v", (v) => v],
  ["[v, v^2, 3][(v > 0) + 0]", (v) => v * v],
  [
    "1 / (2 * exp(v))^2 + log(3 * exp(v)) + sqrt(exp(v))",
    (v) => (2 * Math.exp(v)) ** -2 + Math.log(3) + v + Math.exp(v / 2),
  ],
])("computes and differentiates %s", (text, f) => {
  const model = compile(`param a = 0.8
    v = a * x[t]
    x[0] ~ normal(0, 1)
    x[t] ~ normal(x[t-1], 1)
    y[t] ~ normal(${text}, 10)`);
  expectClose(
    written(1, (out) => model.moments!.observation(out, cloud(0), cloud(0.4), stepOf(model, 1))),
    f(0.8 * 0.4),
  );
  expectDerivatives(model, cloud(0.4), cloud(0.1), [1.1]);
});

it("differentiates the volatility model", () => {
  expectDerivatives(compile(example("volatility")), cloud(0.4), cloud(0.1), [1.1]);
});

it.each([[[0.3, -1, 2]], [[0.3, NaN, 2]], [[NaN, NaN, NaN]]])("differentiates matrix models at %j", (y) => {
  const model = compile(`param A = [[0.9, 0.2], [-0.1, 0.7]]
    param L = [[1, 0], [0.4, 0.8], [0.1, -0.5]]
    input u
    x[0] ~ mvnormal([0, 0], A * transpose(A))
    x[t] ~ mvnormal(A * sin(x[t-1]) + u[t], diag(exp(x[t-1])) + 0.2)
    y[t] ~ mvnormal(L * x[t], L * transpose(L) + diag([1, 2, exp(x[t][0])]))`);
  expectDerivatives(model, cloud(0.3, 0.5), cloud(0.1, -0.2), y);
});

it("gives mirrored entries of a covariance equal gradients", () => {
  const model = compile(`param S = [[2, 1], [1, 1]] in covariance
    x[0] ~ mvnormal([0, 0], S)
    x[t] ~ mvnormal(x[t-1], S)
    y[t] ~ normal(x[t][0], 1)`);
  // With S⁻¹ = [[1, -1], [-1, 2]] and w = S⁻¹ x = [-1, 3], the gradient is (w wᵀ - S⁻¹) / 2.
  expectClose(
    written(4, (out) => model.paramGradient!.initial(out, cloud(1, 2), stepOf(model, 0))),
    [0, -1, -1, 3.5],
  );
});

it("gives a regime's gradient to its own entries, and 0 for an impossible move", () => {
  const model = compile(example("regimes")).withParams({
    P: [
      [0.8, 0.2],
      [0, 1],
    ],
  });
  const step = stepOf(model, 1, { y: [2] });
  expectClose(
    written(8, (out) => model.paramGradient!.transition(out, cloud(1), cloud(0), step)),
    [0, 5, 0, 0, 0, 0, 0, 0],
  );
  expectClose(
    written(8, (out) => model.paramGradient!.transition(out, cloud(0), cloud(1), step)),
    [0, 0, 0, 0, 0, 0, 0, 0],
  );
  expectClose(
    written(8, (out) => model.paramGradient!.observation(out, cloud(1), undefined, step)),
    [0, 0, 0, 0, 0, 1 / 0.36, 0, 1 / 0.216 - 1 / 0.6],
  );
  expect(model.lacks!.stateGradient).toBe("s[t] on line 7 takes whole numbers");
});

it("linearises a line that reads an earlier state at that state's mean", () => {
  const model = compile(`a[0] ~ normal(1, 2)
    b[0] ~ normal(a[0]^2, 1)
    a[t] ~ normal(sin(a[t-1]), 0.5)
    b[t] ~ normal(a[t]^2 + b[t-1], exp(a[t]))
    y[t] ~ poisson(exp(a[t] * b[t]))`);
  const [moments, step, x] = [model.moments!, stepOf(model, 1), cloud(0.7, 0.2)];
  const [mean, covariance, m] = [cloud(0, 0), cloud(0, 0, 0, 0), Math.sin(0.7)];
  expect(moments).toMatchObject({ gaussianStates: false, linearObservation: false });
  moments.initial(mean, covariance, step);
  expectClose([...mean, ...covariance], [1, 1, 4, 8, 8, 17]);
  moments.transition(mean, covariance, x, step);
  expectClose([...mean, ...covariance], [m, m * m + 0.2, 0.25, m / 2, m / 2, m * m + Math.exp(2 * m)]);
  expectClose(
    written(4, (out) => moments.transitionJacobian(out, x, step)),
    differences((at) => written(2, (out) => moments.transition(out, covariance, at, step)), x),
    1e-7,
  );
  expectClose(
    written(2, (out) => moments.observationJacobian(out, x, step)),
    [0.2, 0.7].map((v) => v * Math.exp(0.14)),
  );
});
