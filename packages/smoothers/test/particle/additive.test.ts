import { readFileSync } from "node:fs";
import { createRandom } from "@seqbayes/distributions";
import { BootstrapFilter, feedFilter } from "@seqbayes/filters";
import { stochasticVolatility } from "@seqbayes/models";
import {
  additiveFunctional,
  AdditiveSmoother,
  AdditiveSums,
  backwardReweighting,
  forwardOnlySmoother,
  smoothAdditive,
} from "@seqbayes/smoothers";
import { expectClose, expectMean, repeat, sampleMoments, solveOnGrid } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const model = stochasticVolatility({ mean: -0.3, persistence: 0.8, shockSd: 0.6 });
const returns = [0.4, -2.1, NaN, 0, 3.2, -0.3];
const functional = additiveFunctional(model, 2, ([x], previous) => [x, previous ? x * previous[0] : 0]);
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const exact = solveOnGrid(model, returns, -8, 8);

describe.each([
  { method: "paris" },
  { method: "paris", kernel: "hybrid", backwardDraws: 3 },
  { method: "adasmooth", ess: 0.9 },
  { method: "ffbs-forward" },
  { method: "path-space" },
  { method: "fixed-lag", lag: 5 },
] as const)("%o", (options) => {
  it("has the grid's sums", () => {
    const runs = repeat(
      40,
      (seed) => smoothAdditive(model, returns, functional, { ...options, particles: 200, seed }).sums,
    );
    expectMean(runs, [total(exact.smoothed.mean), total(exact.lagProducts)], (2 * returns.length) / 200);
  });

  it("resumes from a snapshot at every row, bit for bit", () => {
    const start = () => new AdditiveSmoother(model, functional, { ...options, particles: 12, seed: 1 });
    let running = start();
    for (const y of returns) {
      running = start().restore(JSON.stringify(running.snapshot()));
      running.update(y);
    }
    expect(running.sums()).toEqual(
      smoothAdditive(model, returns, functional, { ...options, particles: 12, seed: 1 }).sums,
    );
  });
});

it("goes on from a stored snapshot", () => {
  const options = { method: "adasmooth", particles: 12, ess: 1, seed: 1 } as const;
  const running = new AdditiveSmoother(model, functional, options).restore(
    readFileSync(new URL("fixtures/adasmooth.json", import.meta.url), "utf8"),
  );
  returns.slice(running.rows).forEach((y) => running.update(y));
  expectClose(running.sums(), smoothAdditive(model, returns, functional, options).sums, 1e-13);
});

it("gives the same sum forwards as backward reweighting does on that forward pass", () => {
  const { sums } = forwardOnlySmoother(model, returns, functional, { particles: 30, seed: 2 });
  expectClose(sums[0], total(backwardReweighting(model, returns, { particles: 30, seed: 2 }).states.x.mean));
});

it("averages, over the backward draws of paris on one forward pass, to the forward-only sums", () => {
  const sumsBy = (method, seed) => {
    const filter = new BootstrapFilter(model, { particles: 4, seed: 3 });
    const [sums, random] = [new AdditiveSums(method, model, 4, 2, { kernel: "exact" }), createRandom(seed)];
    feedFilter(filter, returns, {}, (step) => sums.advance(filter, functional, step, random));
    return sums.estimate(filter.current.weights);
  };
  expectMean(
    repeat(500, (seed) => sumsBy("paris", seed)),
    sumsBy("ffbs-forward", 0),
  );
});

it("keeps a running average when its sums are discounted", () => {
  const filter = new BootstrapFilter(model, { particles: 8, seed: 3 });
  const [plain, averaged] = [0, 1].map(() => new AdditiveSums("ffbs-forward", model, 8, 2));
  feedFilter(filter, returns, {}, (step) => {
    plain.advance(filter, functional, step, createRandom(1));
    averaged.advance(
      filter,
      functional,
      step,
      createRandom(1),
      step.time / (step.time + 1),
      1 / (step.time + 1),
    );
  });
  expectClose(
    averaged.estimate(filter.current.weights).map((mean) => mean * returns.length),
    plain.estimate(filter.current.weights),
  );
});

it("reads each fixed-lag term from the data up to its lag", () => {
  const truncated = returns.map(
    (_, t) => solveOnGrid(model, returns.slice(0, t + 2), -8, 8, 60).smoothed.mean[t],
  );
  const runs = repeat(
    40,
    (seed) => smoothAdditive(model, returns, functional, { method: "fixed-lag", lag: 1, seed }).sums[0],
  );
  expectMean(runs, total(truncated), (2 * returns.length) / 1000);
});

it.each(["paris", "adasmooth"] as const)(
  "keeps the variance of %s far below that of the genealogy on a long series",
  (method) => {
    const long = repeat(300, (t) => 2 * Math.sin(t * t));
    const states = { size: 1, evaluate: (out, cloud) => out.set(cloud) };
    const [linked, merged] = [method, "path-space" as const].map(
      (id) =>
        sampleMoments(
          repeat(
            40,
            (seed) =>
              smoothAdditive(model, long, states, { method: id, particles: 60, ess: 1, seed }).sums[0],
          ),
        ).variance,
    );
    expect(linked).toBeLessThan(merged / 2);
  },
);

it("reports a term that is NaN, and an option of another method", () => {
  const reading = additiveFunctional(model, 1, (_x, _previous, { observation }) => observation);
  expect(() => smoothAdditive(model, returns, reading)).toThrow("term 0 of the functional was NaN");
  expect(() => smoothAdditive(model, returns, functional, { lag: 3 })).toThrow("paris has no option lag");
});
