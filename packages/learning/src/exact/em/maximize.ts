import { type Model, need, paramLabels, paramSpace } from "@seqbayes/models";
import { ascend } from "../search/climb.js";
import { type Criterion, Surface } from "../search/surface.js";
import { hasClosedForm, maximizeInClosedForm } from "./closed-form.js";
import { expectedLogDensity, type Tally } from "./equation.js";

/** Quasi-Newton iterations for the expected log density, which is cheap, and for the likelihood, which is not. */
const [THOROUGH, BRIEF] = [30, 3];

/**
 * The M-step: in closed form where there is one, and otherwise by a search on the expected log density.
 *
 * A parameter in an equation with no noise could never move that way, so it climbs the likelihood itself: Liu
 * and Rubin, "The ECME algorithm: a simple extension of EM and ECM with faster monotone convergence", 1994.
 */
export function maximizationStep(model: Model, tallies: readonly Tally[], likelihood: Criterion): Model {
  const { declarations } = model;
  const { fixed = [] } = likelihood;
  const expected = (candidate: Model): number =>
    expectedLogDensity(need(candidate, "linearGaussian", "kalman-em"), tallies);
  const space = paramSpace(model, { fixed });
  const free = new Set(paramLabels(declarations).filter((_, k) => space.free[k]));
  const pinned = tallies.some(({ noiseless }) => noiseless.length > 0)
    ? pinnedParams(new Surface({ of: expected, fixed }, model, expected(model)))
    : [];
  const movable = declarations.filter(({ name }) => !pinned.includes(name));
  const closed = movable.filter((declaration) => hasClosedForm(model, declaration, free));
  const searched = movable.filter((declaration) => !closed.includes(declaration)).map(({ name }) => name);

  const improve = (from: Model, of: Criterion["of"], names: readonly string[], iterations: number): Model => {
    if (names.length === 0) return from;
    const others = declarations.map(({ name }) => name).filter((name) => !names.includes(name));
    const surface = new Surface({ of, fixed: [...fixed, ...others] }, from, of(from));
    return surface.modelAt(ascend(surface, { iterations, tolerance: 1e-10 }).point);
  };
  let next = improve(model, expected, searched, THOROUGH);
  if (closed.length > 0) {
    next = next.withParams(
      maximizeInClosedForm(next, tallies, new Set(paramLabels(closed).filter((label) => free.has(label)))),
    );
  }
  return improve(next, likelihood.of, pinned, BRIEF);
}

/** The parameters with a coordinate that cannot move either way. */
function pinnedParams(expected: Surface): string[] {
  const scales = expected.space.scales(expected.origin);
  return expected.space.labels.flatMap((label, i) => {
    const profile = expected.profile(expected.axis(i, scales[i]));
    return profile(1e-3) === -Infinity && profile(-1e-3) === -Infinity ? [label.split("[")[0]] : [];
  });
}
