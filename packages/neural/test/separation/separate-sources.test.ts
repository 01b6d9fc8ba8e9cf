import { readFileSync } from "node:fs";
import { createRandom } from "@seqbayes/distributions";
import {
  loadSourceModel,
  separateSources,
  trainAdversarialSource,
  trainSourceAutoencoder,
} from "@seqbayes/neural";
import type { AdversarialSourceOptions, SourceModel } from "@seqbayes/neural";
import { expectClose, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { openSource } from "../../src/separation/source-model.js";

/** One source sounds in the two low bins and the other in the two high ones, in units far from 1. */
const UNIT = 1e-6;
const loudness = [1, 3, 2, 4, 1, 2];
const low = loudness.map((level) => [level, 2 * level, 0, 0].map((value) => UNIT * value));
const high = low.map((row) => row.toReversed()).toReversed();
const mixture = low.map((row, t) => row.map((value, j) => value + high[t][j]));
const training = { iterations: 40, learningRate: 0.1, seed: 1 };
const small = { ...training, components: 2, batchSize: 1, excerpt: 6 };

const trainers: Record<string, (frames: number[][]) => SourceModel> = {
  nae: (frames) => trainSourceAutoencoder(frames, { ...small, encoder: "dense" }),
  ccae: (frames) => trainSourceAutoencoder(frames, { ...small, taps: 2 }),
  rcae: (frames) => trainSourceAutoencoder(frames, { ...small, encoder: "recurrent", taps: 2, units: 2 }),
  "gan-sep": (frames) =>
    trainAdversarialSource(frames, { iterations: 20, seed: 1, units: 2, criticUnits: 2, batchSize: 6 }),
};

test.each([
  ["nae", "rcae"],
  ["ccae", "gan-sep"],
])("trained %s and %s models part two bands, also after saving", (...methods) => {
  const models = [low, high].map((frames, k) => trainers[methods[k]](frames));
  expect(models.map(({ method }) => method)).toEqual(methods);
  const loaded = models.map((model) => loadSourceModel(JSON.stringify(model.save())));
  const options = { iterations: 30, learningRate: 0.1, seed: 1 };
  const { sources, search } = separateSources(loaded, mixture, options);
  expect(search.losses[29]).toBeLessThan(search.losses[0]);
  // Untrained models would claim about half of each bin.
  const shares = sources[0].flatMap((row, t) =>
    Array.from(row, (value, j) => value / (value + sources[1][t][j])),
  );
  expectClose(
    shares,
    repeat(24, (at) => Number(at % 4 < 2)),
    0.15,
  );
  const total = (rows: ArrayLike<number>[]) =>
    rows.flatMap((row) => Array.from(row)).reduce((sum, value) => sum + value);
  expectClose(total(sources.flat()) / total(mixture), 1, 0.2);
  expect(separateSources(models, mixture, { ...options, iterations: 1 }).search.losses[0]).toBe(
    search.losses[0],
  );
});

test("adversarial models part sources that have the same mean frame", () => {
  // On a grid of 3 by 3 bins, one source sounds a row at a time and the other a column, at very uneven loudness.
  const random = createRandom(1);
  const draw = (count: number) =>
    [(bin: number) => Math.floor(bin / 3), (bin: number) => bin % 3].map((lineOf) =>
      repeat(count, () => {
        const [line, level] = [random.integer(3), Math.exp(random.normal())];
        return repeat(9, (bin) => (lineOf(bin) === line ? level : 0));
      }),
    );
  const sizes = { iterations: 250, latent: 4, units: 16, criticUnits: 16, batchSize: 32, seed: 1 };
  const models = draw(200).map((frames) => trainAdversarialSource(frames, sizes));
  const [first, second] = draw(30);
  const sum = first.map((row, t) => row.map((value, j) => value + second[t][j]));
  const { sources } = separateSources(models, sum, { iterations: 50, learningRate: 0.2, seed: 1 });
  const error = (share: (t: number, j: number) => number) =>
    Math.hypot(...sum.flatMap((row, t) => row.map((value, j) => share(t, j) * value - first[t][j])));
  // Models of the mean frame alone can do no better than to halve each bin.
  const found = error((t, j) => sources[0][t][j] / (sources[0][t][j] + sources[1][t][j]));
  expect(20 * Math.log10(error(() => 0.5) / found)).toBeGreaterThan(6);
});

test("only a Wasserstein critic is clipped", () => {
  const largest = (options: AdversarialSourceOptions) => {
    const model = trainAdversarialSource(low, {
      ...options,
      iterations: 1,
      units: 2,
      criticUnits: 8,
      batchSize: 6,
      seed: 1,
    });
    return Math.max(...openSource(model.save()).weights["critic.0.weight"].map(Math.abs));
  };
  expect(largest({ variant: "plain" })).toBeGreaterThan(0.2);
  expectClose(largest({ variant: "autoencoding", criticLimit: 0.001 }), 0.001, 1e-6);
  expect(() => largest({ variant: "plain", criticLimit: 1 })).toThrow(/does not clip/);
});

test("source models saved by the first release open, and give what they gave then", () => {
  const { frames, saved, values } = JSON.parse(
    readFileSync(new URL("fixtures/saved.json", import.meta.url), "utf8"),
  );
  const { sources } = separateSources(saved.map(loadSourceModel), frames, { iterations: 0, seed: 1 });
  expectClose(
    sources.flat().flatMap((row) => [...row]),
    values,
    1e-5,
  );
});

test("bad spectrograms and options are refused by name and place", () => {
  expect(() => trainSourceAutoencoder({ sequences: [[[1, -1]]] })).toThrow(
    /sequences\[0\]: row 0, column 1 is -1/,
  );
  expect(() => trainSourceAutoencoder([[0, NaN]])).toThrow(/silent/);
  expect(() => trainSourceAutoencoder(low, { encoder: "dense", taps: 3 })).toThrow(/no taps/);
  expect(() => trainAdversarialSource([[1, NaN]])).toThrow(/every frame has a missing bin/);
  const [model, narrow] = [low, [[1]]].map((frames) => trainSourceAutoencoder(frames, { iterations: 0 }));
  expect(() => separateSources([model, narrow], mixture)).toThrow(/models\[1\] has 1 bins, not 4/);
  expect(() => separateSources([model], [[1, 2]])).toThrow(/row 0 has 2 values, not 4/);
  expect(() => separateSources([model], mixture, { realism: 1 })).toThrow(/needs an adversarial model/);
});
