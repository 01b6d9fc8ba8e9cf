import { readFileSync } from "node:fs";
import { inverseShortTimeFourier, maskSources, separationScores, shortTimeFourier } from "@seqbayes/neural";
import type { SeparationScore } from "@seqbayes/neural";
import { expectClose, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

const peers = JSON.parse(readFileSync(new URL("fixtures/peers.json", import.meta.url), "utf8"));
const [sources, estimates] = [peers.sources, peers.estimates].map((rows: string[]) =>
  rows.map((row) => row.split(" ").map(Number)),
);
const ratios = (scores: SeparationScore[]) =>
  scores.flatMap((score) => [score.sourceToDistortion, score.sourceToInterference, score.sourceToArtifacts]);

test("the scores and the pairing are those of mir_eval", () => {
  const scores = separationScores(sources, estimates);
  expectClose(ratios(scores), peers.standard, 1e-6);
  expect(scores.map(({ estimate }) => estimate)).toEqual(peers.order);
  expectClose(
    ratios(separationScores(sources, estimates, { taps: 8, pairing: "given" })),
    peers.eightTapsInGivenOrder,
    1e-8,
  );
});

test("a tenth of an orthogonal source is 20 dB of interference, in any units", () => {
  const [score] = separationScores(
    [
      [1e-9, 0],
      [0, 1e9],
    ],
    [
      [10, 1],
      [0, 1],
    ],
    { taps: 1 },
  );
  expectClose([score.sourceToDistortion, score.sourceToInterference], [20, 20], 1e-8);
  expect(score.sourceToArtifacts).toBeGreaterThan(100);
});

test("the transform is that of SciPy, and its inverse restores every sample", () => {
  const { magnitudes, phases } = shortTimeFourier(sources[0].slice(0, 11), { size: 8 });
  const part = (of: (angle: number) => number) =>
    magnitudes.flatMap((frame, t) => Array.from(frame, (value, j) => value * of(phases[t][j])));
  expectClose(part(Math.cos), peers.realParts);
  expectClose(part(Math.sin), peers.imaginaryParts);
  for (const [length, size, hop] of [
    [1, 4, 2],
    [50, 16, 8],
    [37, 16, 3],
    [5, 64, 16],
  ]) {
    const signal = sources[1].slice(0, length);
    expectClose(inverseShortTimeFourier(shortTimeFourier(signal, { size, hop })), signal);
  }
});

test("masks part two tones, and their signals always add up to the mixture", () => {
  const tones = [0.4, 2.4].map((speed) =>
    repeat(256, (t) => Math.sin(speed * t) * Math.sin((Math.PI * t) / 256) ** 2),
  );
  const sum = tones[0].map((value, t) => value + tones[1][t]);
  const mixture = shortTimeFourier(sum, { size: 64 });
  const parted = maskSources(
    mixture,
    tones.map((tone) => shortTimeFourier(tone, { size: 64 }).magnitudes),
  );
  tones.forEach((tone, k) => expectClose(parted[k], tone, 1e-3));
  const nothing = mixture.magnitudes.map((frame) => frame.map(() => 0));
  for (const [a, b] of [parted, maskSources(mixture, [nothing, nothing])])
    expectClose(
      a.map((value, t) => value + b[t]),
      sum,
    );
});

test("bad signals are refused by name and place", () => {
  expect(() => shortTimeFourier([1, NaN])).toThrow(/sample 1 is NaN/);
  expect(() => shortTimeFourier([1], { size: 100 })).toThrow(/power of 2/);
  expect(() => shortTimeFourier([1], { size: 8, hop: 5 })).toThrow(/at most 4/);
  expect(() => maskSources(shortTimeFourier([1], { size: 4 }), [[[1, 1, 1]]])).toThrow(/has 1 rows, not 2/);
  expect(() => separationScores([[1, 2]], [[0, 0]])).toThrow(/estimates\[0\] is silent/);
  expect(() => separationScores([[1, 2]], [[1]])).toThrow(/1 samples, not 2/);
});
