import { suitsModel } from "@seqbayes/models";
import { smooth, smoothMethods } from "@seqbayes/smoothers";
import { expectClose, expectMean, repeat, sampleMoments } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { type Case, CASES, type Laws } from "./cases.js";
import { type Standard, STANDARDS } from "./standards.js";

const [RUNS, PARTICLES] = [16, 250];
/** Self-normalised estimates are off by a few spreads over the number of particles. */
const BIAS = 3;

/** The means and the second moments about the target's mean, in the target's spreads: all 0 if they match. */
function errors(states: Laws, target: Laws): number[] {
  return Object.entries(target).flatMap(([name, { mean, sd }]) =>
    Array.from(mean).flatMap((centre, t) => {
      const unit = sd[t] || 1;
      const offset = (states[name].mean[t] - centre) / unit;
      return [offset, (offset ** 2 + (states[name].sd[t] / unit) ** 2 - (sd[t] / unit) ** 2) / 2];
    }),
  );
}

const solved = new Map(CASES.map((problem) => [problem, problem.solve(problem.model, problem.data)]));

test("every standard belongs to a smoother, and every departure from the exact law has its reason", () => {
  const ids = smoothMethods().map(({ id }) => id);
  for (const [id, { target, tolerance, refuses, reason }] of Object.entries(STANDARDS)) {
    expect(ids).toContain(id);
    if (target ?? tolerance ?? refuses) expect(reason, id).toBeDefined();
  }
});

describe.each(smoothMethods())("$id", (entry) => {
  const standard: Standard = STANDARDS[entry.id] ?? {};
  const targetOf = standard.target ?? ((problem: Case) => solved.get(problem));
  const cases = CASES.filter(({ model }) => suitsModel(entry, model));
  const size = entry.options.includes("particles") ? "particles" : "paths";
  const draws = entry.options.includes("seed");
  const options = { method: entry.id, ...(draws && { [size]: PARTICLES }), ...standard.options };

  test("is held to an exact answer by at least one case", () => {
    expect(cases.some((problem) => targetOf(problem) && !standard.refuses?.[problem.name])).toBe(true);
  });

  test.each(cases)("meets its standard on $name", (problem) => {
    const run = (seed: number) => smooth(problem.model, problem.data, { ...options, seed }).states;
    const refusal = standard.refuses?.[problem.name];
    if (refusal) return expect(() => run(0)).toThrow(refusal);
    const target = targetOf(problem);
    if (target === undefined) {
      expect(errors(run(0), solved.get(problem)!).every(Number.isFinite)).toBe(true);
      return;
    }
    const zeros = errors(target, target).map(() => 0);
    if (!draws) return expectClose(errors(run(0), target), zeros, standard.tolerance ?? 1e-7);
    const runs = repeat(RUNS, (seed) => errors(run(seed), target));
    const count = options[size] as number;
    expectMean(runs, zeros, BIAS / count);
    // Noise would hide any bias, so the run must also be worth a fair share of its particles.
    const noise = sampleMoments(runs.flat()).variance;
    expect(noise * count).toBeLessThan(20);
  });
});
