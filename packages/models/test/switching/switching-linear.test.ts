import { createRandom } from "@seqbayes/distributions";
import { bootstrapFilter } from "@seqbayes/filters";
import {
  constantVelocity,
  coordinatedTurn,
  createStep,
  localLevel,
  stochasticVolatility,
  switchingLinear,
} from "@seqbayes/models";
import { enumerateSwitching, expectClose, expectFrequencies, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const transition = [
  [0.7, 0.3],
  [0.4, 0.6],
];
const regimes = [
  {
    transition: [
      [1, 0.5],
      [0, 0.8],
    ],
    transitionCovariance: [
      [0.5, 0.1],
      [0.1, 0.3],
    ],
    observationCovariance: [
      [1, 0.4],
      [0.4, 2],
    ],
    initialCovariance: 1,
  },
  {
    transition: [
      [0.3, 0],
      [0.2, 1],
    ],
    transitionOffset: [1, -1],
    observation: [
      [1, 1],
      [0, 2],
    ],
    initialMean: [1, 0],
    initialCovariance: 2,
  },
];
const data = [
  [0.5, -0.2],
  [NaN, -2],
  [NaN, NaN],
  [2, 0.3],
];
const stepAt = (model, time, observation) => ({
  ...createStep(model),
  time,
  observation: Float64Array.from(observation),
});

describe("enumerateSwitching", () => {
  it("gives the values of an independent enumeration of a drifting level", () => {
    const level = { transitionCovariance: 0.1, initialCovariance: 1 };
    const model = switchingLinear({
      transition: [
        [0.99, 0.01],
        [0.03, 0.97],
      ],
      regimes: [
        { ...level, transitionOffset: 0.5, observationOffset: 0.1, observationCovariance: 0.3 },
        { ...level, observationCovariance: 0.1 },
      ],
    });
    const exact = enumerateSwitching(model, [0.2, 0.9, 1.3, 2, 1.9, 2.1, 1.8, 2]);
    expectClose([exact.logLikelihood, exact.filtered.x.mean[7]], [-6.988282, 2.045656], 1e-6);
    expectClose(
      exact.smoothed.regime.probabilities!.map((row) => row[0]),
      [0.335709, 0.341205, 0.33185, 0.302256, 0.239837, 0.203084, 0.190938, 0.201273],
      1e-6,
    );
  });

  it("solves a single regime as the local level model", () => {
    const exact = enumerateSwitching(
      switchingLinear({ transition: [[1]], regimes: [localLevel({ initialVariance: 1 })] }),
      [1, 2],
    );
    expectClose([...exact.filtered.level.mean, ...exact.smoothed.level.mean], [0.5, 1.4, 0.8, 1.4]);
    expectClose(exact.smoothed.level.sd, [0.4, 0.6].map(Math.sqrt));
  });
});

describe.each(["current", "previous"] as const)(
  "switchingLinear with the dynamics of the %s regime",
  (dynamics) => {
    const model = switchingLinear({ regimes, transition, initial: [0.2, 0.8], dynamics });
    const exact = enumerateSwitching(model, data);
    const parent = Float64Array.of(1, 0.4, -0.7);
    const count = 4000;

    it("gives the bootstrap filter an unbiased likelihood", () => {
      const ratios = repeat(60, (seed) =>
        Math.exp(bootstrapFilter(model, data, { particles: 200, seed }).logLikelihood - exact.logLikelihood),
      );
      expectMean(ratios, 1);
    });

    it("scores a move by the chain and the right regime's Gaussian", () => {
      const out = new Float64Array(2);
      model.stateDensity!.transition(
        out,
        Float64Array.of(0, 1, 0, 0, 0, 0),
        parent,
        stepAt(model, 1, data[0]),
      );
      const peak = -Math.log(2 * Math.PI * Math.sqrt(0.14));
      const first = peak - (0.3 * 0.05 ** 2 + 0.2 * 0.05 * 0.56 + 0.5 * 0.56 ** 2) / 0.28;
      const second = -Math.log(2 * Math.PI) - (1.12 ** 2 + 1.62 ** 2) / 2;
      expectClose(out, [Math.log(0.4) + (dynamics === "current" ? first : second), Math.log(0.6) + second]);
      expectClose(model.transitionBound!(stepAt(model, 1, data[0])), Math.log(0.7) + peak);
    });

    it("maps noise to regimes in the chain's proportions, and to their means at zero noise", () => {
      const [out, noise] = [new Float64Array(3 * count), new Float64Array(3 * count)];
      createRandom(1).fillNormal(noise.subarray(0, count));
      model.noiseMap!.transition(out, parent, noise, stepAt(model, 1, data[0]));
      const ones = out.subarray(0, count).reduce((sum, regime) => sum + regime);
      expectFrequencies([count - ones, ones], transition[1]);
      expectClose(
        out.subarray(count, 2 * count),
        out.slice(0, count).map((regime) => (regime || dynamics === "previous" ? 1.12 : 0.05)),
      );
    });

    it("draws each observation under its own particle's regime", () => {
      const [out, random] = [new Float64Array(4), createRandom(2)];
      const draws = repeat(500, () => {
        model.observationSampler!.draw(
          out,
          Float64Array.of(1, 0, 1, 1, 2, 2),
          undefined,
          stepAt(model, 1, data[0]),
          random,
        );
        return out.slice();
      });
      expectMean(draws, [3, 1, 4, 2]);
    });

    it.each([0, 1, 2])(
      "proposes from the exact law given the parent, with equal weights (pattern %i)",
      (row) => {
        const rows = [[NaN, NaN], data[row]];
        const pinned = regimes.map((regime) => ({
          ...regime,
          initialMean: [0.4, -0.7],
          initialCovariance: 0,
        }));
        const cases = [
          { previous: undefined, time: 0, answer: enumerateSwitching(model, [data[row]]) },
          {
            previous: parent,
            time: 1,
            answer: enumerateSwitching(
              switchingLinear({ regimes: pinned, transition, initial: [0, 1], dynamics }),
              rows,
            ),
          },
        ];
        for (const { previous, time, answer } of cases) {
          const step = stepAt(model, time, data[row]);
          const [out, ratio, fit, again] = [3, 1, 1, 1].map((runs) => new Float64Array(runs * count));
          model.proposal!.draw(out, ratio, previous, step, createRandom(3));
          model.observationDensity!.logDensity(fit, out, previous, step);
          model.proposal!.logRatio!(again, out, previous, step);
          expectClose(again, ratio);
          expectClose(
            ratio.map((value, i) => value + fit[i]),
            again.fill(answer.logLikelihood),
          );
          const tracks = Object.values(answer.filtered);
          expectMean(
            repeat(count, (i) =>
              tracks.flatMap(({ mean }, k) => [out[k * count + i], (out[k * count + i] - mean[time]) ** 2]),
            ),
            tracks.flatMap(({ mean, sd }) => [mean[time], sd[time] ** 2]),
          );
        }
      },
    );
  },
);

describe("switchingLinear", () => {
  const start = { positionSd: 10, velocitySd: 1 };
  const turning = [constantVelocity({ start }), coordinatedTurn({ turnRate: 0.1, start, motionSd: 2 })];

  it("names the parameters of each regime, and passes changes on", () => {
    const model = switchingLinear({ regimes: turning, transition, shared: ["observationSd"] });
    expect(Object.keys(model.params)).toEqual([
      "initial",
      "transition",
      "regime0.motionSd",
      "observationSd",
      "regime1.motionSd",
    ]);
    const changed = model.withParams({ observationSd: 3, "regime1.motionSd": 5 }).switchingLinear;
    const step = { ...createStep(model), time: 1, input: Float64Array.of(1) };
    expect([0, 1].map((k) => changed.observation(k, step).covariance[0])).toEqual([9, 9]);
    expect([0, 1].map((k) => changed.transition(k, 0, step).covariance[5])).toEqual([1, 25]);
  });

  it("is built again from its recipe, unless a regime holds a function", () => {
    const fixes = { x: [1, 2], y: [0, 1], elapsed: [0, 2] };
    for (const [list, rows] of [
      [regimes, data],
      [turning, fixes],
    ] as const) {
      const model = switchingLinear({ regimes: list, transition, dynamics: "previous" });
      const rebuilt = switchingLinear(JSON.parse(JSON.stringify(model.recipe!.argument)));
      expect(enumerateSwitching(rebuilt, rows).logLikelihood).toBe(
        enumerateSwitching(model, rows).logLikelihood,
      );
    }
    expect(
      switchingLinear({ regimes: [{ transition: () => 1, initialCovariance: 1 }], transition: [[1]] }).recipe,
    ).toBeUndefined();
  });

  it("says which regime rules out a capability", () => {
    const model = switchingLinear({
      regimes: [regimes[0], { ...regimes[1], transitionCovariance: 0 }],
      transition,
    });
    expect(model.stateDensity).toBeUndefined();
    expect(model.lacks!.stateDensity).toBe("in regime 1 its transition covariance is singular");
    expect(model.proposal).toBeDefined();
  });

  it.each([
    [{ regimes: [] }, "at least one"],
    [{ regimes: [regimes[0], { initialCovariance: 1 }] }, "agree in their states, but regime 1 has [x]"],
    [{ regimes: [{ initialCovariance: 1 }, {}] }, "regime 1 has a diffuse start"],
    [
      { regimes: [regimes[0], stochasticVolatility()] },
      "regime 1: switchingLinear needs a linear Gaussian model",
    ],
    [
      {
        regimes: [
          regimes[0],
          {
            ...regimes[1],
            transitionCovariance: [
              [1, 2],
              [2, 1],
            ],
          },
        ],
      },
      /regime 1: .*pivot/,
    ],
    [{ transition: [[1]] }, "2 by 2"],
    [
      {
        transition: [
          [0.5, 0.4],
          [0, 1],
        ],
      },
      "transition[0] must be probabilities",
    ],
    [{ initial: [1] }, "2 probabilities"],
    [{ shared: ["observationCovariace"] }, "did you mean observationCovariance?"],
  ])("refuses a malformed argument (%#)", (change, message) => {
    expect(() => switchingLinear({ regimes, transition, ...(change as object) })).toThrow(message);
  });
});
