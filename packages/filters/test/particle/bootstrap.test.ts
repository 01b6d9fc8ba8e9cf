import { readFileSync } from "node:fs";
import { createRandom } from "@seqbayes/distributions";
import {
  BootstrapFilter,
  bootstrapFilter,
  createFilter,
  filter,
  likelihood,
  restoreFilter,
} from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { useKernels } from "@seqbayes/linalg";
import { createModel, stochasticVolatility } from "@seqbayes/models";
import { expectClose, expectMean, repeat, solveOnGrid } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const model = stochasticVolatility({ mean: -0.3, persistence: 0.8, shockSd: 0.6 });
const returns = [0.4, -2.1, NaN, 0, 3.2, -0.3];
const exact = solveOnGrid(model, returns, -8, 8);

/** Particles that stay at 0, 1, …, with a given log density. */
const fixedParticles = (logDensity) =>
  createModel({
    states: [{ name: "x" }],
    observations: [{ name: "y" }],
    build: () => ({
      sampler: {
        initial: (out) => out.forEach((_, i) => (out[i] = i)),
        transition: (out, previous) => out.set(previous),
      },
      observationDensity: {
        readsPrevious: false,
        logDensity: (out, states, _, step) => out.set(states.map((x) => logDensity(x, step.observation[0]))),
      },
    }),
  });

describe("the bootstrap filter", () => {
  it("has the grid's filtered means and spreads", () => {
    const runs = repeat(40, (seed) => bootstrapFilter(model, returns, { particles: 4000, seed }).states.x);
    expectMean(
      runs.map(({ mean }) => mean),
      exact.filtered.mean,
      5 / 4000,
    );
    expectMean(
      runs.map(({ sd }) => sd),
      exact.filtered.sd,
      5 / 4000,
    );
  });

  it.each([
    ["multinomial", 1],
    ["residual", 1],
    ["stratified", 1],
    ["systematic", 1],
    ["multinomial", 0.6],
    ["systematic", 0.6],
    ["systematic", 0],
  ] as const)("estimates the likelihood without bias from 5 particles: %s, ess %d", (resampling, ess) => {
    const ratios = repeat(2500, (seed) =>
      Math.exp(
        likelihood(model, returns, { particles: 5, resampling, ess, seed }).logLikelihood -
          exact.logLikelihood,
      ),
    );
    expectMean(ratios, 1);
  });

  it("carries the weights forward when it does not resample", () => {
    const { logLikelihood } = filter(
      fixedParticles((x) => Math.log(x ? 0.1 : 0.9)),
      [0, 0],
      { particles: 2, ess: 0 },
    );
    expectClose(logLikelihood, Math.log(0.41));
  });

  it("weighs particles whose weights underflow", () => {
    expectClose(
      filter(
        fixedParticles((x) => -1000 - x),
        [0],
        { particles: 2 },
      ).states.x.mean,
      1 / (1 + Math.E),
    );
  });

  it("names the row that no particle can explain", () => {
    const window = fixedParticles((x, y) => (Math.abs(y - x) < 1 ? -Math.LN2 : -Infinity));
    const result = filter(window, [0.5, 50, 0.5], { particles: 2 });
    expect(result).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 1 });
    expect(result.warnings).toEqual([expect.stringContaining("All weights were zero at row 1")]);
    expect(result.states.x.mean[0]).toBe(0.5);
  });

  it("reports a NaN density with its row and state, and can go on", () => {
    const running = createFilter(
      fixedParticles((x, y) => Math.log(y - x)),
      { particles: 2, ess: 0 },
    );
    running.update(2);
    expect(() => running.update(0.5)).toThrow(/row 1 is NaN for the observation 0.5, the state x = 1/);
    expectClose(running.update(2).logLikelihood, Math.log(2.5));
  });

  it("warns when the weights collapse", () => {
    expect(filter(model, [0, 300], { seed: 1 }).warnings).toEqual([
      expect.stringContaining("collapsed at row 1"),
    ]);
    expect(filter(model, returns, { seed: 1 }).warnings).toEqual([]);
  });

  it("reports a drawn seed that repeats the run, and treats a stream like its seed", () => {
    const first = filter(model, returns);
    expect(filter(model, returns, { seed: first.seed })).toEqual(first);
    expect(filter(model, returns, { random: createRandom(first.seed!) }).states).toEqual(first.states);
  });

  it("gives the same bits on the scalar kernels", () => {
    const simd = filter(model, returns, { particles: 2501, seed: 4 });
    try {
      useKernels("scalar");
      expect(filter(model, returns, { particles: 2501, seed: 4 })).toEqual(simd);
    } finally {
      useKernels("simd");
    }
  });

  it.each([
    [{ particles: 0 }, "particles must be a whole number of at least 1"],
    [{ particles: 1e9 }, "above the limit of 50000000"],
    [{ ess: 2 }, "ess must be a number from 0 to 1"],
    [{ resampling: "systemic" }, "did you mean systematic?"],
    [{ particle: 5 }, "did you mean particles?"],
  ])("refuses %o", (options, message) => {
    expect(() => bootstrapFilter(model, returns, options)).toThrow(message);
  });

  it("stops when its signal is aborted", () => {
    const controller = new AbortController();
    const onProgress = ({ done }) => done === 2 && controller.abort(new Error("enough"));
    expect(() => filter(model, returns, { onProgress, signal: controller.signal })).toThrow("enough");
  });
});

describe("the streaming bootstrap filter", () => {
  const options = { particles: 20, resampling: "stratified", seed: 7 } as const;
  const batch = filter(model, returns, options);

  it("equals the batch call through predictions, bad rows and a snapshot at every row", () => {
    let running = createFilter(model, options);
    const means = returns.map((y) => {
      running.predict();
      expect(() => running.update("12.5" as never)).toThrow('the string "12.5"');
      running = restoreFilter(model, JSON.stringify(running.snapshot()));
      return running.update(y).states.x.mean;
    });
    expect(means).toEqual(Array.from(batch.states.x.mean));
    expect(running.outcome()).toMatchObject({ logLikelihood: batch.logLikelihood, seed: 7 });
  });

  it("goes on from a stored snapshot", () => {
    const running = restoreFilter(
      model,
      readFileSync(new URL("fixtures/bootstrap.json", import.meta.url), "utf8"),
    );
    returns.slice(running.rows).forEach((y) => running.update(y));
    expectClose(running.logLikelihood, batch.logLikelihood, 1e-13);
  });

  it("refuses a snapshot from other equations, unless it is told that the model is the same", () => {
    const walk = (sd) =>
      compile(`x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], ${sd})\ny[t] ~ student(3, x[t], 1)`);
    const running = createFilter(walk("2"), options);
    running.update(1);
    expect(() => restoreFilter(walk("3"), running.snapshot())).toThrow("its equations or constants differ");
    expect(restoreFilter(walk("1 + 1"), running.snapshot(), { sameModel: true }).update(2)).toEqual(
      running.update(2),
    );
  });

  it("refuses a snapshot from other settings or parameters", () => {
    const saved = createFilter(model, options).snapshot();
    expect(() => new BootstrapFilter(model).restore(saved)).toThrow("particles was 20, and is now 1000");
    expect(() => restoreFilter(model.withParams({ mean: 1 }), saved)).toThrow(
      "parameter mean was -0.3, and is now 1",
    );
  });
});
