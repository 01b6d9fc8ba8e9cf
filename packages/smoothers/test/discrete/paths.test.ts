import { sampleFinitePaths, smooth, viterbi } from "@seqbayes/smoothers";
import { enumeratePaths, expectClose, expectFrequencies } from "seqbayes-testing";
import { expect, test } from "vitest";
import { farApart, KINDS, randomChain, stuck } from "./chains.js";

test.each(KINDS)("Viterbi finds the best of all paths for %s", (_, kind) => {
  for (let seed = 0; seed < 8; seed++) {
    const { model, data } = randomChain(seed, kind);
    const { best, logLikelihood } = enumeratePaths(model, data);
    const result = smooth(model, data, { method: "viterbi" });
    expect([...result.path]).toEqual(best.states);
    expect([...result.states.state.mean]).toEqual(best.states);
    expectClose([result.logJoint, result.logLikelihood], [best.logJoint, logLikelihood]);
  }
});

test.each(KINDS)("whole paths are drawn with their exact probabilities for %s", (_, kind) => {
  const { model, data } = randomChain(1, { ...kind, length: Math.min(kind.length ?? 4, 4) });
  const exact = enumeratePaths(model, data);
  const draws = 5000;
  const { paths, logLikelihood } = sampleFinitePaths(model, data, { paths: draws, seed: 1 });
  // Paths too rare for a chi-square test share the cell of the best one.
  const likeliest = exact.paths.indexOf(exact.best);
  const cells = exact.paths.map(({ probability }, k) =>
    probability > 0 && probability * draws < 5 ? likeliest : k,
  );
  const [counts, probabilities] = [cells.map(() => 0), cells.map(() => 0)];
  exact.paths.forEach(({ probability }, k) => (probabilities[cells[k]] += probability));
  for (let i = 0; i < draws; i++)
    counts[cells[paths.reduce((index, row) => index * model.finite.size + row[i], 0)]]++;
  expectFrequencies(counts, probabilities);
  expectClose(logLikelihood, exact.logLikelihood);
});

test("paths pass through a state that was thousands of nats behind, and a seed repeats them", () => {
  const run = () => smooth(farApart, [0, 100], { method: "finite-paths", paths: 1000, seed: 3 });
  const { paths, states } = run();
  expect(paths[0]).toEqual(paths[1]);
  expectFrequencies(
    states.state.probabilities[0].map((share) => 1000 * share),
    [0.3, 0.7],
  );
  expect(run().paths).toEqual(paths);
});

test("an impossible row gives no path, and is named", () => {
  expect(viterbi(stuck, [0, 1])).toMatchObject({
    impossibleAt: 1,
    logJoint: -Infinity,
    path: Int32Array.of(-1, -1),
  });
  expect(sampleFinitePaths(stuck, [0, 1])).toMatchObject({
    impossibleAt: 1,
    logLikelihood: -Infinity,
    paths: [],
  });
});
