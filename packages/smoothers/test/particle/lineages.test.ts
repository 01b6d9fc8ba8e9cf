import { readFileSync } from "node:fs";
import { BootstrapFilter, feedFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { stochasticVolatility } from "@seqbayes/models";
import {
  backwardReweighting,
  FixedLagSmoother,
  fixedLagSmoother,
  ParticleHistory,
  pathSpaceSmoother,
  smooth,
} from "@seqbayes/smoothers";
import { expectClose, expectMean, repeat, solveOnGrid } from "seqbayes-testing";
import { expect, it } from "vitest";
import { Ancestry } from "../../src/particle/path-space.js";

const model = stochasticVolatility({ mean: -0.3, persistence: 0.8, shockSd: 0.6 });
const returns = [0.4, -2.1, NaN, 0, 3.2, -0.3];
const long = repeat(600, (t) => 2 * Math.sin(t * t));

it("gives the genealogy's answer when the lag covers the series, although the genealogy is pruned", () => {
  const [options, data] = [{ particles: 40, ess: 0.8, seed: 1 }, long.slice(0, 80)];
  const [pruned, whole] = [
    pathSpaceSmoother(model, data, options),
    fixedLagSmoother(model, data, { ...options, lag: 1e9 }),
  ];
  expectClose(pruned.states.x.mean, whole.states.x.mean);
  expectClose(pruned.states.x.sd, whole.states.x.sd, 1e-7);
});

it("keeps far fewer particles than the filter made, and warns that the paths have merged", () => {
  const [filter, ancestry] = [
    new BootstrapFilter(model, { particles: 100, ess: 1, seed: 1 }),
    new Ancestry(1),
  ];
  feedFilter(filter, long, {}, () => ancestry.add(filter.current.states, filter.ancestors));
  expect(ancestry.rows.reduce((sum, row) => sum + row.states.length, 0)).toBe(ancestry.kept);
  expect(ancestry.kept).toBeLessThan((100 * long.length) / 10);
  expect(pathSpaceSmoother(model, long, { particles: 100, seed: 1 }).warnings.at(-1)).toContain(
    "The paths merge",
  );
});

it("tends, at a fixed lag, to the smoother of the data cut at that lag", () => {
  const cut = returns.map((_, t) => solveOnGrid(model, returns.slice(0, t + 3), -8, 8, 60).smoothed.mean[t]);
  expectMean(
    repeat(30, (seed) => fixedLagSmoother(model, returns, { lag: 2, particles: 2000, seed }).states.x.mean),
    cut,
    5 / 2000,
  );
});

it("streams the lagged rows of the batch call, also from a stored snapshot", () => {
  const options = { lag: 2, particles: 12, seed: 1 };
  const running = new FixedLagSmoother(model, options);
  expect(running.lagged()).toBeUndefined();
  running.restore(readFileSync(new URL("fixtures/fixed-lag.json", import.meta.url), "utf8"));
  const lagged = returns.slice(running.rows).map((y) => (running.update(y), running.lagged()!));
  expect(lagged.map(({ time }) => time)).toEqual([1, 2, 3]);
  expectClose(
    lagged.map(({ states }) => states.x.mean),
    fixedLagSmoother(model, returns, options).states.x.mean.slice(1, 4),
    1e-13,
  );
});

it("averages the forward and the reversed filter at lag 0", () => {
  const [forward, backward] = [returns, returns.toReversed()].map(
    (data) => solveOnGrid(model, data, -8, 8).filtered,
  );
  const average = (key) => forward[key].map((value, t) => (value + backward[key].at(-1 - t)) / 2);
  const runs = repeat(
    20,
    (seed) =>
      smooth(model, returns, { method: "fixed-lag-averaged", lag: 0, particles: 2000, seed }).states.x,
  );
  // These laws are close to Gaussian, so their quantile functions are nearly proportional and the spreads add.
  expectMean(
    runs.map(({ mean, sd }) => [...mean, ...sd]),
    [...average("mean"), ...average("sd")],
    5 / 2000,
  );
});

it("warns when the averaged smoother's model does not read the same backwards", () => {
  const data = repeat(10, (t) => t);
  const warningsUnder = (start: string, drift: number) => {
    const drifting = compile(`x[0] ~ ${start}\nx[t] ~ normal(x[t-1] + ${drift}, 1)\ny[t] ~ normal(x[t], 2)`);
    return smooth(drifting, data, { method: "fixed-lag-averaged", seed: 1 }).warnings;
  };
  expect(warningsUnder("normal(4.5, 10)", 0)).toEqual([]);
  expect(warningsUnder("normal(4.5, 10)", 1).at(-1)).toMatch(
    /put x more than a standard deviation apart at \d+ of 10 rows/,
  );
  expect(warningsUnder("normal(-6, 2)", 0)[0]).toMatch(/^In the reversed series: The weights collapsed/);
});

it("reweights backwards as an enumeration of all index paths does", () => {
  const [data, options] = [[0.4, -2.1, 1], { particles: 3, seed: 5 }];
  const history = new ParticleHistory(new BootstrapFilter(model, options), data);
  const rows = [0, 1, 2].map((time) => history.at(time).current);
  const back = (t, j, i) => {
    const weight = (k) =>
      rows[t].weights[k] *
      Math.exp(-0.5 * ((rows[t + 1].states[i] + 0.3 - 0.8 * (rows[t].states[k] + 0.3)) / 0.6) ** 2);
    return weight(j) / (weight(0) + weight(1) + weight(2));
  };
  const means = [0, 0, 0];
  for (const path of repeat(27, (code) => [code % 3, Math.floor(code / 3) % 3, Math.floor(code / 9)])) {
    const probability = rows[2].weights[path[2]] * back(1, path[1], path[2]) * back(0, path[0], path[1]);
    path.forEach((index, t) => (means[t] += probability * rows[t].states[index]));
  }
  expectClose(backwardReweighting(model, data, options).states.x.mean, means);
});

it("says so when smooth falls back on a fixed lag", () => {
  const drawOnly = { ...model, stateDensity: undefined };
  expect(smooth(drawOnly, returns, { seed: 1 }).warnings).toEqual([
    expect.stringContaining("next 20 rows only"),
  ]);
  expect(smooth(drawOnly, returns, { lag: 3, seed: 1 }).warnings).toEqual([]);
});
