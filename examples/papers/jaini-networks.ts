// Jaini, "Likelihood-based Density Estimation using Deep Architectures", 2019, figures 2.9 and 2.10: greedy mixtures
// of sum-product networks. The thesis does not print its targets, so ours are stand-ins of the same kinds.
import * as Plot from "@observablehq/plot";
import {
  createRandom,
  independent,
  type LatentTree,
  latentTreeNetwork,
  mixture,
  mvnormal,
  normal,
  type VariableBasis,
  type VectorDistribution,
} from "@seqbayes/distributions";
import { fitNetworkMixture, type NetworkMixtureOptions, type VariableTree } from "@seqbayes/learning";
import { writePicture } from "../support/picture.js";
import { average, repeat } from "../support/runs.js";

const [POINTS, ROUNDS] = [1000, 8];
const BRANCHINGS = [[16], [4, 4], [2, 2, 4], [2, 2, 2, 2]];
const random = createRandom(1);

function treeOf([count, ...rest]: readonly number[], first = 0): VariableTree {
  const width = rest.reduce((a, b) => a * b, 1);
  return repeat(count, (k) => (rest.length > 0 ? treeOf(rest, first + k * width) : first + k));
}

function gaussians(count: number, size: number, full: boolean): VectorDistribution {
  const parts = repeat(count, () => {
    const mean = repeat(size, () => 2.5 * random.normal());
    if (!full) return independent(mean.map((centre) => normal(centre, 0.5 + random.uniform())));
    const along = repeat(size, () => random.normal());
    return mvnormal(
      mean,
      along.map((a, i) => along.map((b, j) => a * b + (i === j ? 0.3 : 0))),
    );
  });
  return mixture(
    parts.map(() => 1),
    parts,
  );
}

function deepTarget(part: number | VariableTree, isRoot = false): LatentTree | VariableBasis {
  if (typeof part === "number")
    return {
      variable: part,
      leaves: [-1.5, 1.5].map((mean) => ({ kind: "normal", mean, sd: 0.5 + random.uniform() / 2 })),
    };
  return {
    table: isRoot
      ? [[0.5, 0.5]]
      : [
          [0.8, 0.2],
          [0.2, 0.8],
        ],
    children: part.map((child) => deepTarget(child)),
  };
}

/** For each shape: how far the held-out log density of a point falls short of the target's, round by round. */
function shortfalls(target: VectorDistribution, count: number, shapes: readonly NetworkMixtureOptions[]) {
  const [points, validation] = [0, 1].map(() => repeat(count, () => target.sample(random)));
  const best = average(validation.map((point) => target.logDensity(point)));
  return shapes.map((shape) => {
    const before = process.cpuUsage();
    const { validationTrace = [] } = fitNetworkMixture(points, {
      validation,
      iterations: 20,
      restarts: 0,
      seed: 1,
      ...shape,
    });
    return {
      gaps: validationTrace.map((sum) => best - sum / count),
      seconds: process.cpuUsage(before).user / 1e6,
    };
  });
}

const plane = shortfalls(gaussians(4, 2, true), 2000, [{ rounds: 15, refit: "newest" }, { rounds: 15 }]);
const spaces = Object.entries({
  "8 full Gaussians": gaussians(8, 16, true),
  "8 diagonal Gaussians": gaussians(8, 16, false),
  "a network of 4 layers": latentTreeNetwork(deepTarget(treeOf([2, 2, 2, 2]), true) as LatentTree),
}).map(([name, target]) => ({
  name,
  runs: shortfalls(
    target,
    POINTS,
    BRANCHINGS.map((branching) => ({ tree: treeOf(branching), rounds: ROUNDS })),
  ),
}));
const scenes = [
  {
    name: "4 full Gaussians in the plane",
    runs: plane.map((run, k) => ({ ...run, fit: ["newest weight only", "all weights"][k] })),
  },
  ...spaces.map(({ name, runs }) => ({
    name,
    runs: runs.map((run, k) => ({ ...run, fit: `depth ${k + 1}` })),
  })),
];

console.log(
  `Networks of rank 2, on 2,000 points in the plane and ${POINTS} in 16 dimensions (the thesis: 2,000 and 20,000).`,
);
console.log("Nats a held-out point by which each fit falls short of the true law:");
console.table(
  scenes.flatMap(({ name, runs }) =>
    runs.map(({ fit, gaps, seconds }) => ({
      target: name,
      fit,
      "round 1": gaps[0].toFixed(2),
      "best round": Math.min(...gaps).toFixed(2),
      "rounds run": gaps.length,
      "CPU seconds": seconds.toFixed(1),
    })),
  ),
);
console.log(
  "The thesis gives curves only. In the plane the loss tends to that of the true law. In 16 dimensions deeper",
);
console.log(
  "networks need fewer rounds and less time, most of all when the target is itself a deep network.",
);

writePicture(
  "jaini-networks",
  scenes.map(({ name, runs }) => ({
    title: `Shortfall in nats from ${name}`,
    height: 190,
    x: { interval: 1 },
    y: { label: null, zero: true },
    marks: [
      Plot.line(
        runs.flatMap(({ fit, gaps }) => gaps.map((gap, k) => ({ fit, gap, round: k + 1 }))),
        { x: "round", y: "gap", stroke: "fit", marker: true },
      ),
    ],
  })),
);
