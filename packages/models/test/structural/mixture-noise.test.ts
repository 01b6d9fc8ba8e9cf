import { level, localLevel, mixtureNoise, structural } from "@seqbayes/models";
import { enumerateSwitching, expectClose } from "seqbayes-testing";
import { expect, test } from "vitest";

const walk = structural({ parts: [level({ sd: 0.5 })] });
const jump = { probability: 0.1, params: { levelSd: 4 } };
const outlier = { probability: 0.2, params: { observationSd: 3 } };
const model = mixtureNoise(walk, { events: { jump, outlier }, diffuseSd: 10 });
const normal = (value: number, variance: number) =>
  Math.exp(-(value ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);

test("the density of a row is the mixture over the events, at the current parameters", () => {
  const changed = model.withParams({ "outlier.probability": 0.3, "jump.levelSd": 6, observationSd: 2 });
  const terms = [0, 1].flatMap((jumps) =>
    [0, 1].map(
      (strays) =>
        [0.9, 0.1][jumps] * [0.7, 0.3][strays] * normal(25, 100 + [0.25, 36][jumps] + [4, 9][strays]),
    ),
  );
  const total = terms.reduce((sum, term) => sum + term);
  const { logLikelihood, smoothed } = enumerateSwitching(changed, [NaN, 25]);
  expectClose(logLikelihood, Math.log(total));
  expectClose(smoothed.jump.mean[1], (terms[2] + terms[3]) / total);
  expectClose(smoothed.outlier.mean[1], (terms[1] + terms[3]) / total);
});

test("it can be drawn from, so particle methods run on it", () => {
  expect([model.sampler, model.observationDensity, model.proposal]).not.toContain(undefined);
});

test.each([
  [walk, { events: { jump } }, /give diffuseSd/],
  [
    localLevel({ initialVariance: 1 }),
    { events: { jump: { ...jump, params: { levelVariance: 9 } } }, diffuseSd: 1 },
    /no effect/,
  ],
  [walk, { events: {}, diffuseSd: 1 }, /events must name/],
  [walk, { events: { jump: { probability: 0.1 } }, diffuseSd: 1 }, /must change some parameter/],
  [walk, { events: { jump: { ...jump, params: { levelsd: 1 } } }, diffuseSd: 1 }, /did you mean levelSd/],
  [
    walk,
    { events: { jump: { ...jump, probability: 1 } }, diffuseSd: 1 },
    /jump.probability must lie in \(0, 1\)/,
  ],
  [walk, { events: { jump, leap: jump }, diffuseSd: 1 }, /cannot both change levelSd/],
  [walk, { events: { level: jump }, diffuseSd: 1 }, /name level twice/],
])("refuses bad options by name (%#)", (base, options, message) =>
  expect(() => mixtureNoise(base, options as never)).toThrow(message),
);
