import { addScaled } from "@seqbayes/linalg";
import type { AdditiveFunctional, Model } from "@seqbayes/models";
import { need, NumericalError } from "@seqbayes/models";
import { quasiNewton } from "../../optimize/index.js";
import { completeScore } from "../../stochastic/index.js";
import type { Problem } from "../problem.js";
import { unlessRejected } from "../rejecting.js";
import type { Expectation } from "../weighted-paths.js";

/** The M-step: in closed form from the model's statistics, or else by a search on the expected log density. */
export function maximize<Fitted extends Model>(
  problem: Problem<Fitted>,
  model: Fitted,
  expect: Expectation,
): Fitted {
  const { statistics } = model;
  const { space, method, options, rows } = problem;
  if (statistics) return model.withParams(statistics.maximize(expect(statistics), options.fixed ?? []));

  const start = space.toVector(model.params);
  let latest: { point: Float64Array; sums: Float64Array | undefined } = {
    point: start,
    sums: expect(densityAndScore(model, method)),
  };
  if (!latest.sums?.every(Number.isFinite)) {
    throw new NumericalError(
      `${method}: the log density of the paths is not finite at ${JSON.stringify(model.params)}`,
    );
  }
  // The search asks for the gradient where it has just asked for the value.
  const sumsAt = (point: Float64Array): Float64Array | undefined => {
    if (point.some((value, k) => value !== latest.point[k])) {
      const sums = unlessRejected(() => expect(densityAndScore(problem.modelAt(point), method)));
      latest = { point: point.slice(), sums };
    }
    return latest.sums;
  };
  const reach = problem.reach(start);
  const { point } = quasiNewton((at) => sumsAt(at)?.[0] ?? -Infinity, start, {
    gradient: (at) => {
      const sums = sumsAt(at);
      return sums ? space.pullBack(at, sums.subarray(1)) : at.map(() => NaN);
    },
    scales: reach.map((length) => length / Math.sqrt(rows)),
    stepLimits: reach.map((length) => 2 * length),
    tolerance: 1e-4,
    iterations: 20 + 2 * space.size,
    signal: options.signal,
  });
  return problem.modelAt(point);
}

/** The joint log density of states and observations, then its gradient in the flattened parameters. */
function densityAndScore(model: Model, method: string): AdditiveFunctional {
  const [chain, observed] = [need(model, "stateDensity", method), need(model, "observationDensity", method)];
  const score = completeScore(model, method);
  let views: Record<"out" | "density" | "gradient" | "spare", Float64Array> | undefined;
  return {
    size: 1 + score.size,
    evaluate(out, states, previous, step) {
      if (views?.out !== out) {
        const count = out.length / (1 + score.size);
        views = {
          out,
          density: out.subarray(0, count),
          gradient: out.subarray(count),
          spare: new Float64Array(count),
        };
      }
      if (previous) chain.transition(views.density, states, previous, step);
      else chain.initial(views.density, states, step);
      observed.logDensity(views.spare, states, previous, step);
      addScaled(views.density, views.spare);
      score.evaluate(views.gradient, states, previous, step);
    },
  };
}
