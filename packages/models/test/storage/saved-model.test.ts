import { likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import type { Model } from "@seqbayes/models";
import {
  linearGaussian,
  loadModel,
  localLevel,
  saveModel,
  sealSnapshot,
  SnapshotError,
} from "@seqbayes/models";
import { expectClose } from "seqbayes-testing";
import { expect, test } from "vitest";
import kept from "./fixtures/models-v1.json";
import { moved, readyMade } from "./models.js";

function score(model: Model) {
  const columns = [...model.observations.map(({ name }) => name), ...model.inputs];
  const first = model.recipe?.builder === "decimatedVolatility" ? NaN : 1;
  const data = Object.fromEntries(columns.map((name) => [name, [first, 0, 1, 1, 0, 0, 1, 0]]));
  return likelihood(model, data, { method: model.switchingLinear ? "bootstrap" : "auto", seed: 1 })
    .logLikelihood;
}

test.each(Object.keys(readyMade))("%s loads from its text alone, with the same likelihood", (name) => {
  const model = moved(readyMade[name]);
  const loaded = loadModel(JSON.stringify(saveModel(model)));
  expect(loaded.recipe?.builder).toBe(name);
  expect(loaded.params).toEqual(model.params);
  expect(score(loaded)).toBe(score(model));
  expect(score(loaded)).toBeGreaterThan(-Infinity);
});

test.each(Object.keys(kept))("a file of %s in format 1 still loads", (name) => {
  expectClose(score(loadModel(kept[name as keyof typeof kept] as never)), score(moved(readyMade[name])));
});

test("equations load once compile is at hand", () => {
  const model = compile(
    "param a = 0.5\nx[0] ~ normal(0, 1)\nx[t] ~ normal(a * x[t-1], 1)\ny[t] ~ normal(x[t], 1)",
  );
  const saved = saveModel(moved(model));
  expect(score(loadModel(saved, { compile }))).toBe(score(moved(model)));
  expect(() => loadModel(saved)).toThrow(/@seqbayes\/formula.*loadModel\(saved, \{ compile \}\)/);
});

test("a model of functions takes its parameters back, and no other model does", () => {
  const model = linearGaussian({ transition: ({ time }) => 1 / time });
  const saved = saveModel(moved(model));
  expect(loadModel(saved, model).params).toEqual(moved(model).params);
  expect(() => loadModel(saved)).toThrow(/made of functions/);
  expect(() => loadModel(saved, localLevel())).toThrow(/another model: states was \["x"\]/);
  expect(() => loadModel(saved, linearGaussian({ learn: [] }))).toThrow(/another model: parameters/);
  expect(() => loadModel(saved, linearGaussian({ transitionCovariance: [1] }))).toThrow(
    /do not suit.*vector of 1/,
  );
});

const text = JSON.stringify(saveModel(localLevel({ levelVariance: 7 })));
const withRecipe = (builder: string) =>
  sealSnapshot("model", { recipe: { builder, argument: { size: 1 } }, layout: {}, params: {} });

test.each([
  ["cut short", text.slice(0, -9), /not JSON/],
  ["edited", text.replace(":7", ":8"), /checksum/],
  ["foreign", '{"weights":[1]}', /not a seqbayes snapshot/],
  ["from a later release", text.replace('"version":1', '"version":2'), /upgrade/],
  ["of a filter", sealSnapshot("filter", {}), /kind filter/],
  ["empty", sealSnapshot("model", {}), /no layout/],
  ["of an unknown builder", withRecipe("toString"), /needs the builder toString/],
  ["with an option that its builder lacks", withRecipe("localLevel"), /localLevel refuses.*no option size/],
])("a file that is %s is refused with its cause", (_, saved, cause) => {
  expect(() => loadModel(saved)).toThrow(cause);
  expect(() => loadModel(saved)).toThrow(SnapshotError);
});
