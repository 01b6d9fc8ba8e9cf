import {
  chooseMethod,
  createModel,
  createSummary,
  flattenParams,
  need,
  paramLabels,
  summarizeCloud,
  unflattenParams,
} from "@seqbayes/models";
import { expectClose } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const model = createModel({
  states: [{ name: "x" }],
  observations: [{ name: "y" }],
  params: {
    rate: { value: 2, support: [0, Infinity] },
    moves: {
      value: [
        [1, 0],
        [0.5, 0.5],
      ],
      support: "simplex",
    },
    noise: {
      value: [
        [2, 1],
        [1, 2],
      ],
      support: "covariance",
    },
  },
  build: ({ rate }) => ({ transitionBound: () => rate as number, lacks: { stateDensity: "x has no noise" } }),
});

describe("parameters", () => {
  it("change in a copy, and leave the model and the given value alone", () => {
    const given = [Float64Array.of(1, 0), Float64Array.of(0, 1)];
    const changed = model.withParams({ rate: 3, noise: given });
    given[0][0] = 9;
    expect([model.transitionBound(), changed.transitionBound()]).toEqual([2, 3]);
    expect(changed.params.noise).toEqual([
      [1, 0],
      [0, 1],
    ]);
  });

  it("flatten with their labels, and back", () => {
    const flat = flattenParams(model.declarations, model.params);
    expect(flat[paramLabels(model.declarations).indexOf("moves[1][0]")]).toBe(0.5);
    expect(unflattenParams(model.declarations, flat)).toEqual(model.params);
  });

  it.each([
    [{ rate: 0 }, "parameter rate must lie in (0, inf), but is 0"],
    [{ rate: "2" }, 'rate must be a finite number, but is the string "2"'],
    [{ rate: [1, 2] }, "rate must be a number, but is a vector of 2"],
    [{ rat: 1 }, "no parameter rat; did you mean rate?"],
    [
      {
        moves: [
          [1, 0],
          [0.5, 0.6],
        ],
      },
      "moves[1] must be probabilities that sum to 1",
    ],
    [{ moves: [[1, 0], [1]] }, "moves[1] must be a row of 2"],
    [
      {
        noise: [
          [1, 2],
          [2, 1],
        ],
      },
      "not positive definite at pivot 1",
    ],
    [
      {
        noise: [
          [1, 0],
          [0.5, 1],
        ],
      },
      "[1][0] differs from [0][1]",
    ],
  ])("refuse %o", (changes, message) => {
    expect(() => model.withParams(changes)).toThrow(message);
  });
});

describe("choosing a method", () => {
  const table = [
    { id: "dense", needs: ["stateDensity"], options: ["lag"] },
    { id: "bounded", needs: ["transitionBound"], options: ["particles"] },
  ] as const;
  const choose = (options) => chooseMethod("run", table, ["dense", "bounded"], model, options);

  it("takes the first that suits, and warns of an option that it cannot use", () => {
    expect(choose({ particles: 5, lag: 2, seed: 1 })).toEqual({
      entry: table[1],
      options: { particles: 5 },
      warnings: ["The option lag has no effect on the method bounded."],
    });
  });

  it("says what the model lacks, why, and what would work", () => {
    expect(() => choose({ method: "dense" })).toThrow(
      "dense needs a transition density (stateDensity), but x has no noise. Methods that work on it: bounded",
    );
    expect(() => need(model, "finite", "viterbi")).toThrow("viterbi needs a model with finitely many states");
  });

  it("refuses a slip in a method or an option", () => {
    expect(() => choose({ method: "bonded" })).toThrow("did you mean bounded?");
    expect(() => choose({ lags: 2 })).toThrow("run has no option lags; did you mean lag?");
  });
});

it("summarises angles the short way round, and categories by their shares", () => {
  const variables = [
    { name: "heading", period: 360 },
    { name: "regime", categories: 3 },
  ];
  const summary = createSummary(variables);
  summarizeCloud(summary, variables, Float64Array.of(359, 3, 2, 0), Float64Array.of(0.5, 0.5));
  expectClose(
    [...summary.mean, ...summary.variance, ...summary.probabilities[1]!],
    [1, 1, 4, 1, 0.5, 0, 0.5],
  );
});
