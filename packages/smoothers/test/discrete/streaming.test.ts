import { readFileSync } from "node:fs";
import { createRandom } from "@seqbayes/distributions";
import { createFilter, ForwardFilter, restoreFilter } from "@seqbayes/filters";
import { gaussianHmm } from "@seqbayes/models";
import { FiniteFixedLagSmoother, smooth } from "@seqbayes/smoothers";
import { enumeratePaths, expectClose, expectFrequencies, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { KINDS, randomChain } from "./chains.js";

const regimes = gaussianHmm({ mean: [0, 3], sd: [1, 1] });

test.each(KINDS)("a fixed lag gives the law of each row given so many later ones, for %s", (_, kind) => {
  const { model, data } = randomChain(2, kind);
  const exact = data.map((_, time) => enumeratePaths(model, data.slice(0, time + 1)).smoothed);
  for (const lag of [0, 1, 2, 9]) {
    const batch = smooth(model, data, { method: "finite-fixed-lag", lag }).states.state.probabilities;
    const online = new FiniteFixedLagSmoother(model, { lag });
    data.forEach((row, time) => {
      expectClose(batch[time], exact[Math.min(time + lag, data.length - 1)][time]);
      online.update(row);
      if (time < lag) expect(online.lagged()).toBeUndefined();
      else expectClose(online.lagged().states.state.probabilities, exact[time][time - lag]);
    });
  }
});

test.each(KINDS)(
  "a snapshot at any row resumes bit for bit, and predicting changes nothing, for %s",
  (_, kind) => {
    const { model, data } = randomChain(3, kind);
    const make = () => new FiniteFixedLagSmoother(model, { lag: 2 });
    const [steady, plain] = [make(), createFilter(model)];
    let [smoother, filter] = [make(), createFilter(model)];
    for (const row of data) {
      smoother = make().restore(JSON.stringify(smoother.snapshot()));
      filter = restoreFilter(model, JSON.stringify(filter.snapshot()));
      smoother.predict();
      expect(smoother.update(row)).toEqual(steady.update(row));
      expect(smoother.lagged()).toEqual(steady.lagged());
      expect(filter.update(row)).toEqual(plain.update(row));
    }
  },
);

test("stored snapshots still open and go on, but not under another lag", () => {
  const stored = (name) => readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8");
  const exact = enumeratePaths(regimes, [0.5, NaN, 2, 1.2]);
  const estimate = restoreFilter(regimes, stored("forward-filter")).update(1.2);
  expectClose(
    [estimate.logLikelihood, ...estimate.states.state.probabilities],
    [exact.logLikelihood, ...exact.filtered[3]],
  );
  const smoother = new FiniteFixedLagSmoother(regimes, { lag: 2 }).restore(stored("finite-fixed-lag"));
  smoother.update(1.2);
  expectClose(smoother.lagged().states.state.probabilities, exact.smoothed[1]);
  expect(() => new FiniteFixedLagSmoother(regimes, { lag: 3 }).restore(stored("finite-fixed-lag"))).toThrow(
    "lag was 2",
  );
});

test("a long stream does not grow the state", () => {
  const smoother = new FiniteFixedLagSmoother(regimes, { lag: 3 });
  for (let time = 0; time < 5000; time++) smoother.update(3 * Math.sin(time));
  expect(JSON.stringify(smoother.snapshot()).length).toBeLessThan(2000);
});

test("the filter draws states from its law", () => {
  const filter = new ForwardFilter(regimes);
  filter.update(1.2);
  const cloud = new Float64Array(2000);
  filter.drawStates(cloud, createRandom(1));
  expectFrequencies(
    repeat(2, (k) => cloud.filter((state) => state === k).length),
    enumeratePaths(regimes, [1.2]).filtered[0],
  );
});
