import { createRandom, normal } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import { expectClose } from "seqbayes-testing";
import { expect, it } from "vitest";
import { cloud, example, stepOf, written } from "./support.js";

it("draws and scores the volatility model", () => {
  const model = compile(example("volatility"));
  const [x, step] = [cloud(-1, 0, 2.5), stepOf(model, 1, { y: [0.7] })];
  expectClose(
    written(3, (out) => model.observationDensity!.logDensity(out, x, undefined, step)),
    x.map((state) => normal(0, Math.exp(state / 2)).logDensity(0.7)),
  );
  const noise = written(3, (out) => createRandom(1).fillNormal(out));
  expectClose(
    written(3, (out) => model.sampler!.transition(out, x, step, createRandom(1))),
    x.map((state, i) => -0.3 + 0.98 * (state + 0.3) + 0.2 * noise[i]),
  );
  expect(Object.keys(model.lacks!)).toEqual(["proposal", "linearGaussian", "finite", "switchingLinear"]);
  expect(model.lacks!.linearGaussian).toMatch(/^y\[t\] on line 8 does not have a mean linear/);
  expect(model.recipe).toEqual({ builder: "compile", argument: example("volatility") });
});

it("finds the local level model, with its diffuse start", () => {
  const model = compile(example("nile")).withParams({ q: 3 });
  const [structure, step] = [model.linearGaussian!, stepOf(model, 1)];
  expect(structure).toMatchObject({ size: 1, constantTransition: true, constantObservation: true });
  expect(structure.initial(step)).toEqual({ mean: cloud(0), covariance: cloud(0), diffuse: [0] });
  expect(structure.transition(step)).toEqual({ matrix: cloud(1), offset: cloud(0), covariance: cloud(3) });
  expect(structure.observation(step)).toEqual({
    matrix: cloud(1),
    offset: cloud(0),
    covariance: cloud(15099),
  });
  expect(model.sampler).toBeUndefined();
  expect(model.lacks!.sampler).toMatch(/level\[0\] on line 5 is diffuse.*give it a wide law/);
});

it("finds the trend and cycle, whose level has no noise", () => {
  const model = compile(example("co2"));
  const [c, s] = [Math.cos, Math.sin].map((f) => f((2 * Math.PI) / 52.1775));
  const { matrix, covariance } = model.linearGaussian!.transition(stepOf(model, 1));
  expectClose(matrix, [1, 1, 0, 0, 0, 1, 0, 0, 0, 0, c, s, 0, 0, -s, c]);
  expectClose(covariance, [0, 0, 0, 0, 0, 1e-4, 0, 0, 0, 0, 0.01, 0, 0, 0, 0, 0.01]);
  expect(model.lacks!.stateDensity).toBe("level[t] on line 8 has no noise");
});

it("finds the chain of two regimes", () => {
  const model = compile(example("regimes"));
  const [finite, step] = [model.finite!, stepOf(model, 1, { y: [0.4] })];
  expect(model.states).toEqual([{ name: "s", categories: 2 }]);
  expect(finite.initial(step)).toEqual(cloud(0.5, 0.5));
  expect(finite.transition(step)).toEqual(cloud(0.9, 0.1, 0.05, 0.95));
  expectClose(
    written(2, (out) => finite.logEmission(out, step)),
    [normal(0, 1.2).logDensity(0.4), normal(1, 0.6).logDensity(0.4)],
  );
});

it("scores a return of 0 at any log variance", () => {
  const model = compile(example("volatility"));
  const x = cloud(-3000, 0, 3000);
  expectClose(
    written(3, (out) =>
      model.observationDensity!.logDensity(out, x, undefined, stepOf(model, 1, { y: [0] })),
    ),
    x.map((state) => normal(0, 1).logDensity(0) - state / 2),
  );
});
