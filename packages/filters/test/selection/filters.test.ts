import { readFileSync } from "node:fs";
import { createRandom } from "@seqbayes/distributions";
import { createFilter, feynmanKacModel, filter, likelihood, restoreFilter } from "@seqbayes/filters";
import { constantVelocity, localLevel, stochasticVolatility } from "@seqbayes/models";
import { expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const METHODS = [
  "fk-epsilon",
  "islands-independent",
  "islands-interacting",
  "isir-pf",
  "isir-pf-w",
  "semi-isir",
];
const sized = (method, particles) => ({
  method,
  particles,
  ...(method.startsWith("islands") && { islands: 3 }),
});

/** A sticky chain that is pushed to 1 and then to 0, where a self-normalised estimate is far off. State 2 is fatal. */
const moves = [
  [0.85, 0.05, 0.1],
  [0.05, 0.85, 0.1],
  [0, 0, 1],
];
const potentials = [
  [0.1, 1, 0],
  [1, 0.2, 0],
  [1, 0.3, 0],
];
const drawFrom = (law, uniform) => Number(uniform > law[0]) + Number(uniform > law[0] + law[1]);
const sticky = feynmanKacModel({
  initial: (out, random) => out.forEach((_, i) => (out[i] = drawFrom([0.5, 0.4], random.uniform()))),
  transition: (out, previous, _, random) =>
    previous.forEach((x, i) => (out[i] = drawFrom(moves[x], random.uniform()))),
  logPotential: (out, states, time) => states.forEach((x, i) => (out[i] = Math.log(potentials[time][x]))),
});
const stickyNormalizer = potentials
  .reduce(
    (law, row) =>
      moves.map((_, to) => law.reduce((sum, mass, from) => sum + mass * row[from] * moves[from][to], 0)),
    [0.5, 0.4, 0.1],
  )
  .reduce((sum, mass) => sum + mass);

const level = localLevel({ levelVariance: 1, observationVariance: 1, initialMean: 0, initialVariance: 1 });

describe("the likelihood estimate of two particles", () => {
  it.each([
    { method: "fk-epsilon" },
    { method: "fk-epsilon", ess: 0.7, keep: 0.5, resampling: "systematic" },
    { method: "islands-independent", islands: 2, ess: 1 },
    { method: "islands-independent", islands: 2, ess: 0.7 },
    { method: "islands-interacting", islands: 2, ess: 1, resampling: "multinomial" },
    { method: "islands-interacting", islands: 2, ess: 0.7 },
    { method: "isir-pf" },
    { method: "isir-pf-w" },
    { method: "semi-isir", redraws: 1 },
    { method: "semi-isir", particles: 3, redraws: 1, blocks: "parallel" },
  ])("is unbiased, though some runs die: %o", (options) => {
    const running = repeat(1500, (seed) =>
      likelihood(sticky, [{}, {}, {}], { particles: 2, ...options, seed }),
    );
    expectMean(
      running.map(({ logLikelihood }) => Math.exp(logLikelihood)),
      stickyNormalizer,
    );
  });

  it.each(METHODS)("is unbiased when guided: %s", (method) => {
    const exact = gaussianOracle(level, [1, NaN, 3]).logLikelihood;
    const options = { ...sized(method, 2), forward: "guided" } as const;
    expectMean(
      repeat(200, (seed) =>
        Math.exp(likelihood(level, [1, NaN, 3], { ...options, seed }).logLikelihood - exact),
      ),
      1,
    );
  });
});

describe.each(METHODS)("%s", (method) => {
  it("has the exact means and spreads of a vector state, with values missing", () => {
    const model = constantVelocity({ elapsed: 1, observationSd: 2, start: { positionSd: 1, velocitySd: 1 } });
    const data = { x: [1, NaN, NaN, 3], y: [-1, 0.5, NaN, 1] };
    const { filtered } = gaussianOracle(model, data);
    const flat = (tracks) => ["x", "vy"].flatMap((name) => [...tracks[name].mean, ...tracks[name].sd]);
    const particles = method.includes("isir") ? 70 : 400;
    const runs = repeat(16, (seed) =>
      flat(filter(model, data, { ...sized(method, particles), seed }).states),
    );
    expectMean(runs, flat(filtered), 4 / particles);
  });

  const model = stochasticVolatility({ mean: -0.3, persistence: 0.8, shockSd: 0.6 });
  const returns = [0.4, -2.1, NaN, 0, 3.2, -0.3];
  const options = { ...sized(method, 4), seed: 7 };

  it("streams to the batch result through predictions, bad rows and a snapshot at every row", () => {
    const { states } = filter(model, returns, options);
    let running = createFilter(model, options);
    const means = returns.map((y) => {
      running.predict();
      expect(() => running.update("12.5" as never)).toThrow('the string "12.5"');
      running = restoreFilter(model, JSON.stringify(running.snapshot()));
      return running.update(y).states.x.mean;
    });
    expect(means).toEqual(Array.from(states.x.mean));
    expect(running.outcome()).toEqual(likelihood(model, returns, options));
  });

  it("goes on from a stored snapshot", () => {
    const running = restoreFilter(
      model,
      readFileSync(new URL(`fixtures/${method}.json`, import.meta.url), "utf8"),
    );
    expect(running.rows).toBe(2);
    returns.slice(2).forEach((y) => running.update(y));
    expectClose(running.logLikelihood, likelihood(model, returns, options).logLikelihood, 1e-13);
  });

  it("draws states from its own law", () => {
    const running = createFilter(model, options);
    const { mean } = running.update(2).states.x;
    const draws = new Float64Array(2000);
    running.drawStates(draws, createRandom(1));
    expectMean(draws, mean);
  });

  const weighedBy = (logPotential) =>
    feynmanKacModel({
      initial: (out, random) => random.fillUniform(out),
      transition: (out, previous) => out.set(previous),
      logPotential: (out, states, time) => states.forEach((x, i) => (out[i] = logPotential(x, time))),
    });

  it("names the row that no particle can explain", () => {
    const result = filter(
      weighedBy((_, time) => (time === 1 ? -Infinity : 0)),
      [{}, {}, {}],
      options,
    );
    expect(result).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 1 });
    expect(result.warnings).toEqual([expect.stringContaining("All weights were zero at row 1")]);
  });

  it("is unmoved by weights that underflow", () => {
    const [plain, tiny] = [0, -1000].map((shift) =>
      filter(
        weighedBy((x) => shift - x),
        [{}, {}],
        options,
      ),
    );
    expectClose(tiny.states.x.mean, plain.states.x.mean);
    expectClose(tiny.logLikelihood, plain.logLikelihood - 2000);
  });

  it("reports a NaN weight with its row, and stays where it was", () => {
    let sound = Infinity;
    const running = createFilter(
      weighedBy((x, time) => (time > 0 && sound-- <= 0 ? NaN : -x)),
      options,
    );
    const before = running.update({});
    sound = method === "fk-epsilon" ? 2 : 9;
    expect(() => running.update({})).toThrow(`${method}: the log weight at row 1 is NaN`);
    expect(running.estimate()).toEqual(before);
    expect(running.outcome().logLikelihood).toBe(before.logLikelihood);
    sound = Infinity;
    expect(running.update({}).time).toBe(1);
  });
});

it.each([
  [{ method: "fk-epsilon", keep: 2 }, "keep must be a number from 0 to 1"],
  [{ method: "islands-independent", islands: 1 }, "islands must be a whole number of at least 2"],
  [{ method: "islands-interacting", islands: 1e6 }, "above the limit of 50000000"],
  [{ method: "isir-pf", forward: "apf" }, "forward cannot be apf"],
  [{ method: "isir-pf-w", particles: 1e4 }, "particles must be at most 7000"],
  [{ method: "semi-isir", redraws: 101 }, "redraws must be at most the 100 particles"],
  [{ method: "semi-isir", blocks: "chain" }, "blocks cannot be chain"],
])("filter refuses %o", (options, message) => {
  expect(() => filter(level, [1], options)).toThrow(message);
});
