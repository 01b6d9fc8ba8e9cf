import { interactingModelsFilter } from "@seqbayes/filters";
import { localLevel, switchingLinear } from "@seqbayes/models";
import { enumerateSwitching, expectClose } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { awkward, compass, flatten, gaps, peer } from "./cases.js";

const transition = [
  [0.9, 0.1],
  [0.3, 0.7],
];
const shared = {
  initialMean: [0.8, 0.2],
  initialCovariance: [
    [0.3, 0.1],
    [0.1, 0.5],
  ],
  observationCovariance: [
    [0.2, 0.05],
    [0.05, 0.3],
  ],
};
const regimes = [
  {
    ...shared,
    transition: [
      [1, 0.5],
      [0, 1],
    ],
    transitionCovariance: [
      [0.02, 0.01],
      [0.01, 0.1],
    ],
  },
  {
    ...shared,
    transition: [
      [0.5, 0],
      [-1, 0.5],
    ],
    transitionCovariance: [
      [0.08, 0.04],
      [0.04, 0.4],
    ],
  },
];

function expectExact(model, data) {
  const [result, exact] = [interactingModelsFilter(model, data), enumerateSwitching(model, data)];
  expectClose(
    [...flatten(result.states), result.logLikelihood],
    [...flatten(exact.filtered), exact.logLikelihood],
    1e-7,
  );
}

describe("the interacting multiple model filter", () => {
  it("agrees with FilterPy", () => {
    const { regime, ...linear } = interactingModelsFilter(
      switchingLinear({ regimes, transition, initial: [0.6, 0.4] }),
      peer.readings,
    ).states;
    expectClose(flatten(linear), [...peer.imm.filtered.mean.flat(), ...peer.imm.filtered.sd.flat()]);
    expectClose(
      regime.probabilities!.map((row) => row[1]),
      peer.imm.regime,
    );
  });

  it.each(["current", "previous"] as const)(
    "is exact where mixing loses nothing, under the %s regime's dynamics",
    (dynamics) => {
      expectExact(
        switchingLinear({
          regimes,
          transition: [
            [0, 1],
            [1, 0],
          ],
          initial: [0.3, 0.7],
          dynamics,
        }),
        gaps.map((row) => row.map((y) => y / 5)),
      );
      expectExact(switchingLinear({ regimes, transition, dynamics }), [
        [1, NaN],
        [NaN, NaN],
        [NaN, NaN],
        [NaN, NaN],
      ]);
    },
  );

  it("is the Kalman filter when the regimes are alike, or only one can be reached", () => {
    expectExact(switchingLinear({ regimes: [awkward, awkward], transition }), gaps);
    expectExact(
      switchingLinear({
        regimes,
        transition: [
          [1, 0],
          [0.5, 0.5],
        ],
        initial: [1, 0],
      }),
      peer.readings,
    );
  });

  it("lets a regime come back from odds that a float cannot hold", () => {
    const levels = [0, 50].map((observationOffset) => ({
      observation: 0,
      observationOffset,
      initialCovariance: 1,
    }));
    const { states } = interactingModelsFilter(
      switchingLinear({
        regimes: levels,
        transition: [
          [1, 0],
          [0, 1],
        ],
      }),
      [0, 50],
    );
    expectClose(states.regime.mean, [0, 0.5]);
  });

  it("mixes angles the short way round", () => {
    const { states } = interactingModelsFilter(
      switchingLinear({ regimes: [compass(), compass()], transition }),
      [1],
    );
    expectClose(flatten([states.heading]), [0, Math.SQRT2]);
  });

  it("names a row that no regime can explain", () => {
    const still = localLevel({ initialVariance: 1, levelVariance: 0, observationVariance: 0 });
    const result = interactingModelsFilter(switchingLinear({ regimes: [still, still], transition }), [1, 2]);
    expect(result).toMatchObject({ logLikelihood: -Infinity, impossibleAt: 1 });
  });
});

it("a start of 1e12 beside noise of 1e-6 gives what a start that is merely wide does", () => {
  const run = (initialCovariance) => {
    const motion = { transition: regimes[0].transition, observation: [1, 0], initialCovariance };
    const model = switchingLinear({
      regimes: [1e-6, 1e-4].map((noise) => ({
        ...motion,
        transitionCovariance: noise,
        observationCovariance: noise,
      })),
      transition,
    });
    const data = Array.from({ length: 12 }, (_, time) => 1e-3 * (time + 3 * Math.sin(time * time)));
    const { states, logLikelihood } = interactingModelsFilter(model, data);
    const tracks = Object.values(states).flatMap(({ mean, sd }) => [...mean.slice(1), ...sd.slice(1)]);
    return [logLikelihood + Math.log(initialCovariance), ...tracks.map((value) => 1e3 * value)];
  };
  // A start of 1e4 is flat to 1e-8 beside this noise.
  expectClose(run(1e12), run(1e4), 1e-7);
});
