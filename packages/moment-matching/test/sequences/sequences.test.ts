import { readFileSync } from "node:fs";
import { createRandom } from "@seqbayes/distributions";
import { forwardFilter } from "@seqbayes/filters";
import { categoricalHmm, gaussianHmm, paramEntries } from "@seqbayes/models";
import { LabelledHmmLearner, TransferLearner } from "@seqbayes/moment-matching";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { clusters, learn } from "../mixtures/data.js";

const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8");

describe("bmm-hmm", () => {
  const points = clusters(80, 2, 2, 5);
  const labels = points.map((_, t) => Math.floor(t / 7) % 2);
  const options = { components: 2, seed: 3, warmup: 10 };
  const run = (from: number, to: number, learner = new LabelledHmmLearner({ states: 2, ...options })) => {
    for (let t = from; t < to; t++) learner.update(points[t], labels[t]);
    return learner;
  };

  test("counts no transition across a join or a missing label, but does across a missing point", () => {
    const learner = new LabelledHmmLearner({ states: 2, transitionPrior: 0.5, seed: 0 });
    for (const sequence of [
      [0, 0, 1],
      [1, 1, 1, 0, 0, NaN, 1],
    ]) {
      sequence.forEach((label, t) => learner.update(t === 1 ? NaN : t, label));
      learner.endSequence();
    }
    const { initial, transition } = learner.model.params;
    expectClose(
      [...paramEntries(initial), ...paramEntries(transition)],
      [0.5, 0.5, 0.625, 0.375, 0.375, 0.625],
    );
  });

  test("has the emissions of separate mixtures, and predicts with them", () => {
    const learner = run(0, 80);
    const apart = [0, 1].map((state) =>
      learn(
        points.filter((_, t) => labels[t] === state),
        options,
      ),
    );
    const { mean, transition } = learner.model.params;
    expect(mean).toEqual(apart.flatMap((mixture) => mixture.estimate().mean));
    const terms = (transition as number[][])[labels[79]].map(
      (p, state) => p * Math.exp(apart[state].logPredictive([1, 2])),
    );
    expectClose(learner.logPredictive([1, 2]), Math.log(terms[0] + terms[1]));
  });

  test.each([1, 2])("gives a state with no data a broad law, with %i components", (components) => {
    const learner = new LabelledHmmLearner({ states: 3, components, seed: 0 });
    points.forEach(([x], t) => learner.update(x / 10 + 10 * labels[t], labels[t]));
    const { probabilities = [] } = forwardFilter(learner.model, [0.1, 10.1, 5]).states.state;
    expect(probabilities.map((row) => row.indexOf(Math.max(...row)))).toEqual([0, 1, 2]);
    expect(learner.warnings).toEqual([expect.stringMatching(/State 2 has no data/)]);
  });

  test("resumes bit for bit, also from a stored snapshot, and refuses bad rows whole", () => {
    const resumed = LabelledHmmLearner.restore(JSON.stringify(run(0, 18).snapshot()));
    expect(() => resumed.update([1, 2], 2)).toThrow(/label 18 is 2/);
    expect(() => resumed.update([1], 0)).toThrow(/point 18 has 1 values/);
    expect(run(18, 80, resumed).snapshot()).toEqual(run(0, 80).snapshot());
    const stored = run(18, 80, LabelledHmmLearner.restore(fixture("labelled-hmm")));
    expectClose(stored.logPredictive([1, 2]), resumed.logPredictive([1, 2]));
  });
});

describe("bmm-transfer", () => {
  const sources = [
    [0, 3],
    [2, 5],
    [-2, 1],
  ].map((mean) => gaussianHmm({ mean, sd: [1, 1] }));
  const data = [0.3, NaN, 2.5, 3.4, 1e3, -0.2];

  test("a step gives the reference values", () => {
    // The first row says nothing and leaves the belief (0.7, 0.3).
    const source = (transition: number[][], densities: number[]) =>
      categoricalHmm({ initial: [0.7, 0.3], transition, probabilities: densities.map((p) => [p, 1 - p]) });
    const learner = new TransferLearner(
      [
        source(
          [
            [0.9, 0.1],
            [0.2, 0.8],
          ],
          [0.4, 0.1],
        ),
        source(
          [
            [0.5, 0.5],
            [0.6, 0.4],
          ],
          [0.05, 0.3],
        ),
      ],
      { transitionPrior: [1, 2], emissionPrior: [3, 1] },
    );
    learner.update(null);
    const { logDensity, probabilities } = learner.update(0);
    const { transition, emission } = learner.weights();
    expectClose(
      [Math.exp(logDensity), probabilities[0], ...transition.concentration, ...emission.concentration],
      [0.2447916667, 0.7446808511, 1.0112214711, 1.9696747369, 3.2441274633, 0.9771901108],
      1e-9,
    );
  });

  test.each([1, 3])(
    "%i copies of a source give its forward filter, and leave the weights alone",
    (copies) => {
      const learner = new TransferLearner(repeat(copies, () => sources[0]));
      const exact = forwardFilter(sources[0], data);
      const expected = (exact.states.state.probabilities ?? []).map((row) => row[0]);
      expectClose(
        data.map((row) => learner.update(row).probabilities[0]),
        expected,
      );
      expectClose(
        learner.label(data).map((label) => label.probabilities[0]),
        expected,
      );
      expectClose(learner.logLikelihood, exact.logLikelihood);
      expectClose(
        learner.weights().emission.concentration,
        repeat(copies, () => 1),
      );
      learner.endSequence();
      expectClose(learner.update(data[0]).probabilities[0], expected[0]);
    },
  );

  test("finds the source that made the data", () => {
    const random = createRandom(1);
    const learner = new TransferLearner(sources);
    for (let t = 0; t < 1000; t++) learner.update((t % 20 < 10 ? 2 : 5) + random.normal());
    expect(learner.weights().emission.mean[1]).toBeGreaterThan(0.9);
  });

  test("a state out of reach cannot underflow the others, and an impossible row is refused", () => {
    const stuck = gaussianHmm({ initial: [1, 0], mean: [0, 100], sd: [1, 1] });
    expectClose(new TransferLearner([stuck]).update(100).logDensity, -5000 - Math.log(2 * Math.PI) / 2);
    const learner = new TransferLearner([
      categoricalHmm({
        probabilities: [
          [1, 0],
          [1, 0],
        ],
      }),
    ]);
    expect(learner.logPredictive(1)).toBe(-Infinity);
    expect(() => learner.update(1)).toThrow(/can give row 0/);
    expect(() => new TransferLearner([stuck, gaussianHmm({ mean: [0, 1, 2], sd: [1, 1, 1] })])).toThrow(
      /source 1 has 3 states/,
    );
  });

  test("resumes bit for bit, also from a stored snapshot, and only with the same sources", () => {
    const whole = new TransferLearner(sources);
    whole.update(2.5);
    const [resumed, stored] = [JSON.stringify(whole.snapshot()), fixture("transfer")].map((text) =>
      TransferLearner.restore(sources, text),
    );
    for (const learner of [whole, resumed, stored]) for (const row of data) learner.update(row);
    expect(resumed.snapshot()).toEqual(whole.snapshot());
    expectClose(stored.logLikelihood, whole.logLikelihood);
    expect(() => TransferLearner.restore(sources.toReversed(), whole.snapshot())).toThrow(
      /source 0 has other parameters/,
    );
  });
});
