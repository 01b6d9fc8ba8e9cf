import { createRandom } from "@seqbayes/distributions";
import { createFilter, filter, restoreFilter } from "@seqbayes/filters";
import { constantVelocity, switchingLinear } from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { fixture } from "./cases.js";

const motion = (motionSd) =>
  constantVelocity({ dimensions: 1, motionSd, start: { positionSd: 5, velocitySd: 1 } });
const switching = switchingLinear({
  regimes: [motion(0.1), motion(2)],
  transition: [
    [0.9, 0.1],
    [0.3, 0.7],
  ],
});
const rows = [0.3, 1.1, NaN, 6.2, 7].map((x, t) => ({ x, elapsed: 1 + t / 2 }));

describe.each([
  { model: motion(1), options: { method: "ekf" } },
  { model: motion(1), options: { method: "ukf", centreWeight: 0.5 } },
  { model: motion(1), options: { method: "enkf", particles: 12, inflation: 1.1, seed: 1 } },
  { model: switching, options: { method: "imm" } },
])("$options.method on a stream", ({ model, options }) => {
  const batch = filter(model, rows, options);
  const after = (count) => {
    const running = createFilter(model, options);
    rows.slice(0, count).forEach((row) => running.update(row));
    return running;
  };

  it("resumes from JSON bit for bit, whatever was predicted or refused on the way", () => {
    const running = restoreFilter(model, JSON.stringify(after(2).snapshot()));
    running.predict({ elapsed: 3 });
    const before = running.snapshot();
    expect(() => running.update({ x: 1, elapsed: -1 })).toThrow("elapsed at row 2 is -1");
    expect(running.snapshot()).toEqual(before);
    const estimates = rows.slice(2).map((row) => running.update(row));
    expect(estimates.map(({ states }) => states.vx.mean)).toEqual([...batch.states.vx.mean.slice(2)]);
    expect(running.outcome()).toMatchObject({ logLikelihood: batch.logLikelihood, method: options.method });
    expect(running.outcome().seed).toBe(options.seed);
  });

  it("goes on from a stored snapshot", () => {
    const running = restoreFilter(model, fixture(options.method));
    rows.slice(running.rows).forEach((row) => running.update(row));
    expectClose(running.logLikelihood, batch.logLikelihood, 1e-12);
  });

  it("draws states with the moments that it reports", () => {
    const [running, count] = [after(4), 3000];
    const marginals = Object.values(running.estimate().states);
    const cloud = new Float64Array(count * marginals.length);
    running.drawStates(cloud, createRandom(1));
    const shrink = options.particles ? 1 - 1 / options.particles : 1;
    expectMean(
      repeat(count, (i) =>
        marginals.flatMap(({ mean }, k) => [cloud[k * count + i], (cloud[k * count + i] - mean) ** 2]),
      ),
      marginals.flatMap(({ mean, sd }) => [mean, shrink * sd ** 2]),
    );
  });
});
