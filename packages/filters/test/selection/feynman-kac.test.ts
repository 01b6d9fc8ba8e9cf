import { feynmanKac, KeepOrReplaceFilter } from "@seqbayes/filters";
import { expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { average, twoStateAnswers, twoStateModel, twoStates } from "./two-states.js";

describe("keep-or-replace selection", () => {
  it.each([
    [0, 0.1599],
    [1, 0.1408],
  ])(
    "has the exact mean, normaliser and variance of 400 particles on two states, at keep %d",
    (keep, variance) => {
      const runs = repeat(3500, (seed) => {
        const sample = feynmanKac(twoStates, { steps: 5, particles: 400, keep, seed });
        const error = average(sample) - twoStateAnswers.mean - 0.1148 / 400;
        return [error, Math.exp(sample.logNormalizer), 400 * error ** 2];
      });
      expectMean(runs, [0, twoStateAnswers.normalizer, variance], 1e-4);
    },
  );

  it.each([1, 0.5])(
    "leaves a particle in place with a chance in proportion to its weight, at keep %d",
    (keep) => {
      const stays = repeat(20, (seed) => {
        const running = new KeepOrReplaceFilter(twoStateModel, { keep, seed });
        running.update({});
        running.update({});
        return [0, 1].map((state) => {
          const own = [...running.ancestors.keys()].filter((i) => running.previous.states[i] === state);
          return own.filter((i) => running.ancestors[i] === i).length / own.length;
        });
      });
      // A replacement is the particle itself about once in 1,000.
      expectMean(stays, [keep, 0.4 * keep], 1e-3);
    },
  );
});

describe("feynmanKac", () => {
  const positiveWalk = {
    initial: (out, random) => random.fillNormal(out),
    transition: (out, previous, _, random) => previous.forEach((x, i) => (out[i] = x + random.normal())),
    logPotential: (out, states) => states.forEach((x, i) => (out[i] = x > 0 ? 0 : -Infinity)),
  };

  it("finds Sparre Andersen's chance that a walk stays positive, counting dead runs as 0", () => {
    const runs = repeat(1000, (seed) => feynmanKac(positiveWalk, { steps: 5, particles: 3, seed }));
    expectMean(
      runs.map(({ logNormalizer }) => Math.exp(logNormalizer)),
      252 / 4 ** 5,
    );
    expect(runs.find((run) => run.impossibleAt === 2)?.weights).toEqual(new Float64Array(3));
  });

  it("refuses a model or options that are incomplete", () => {
    expect(() => feynmanKac(positiveWalk, {} as never)).toThrow("steps must be a whole number");
    expect(() => feynmanKac(positiveWalk, { steps: 2, kep: 1 } as never)).toThrow("did you mean keep?");
    expect(() => feynmanKac({ ...positiveWalk, logPotential: undefined } as never, { steps: 2 })).toThrow(
      "logPotential must be a function",
    );
  });
});
