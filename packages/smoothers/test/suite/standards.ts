import type { SmoothOptions } from "@seqbayes/smoothers";
import { enumeratePaths } from "seqbayes-testing";
import type { Case, Laws } from "./cases.js";

/** How a smoother is held to account. Without an entry, it must give the exact law, as its particles grow. */
export interface Standard {
  readonly options?: SmoothOptions;
  /** For a method that draws nothing. Default: 1e-7, which the grid reaches. */
  readonly tolerance?: number;
  /** Why it is not held to the exact law on every model that it accepts. */
  readonly reason?: string;
  /** What it is held to instead. Undefined for a case on which it promises nothing but a proper law. */
  readonly target?: (problem: Case) => Laws | undefined;
  /** The cases that it turns down once it runs, by name, with the error that it must give. */
  readonly refuses?: Readonly<Record<string, RegExp>>;
}

const LAG = 1;
const LAGGED_OBSERVATION = "a linear observation of the previous state";
const exact = ({ model, data, solve }: Case): Laws => solve(model, data);

const lagged: Standard = {
  options: { lag: LAG },
  reason: "it ignores the rows beyond its lag, so it is held to the exact law without them",
  target({ model, data, solve }) {
    const until = (last: number) =>
      Object.fromEntries(Object.entries(data).map(([name, column]) => [name, column.slice(0, last + 1)]));
    const rows = data.y.map((_, t) => solve(model, until(t + LAG)));
    const track = (name: string, part: "mean" | "sd") => rows.map((laws, t) => laws[name][part][t]);
    return Object.fromEntries(
      Object.keys(rows[0]).map((name) => [name, { mean: track(name, "mean"), sd: track(name, "sd") }]),
    );
  },
};

const linearizing: Standard = {
  reason: "it linearises, so it is held to the exact law on linear Gaussian models",
  target: (problem) => (problem.model.linearGaussian ? exact(problem) : undefined),
};

export const STANDARDS: Readonly<Record<string, Standard>> = {
  ekf: linearizing,
  ukf: linearizing,
  "fixed-lag": lagged,
  "finite-fixed-lag": lagged,
  "fixed-lag-averaged": {
    reason: "it runs the model backwards, so it is held to the exact law on reversible models",
    target: (problem) => (problem.reversible ? exact(problem) : undefined),
    refuses: {
      [LAGGED_OBSERVATION]: /cannot run a model backwards/,
      "an observation that reads the previous state": /cannot run a model backwards/,
    },
  },
  viterbi: {
    reason: "it gives one path, so it is held to the most probable of all paths",
    target({ model, data }) {
      const { states } = enumeratePaths(model, data).best;
      return { s: { mean: states, sd: states.map(() => 0) } };
    },
  },
  "two-filter-information": {
    reason: "an observation of the previous state is carried as a further state, seen without noise",
    refuses: { [LAGGED_OBSERVATION]: /needs noise on every observation/ },
  },
  "two-filter-inverse": {
    reason: "its backward start is only nearly flat, and it too needs noise on every observation",
    tolerance: 1e-5,
    refuses: { [LAGGED_OBSERVATION]: /an observation has no noise/ },
  },
  "gaussian-sum-smoother": {
    reason: "it merges components, so it gets room for all, and its backward start is only nearly flat",
    options: { components: 32 },
    tolerance: 1e-5,
  },
  // Exact in the limit, with fewer particles for their cost.
  "var-ffbs": { options: { particles: 40 } },
  ...Object.fromEntries(
    ["ffbs", "ffbs-forward", "two-filter", "fwt-quadratic"].map((id) => [id, { options: { particles: 80 } }]),
  ),
  ...Object.fromEntries(["mh-ips", "sv-gibbs", "sv-mwg"].map((id) => [id, { options: { iterations: 3 } }])),
};
