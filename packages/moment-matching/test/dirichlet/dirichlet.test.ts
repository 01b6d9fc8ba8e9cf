import { createRandom } from "@seqbayes/distributions";
import { matchDirichlet, NaiveBayesLearner } from "@seqbayes/moment-matching";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

describe("matchDirichlet", () => {
  const [alpha, shares] = [
    [1, 2, 0.5],
    [3 / 22, 16 / 22, 3 / 22],
  ];

  it("gives the worked example", () => {
    expectClose(matchDirichlet(alpha, shares), [0.92885375, 2.22924901, 0.5201581], 1e-8);
  });

  it.each(["pooled", "coordinate"] as const)(
    "keeps the moments of the exact mixture by the %s rule",
    (precision) => {
      const gate = 0.6;
      const parts = [
        { weight: 1 - gate, law: alpha },
        ...shares.map((share, t) => ({
          weight: gate * share,
          law: alpha.map((a, k) => a + Number(k === t)),
        })),
      ];
      const moments = (mixture: typeof parts) =>
        alpha.map((_, t) => {
          let [first, second] = [0, 0];
          for (const { weight, law } of mixture) {
            const total = law[0] + law[1] + law[2];
            first += (weight * law[t]) / total;
            second += (weight * law[t] * (law[t] + 1)) / (total * (total + 1));
          }
          return { first, second };
        });
      const kept = (all: ReturnType<typeof moments>) => [
        ...all.map(({ first }) => first),
        precision === "pooled" ? all[0].second + all[1].second + all[2].second : all[0].second,
      ];
      const law = Array.from(matchDirichlet(alpha, shares, { gate, precision }));
      expectClose(kept(moments([{ weight: 1, law }])), kept(moments(parts)), 1e-14);
    },
  );

  it("counts a certain draw, and learns nothing from an uninformative one", () => {
    expectClose(matchDirichlet(alpha, [0, 1, 0]), [1, 3, 0.5], 1e-14);
    expectClose(matchDirichlet(alpha, [2 / 7, 4 / 7, 1 / 7]), alpha, 1e-14);
    expectClose(matchDirichlet(alpha, shares, { gate: 0 }), alpha, 0);
    expectClose(matchDirichlet([3], [1]), [3], 0);
  });

  it("keeps the change of precision after 1e8 observations, and beside a vanishing entry", () => {
    const [a, b] = matchDirichlet([3e7, 7e7], [0.4, 0.6]);
    expectClose(a + b - 1e8, 1 - 0.24 / 0.21, 1e-6);
    expectClose(
      matchDirichlet([1, 1e-30], [1, 0]).map((value, t) => value / [2, 1e-30][t]),
      [1, 1],
    );
  });

  it("names what is wrong with its input", () => {
    expect(() => matchDirichlet([1, 0], [0.5, 0.5])).toThrow(/concentration: entry 1 must be a positive/);
    expect(() => matchDirichlet([1, 1], [0.5, 0.6])).toThrow(/must sum to 1/);
    expect(() => matchDirichlet([1, 1], [1])).toThrow(/list of 2/);
  });
});

describe("NaiveBayesLearner", () => {
  const table = [
    [0.8, 0.2],
    [0.3, 0.7],
  ];

  it("turns Beta(2, 3) into Beta(198/89, 252/89)", () => {
    const learner = new NaiveBayesLearner([table], { prior: [2, 3] });
    expectClose(learner.classify(0), [0.64, 0.36]);
    expectClose(learner.update(0), Math.log(0.5));
    expectClose(learner.shares().concentration, [198 / 89, 252 / 89], 1e-14);
  });

  it("centres on the true share", () => {
    const runs = repeat(20, (seed) => {
      const [random, learner] = [createRandom(seed), new NaiveBayesLearner([table])];
      for (let i = 0; i < 4000; i++) learner.update(Number(random.uniform() > 0.3 * 0.8 + 0.7 * 0.3));
      return learner.shares().mean[0];
    });
    expectMean(runs, 0.3);
  });

  it("multiplies features, and passes over missing ones", () => {
    const learner = new NaiveBayesLearner([table, table]);
    expectClose(learner.logPredictive([0, 1]), Math.log((0.16 + 0.21) / 2));
    expectClose(learner.logPredictive([null, 1]), Math.log(0.45));
    expect(learner.update([NaN, NaN])).toBe(0);
    expectClose(learner.shares().concentration, [1, 1], 1e-14);
  });

  it("refuses an unknown or impossible value, and stays as it was", () => {
    const learner = new NaiveBayesLearner([
      [
        [0.5, 0.5, 0],
        [0.1, 0.9, 0],
      ],
    ]);
    const before = learner.snapshot();
    expect(learner.logPredictive(2)).toBe(-Infinity);
    expect(() => learner.update(2)).toThrow(/no class can give observation 0/);
    expect(() => learner.update(3)).toThrow(/from 0 to 2/);
    expect(() => learner.update("1" as never)).toThrow(/the string "1"/);
    expect(learner.snapshot()).toEqual(before);
  });

  it("resumes bit for bit", () => {
    const learner = new NaiveBayesLearner([table]);
    learner.update(1);
    const resumed = NaiveBayesLearner.restore(JSON.stringify(learner.snapshot()));
    expect(resumed.update(0)).toBe(learner.update(0));
    expect(resumed.snapshot()).toEqual(learner.snapshot());
  });
});
