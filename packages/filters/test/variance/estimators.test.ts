import { filter, likelihood, StandardErrorFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { categoricalHmm, localLevel, simulate } from "@seqbayes/models";
import { expectClose, expectMean, repeat, sampleMoments } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

/** Symbols 0 to 3 have the potentials of four rows, over 4. Symbol 4 has the state itself as its potential. */
const chain = categoricalHmm({
  initial: [0.5, 0.5],
  transition: [
    [0.8, 0.2],
    [0.3, 0.7],
  ],
  probabilities: [
    [0.9, 0.2, 0.6, 0.3, 0, 2],
    [0.3, 0.8, 0.4, 0.9, 1, 0.6],
  ].map((row) => row.map((value) => value / 4)),
});
const errorsOf = (result) => Object.values(result.states)[0].standardError;

describe("the exact asymptotic variances of a two-state chain", () => {
  it.each([
    ["var-lag", 400, 200, {}],
    ["var-cle", 400, 200, {}],
    ["var-gt", 400, 200, {}],
    ["var-bs", 40, 80, {}],
    ["var-bs-tbt", 40, 80, {}],
    ["var-paris", 60, 80, {}],
    ["var-paris", 60, 80, { termByTerm: true }],
  ])("are what %s averages to, with %i particles", (method, particles, runs, more) => {
    const variances = repeat(runs, (seed) =>
      [NaN, 3].map(
        (last) =>
          particles * errorsOf(filter(chain, [0, 1, 2, last], { method, particles, seed, ...more }))[3] ** 2,
      ),
    );
    // Self-normalised estimates have a relative bias of the order of rows / particles.
    expectMean(variances, [0.318944, 0.256913], (0.3 * 4) / particles);
  });

  it.each([
    ["var-bs", 0.00575, {}],
    ["var-bs-tbt", 0.00563482, {}],
    ["var-paris", 0.00575, {}],
    ["var-paris", 0.00563482, { termByTerm: true }],
  ])(
    "include the likelihood's, which %s estimates without bias from 4 particles",
    (standardErrors, exact, more) => {
      const runs = repeat(2000, (seed) => {
        const running = new StandardErrorFilter(chain, { standardErrors, particles: 4, seed, ...more });
        [0, 1, 2, 4].forEach((symbol) => running.update(symbol));
        const estimate = Math.exp(running.logLikelihood) * 4 ** 4;
        return [estimate, estimate && 4 * estimate ** 2 * running.diagnostics.relativeVariance];
      });
      expectMean(runs, [0.048504, exact]);
    },
  );
});

describe("the backward estimators", () => {
  it.each(["var-bs", "var-bs-tbt"])(
    "weigh every pair of backward paths by how often the two meet: %s",
    (standardErrors) => {
      const walk = localLevel({
        levelVariance: 1,
        observationVariance: 2,
        initialMean: 0,
        initialVariance: 1,
      });
      const running = new StandardErrorFilter(walk, { standardErrors, particles: 3, seed: 1 });
      const rows = [1, 0, 2].map((value) => {
        running.update(value);
        return { x: Array.from(running.current.states), weights: Array.from(running.current.weights) };
      });
      const back = (t, child, parent) => {
        const law = rows[t - 1].x.map(
          (x, i) => rows[t - 1].weights[i] * Math.exp(-((rows[t].x[child] - x) ** 2) / 2),
        );
        return law[parent] / (law[0] + law[1] + law[2]);
      };
      const paths = repeat(27, (code) => [code % 3, Math.floor(code / 3) % 3, Math.floor(code / 9)]);
      const byMeetings = [0, 0, 0, 0];
      for (const one of paths) {
        for (const other of paths) {
          // Where the two have met, the second takes its parent by weight alone.
          const second = (t) =>
            one[t] === other[t] ? rows[t - 1].weights[other[t - 1]] : back(t, other[t], other[t - 1]);
          const first = rows[2].weights[one[2]] * back(2, one[2], one[1]) * back(1, one[1], one[0]);
          byMeetings[one.filter((index, t) => index === other[t]).length] +=
            first * rows[2].weights[other[2]] * second(2) * second(1);
        }
      }
      const [never, once] = byMeetings;
      const wanted = standardErrors === "var-bs" ? 1 - 1.5 ** 3 * never : 1.5 ** 2 * (once - (3 * never) / 2);
      expectClose(running.diagnostics.relativeVariance, wanted);
    },
  );
});

describe("the estimators from the family tree", () => {
  const model = localLevel({ levelVariance: 1, observationVariance: 2, initialMean: 0, initialVariance: 1 });
  const y = [1, 0, NaN, 2, 3, 1, 2];

  it("sum the squared totals of the families, traced back by the lag", () => {
    const running = new StandardErrorFilter(model, { lag: 2, particles: 30, seed: 1 });
    const parents = [];
    for (const value of y) {
      const { mean, standardError } = Object.values(running.update(value).states)[0];
      parents.unshift(running.ancestors.slice());
      const totals = new Array(30).fill(0);
      running.current.weights.forEach((weight, i) => {
        totals[parents.slice(0, 2).reduce((index, row) => row[index], i)] +=
          weight * (running.current.states[i] - mean);
      });
      expectClose(standardError, Math.hypot(...totals));
    }
  });

  it("agree when the lag spans the series, up to Lee and Whiteley's factor", () => {
    const run = (options) => errorsOf(filter(model, y, { particles: 50, seed: 2, ...options }));
    const plain = run({ method: "var-cle" });
    expectClose(run({ method: "var-lag", lag: 10 }), plain);
    expectClose(
      run({ method: "var-gt" }),
      plain.map((error, t) => error * (50 / 49) ** ((t + 1) / 2)),
    );
  });

  it.each([
    ["var-cle", 300],
    ["var-gt", 300],
    ["var-bs", 30],
    ["var-bs-tbt", 30],
    ["var-paris", 40],
  ])("and the others match the spread of the log-likelihood between seeds: %s", (method, particles) => {
    const runs = repeat(150, (seed) => filter(model, y, { method, particles, seed }));
    const { mean } = sampleMoments(runs.map((run) => run.logLikelihood));
    expectMean(
      runs.map((run) => (run.logLikelihood - mean) ** 2 - run.diagnostics.logLikelihoodVariance.at(-1)),
      0,
    );
  });

  it("measure an angle the short way round", () => {
    const around = (centre) => {
      const angle = compile(
        `a[0] ~ vonmises(${centre}, 30)\na[t] ~ vonmises(a[t-1], 50)\ny[t] ~ vonmises(a[t], 10)`,
      );
      return errorsOf(filter(angle, [centre, centre], { standardErrors: true, particles: 4000, seed: 1 }))[1];
    };
    expectClose(around(Math.PI) / around(0), 1, 0.15);
  });
});

describe("the default standard errors", () => {
  const model = compile("x[0] ~ normal(0, 1)\nx[t] ~ normal(0.9 * x[t-1], 0.436)\ny[t] ~ normal(x[t], 1.5)");
  const { observations } = simulate(model, { steps: 2000, seed: 1 });
  const exact = filter(model, observations, { method: "kalman" });

  it("cover the Kalman filter at about 95% to the end of 2,000 rows, and its log-likelihood too", () => {
    const runs = repeat(24, (seed) =>
      filter(model, observations, { method: "bootstrap", standardErrors: true, seed }),
    );
    const coverage = ({ states: { x } }, from) =>
      x.mean
        .slice(from, from + 500)
        .filter(
          (mean, i) => Math.abs(mean - exact.states.x.mean[from + i]) < 1.96 * x.standardError[from + i],
        ).length / 500;
    // A sum over some 20 families makes a Student interval, of which ±1.96 holds 93.5%.
    expectMean(
      runs.map((run) => [coverage(run, 0), coverage(run, 1500)]),
      [0.95, 0.95],
      0.015,
    );
    expect(runs.flatMap((run) => run.warnings)).toEqual([]);

    const scores = runs.map(
      ({ logLikelihood, logLikelihoodStandardError: error }) =>
        (logLikelihood + error ** 2 / 2 - exact.logLikelihood) / error,
    );
    expectMean(
      scores.map((score) => [score, score ** 2]),
      [0, 1],
    );
  });

  it.each(["bootstrap", "guided"])(
    "cover the log-likelihood of the %s filter over repeated runs",
    (method) => {
      const y = observations.y.slice(0, method === "guided" ? 60 : 240);
      const runs = repeat(method === "guided" ? 40 : 200, (seed) =>
        likelihood(model, y, { method, standardErrors: true, particles: 200, seed }),
      );
      const truth = likelihood(model, y).logLikelihood;
      const scores = runs.map(
        ({ logLikelihood, logLikelihoodStandardError: error }) =>
          (logLikelihood + error ** 2 / 2 - truth) / error,
      );
      expectMean(
        scores.map((score) => [score ** 2, Number(Math.abs(score) < 1.96)]),
        [1, 0.95],
        0.05,
      );
    },
  );

  it("warn when the filter remembers for longer than the lag", () => {
    const slow = localLevel({
      levelVariance: 1e-4,
      observationVariance: 1,
      initialMean: 0,
      initialVariance: 0.01,
    });
    const data = simulate(slow, { steps: 600, seed: 1 }).observations;
    expect(filter(slow, data, { method: "var-lag", seed: 1 }).warnings.join()).toContain(
      "remembers for longer",
    );
  });
});
