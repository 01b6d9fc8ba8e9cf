import { semidefiniteCholesky } from "@seqbayes/linalg";
import { createModel, type LinearGaussianStructure, readSeries, stepsOf } from "@seqbayes/models";
import { PotentialAlgebra } from "@seqbayes/smoothers";
import { expectClose, gaussianOracle } from "seqbayes-testing";
import { expect, test } from "vitest";

const flat = (...rows: number[][]) => Float64Array.from(rows.flat());
const rows = [
  [1, 2],
  [NaN, 0.5],
  [NaN, NaN],
  [-1, 3],
];

/** Three states with a singular transition, noise of rank 1 and a singular start, seen through correlated noise. */
function awkward({ diffuse = [] as number[], noise = 1, far = 0 } = {}) {
  const linearGaussian: LinearGaussianStructure = {
    size: 3,
    constantTransition: true,
    constantObservation: true,
    initial: () => ({ mean: flat([far, 1, -1]), covariance: flat([0, 0, 0], [0, 4, 2], [0, 2, 1]), diffuse }),
    transition: () => ({
      matrix: flat([1, 1, 0], [0, 0.5, 0.3], [0, 1, 0.6]),
      offset: flat([0.1, 0, -0.4]),
      covariance: flat([1, 2, -1], [2, 4, -2], [-1, -2, 1]),
    }),
    observation: () => ({
      matrix: flat([1, 0, 1], [0, 2, -1]),
      offset: flat([0.3 - far, 0]),
      covariance: flat([1, 0.5], [0.5, 2]).map((entry) => entry * noise),
    }),
  };
  const [states, observations] = [
    ["a", "b", "c"],
    ["u", "v"],
  ].map((names) => names.map((name) => ({ name })));
  return createModel({ states, observations, build: () => ({ linearGaussian }) });
}

/** The likelihood and the first state's posterior, by a backward pass alone. */
function solveBackward(
  model: ReturnType<typeof awkward>,
  data: number[][],
  centerAt: (time: number) => number[] = () => [0, 0, 0],
) {
  const structure = model.linearGaussian;
  const stepAt = stepsOf(model, readSeries(model, data));
  const algebra = new PotentialAlgebra(3, model.observations, "test");
  const potential = algebra.flat(flat(centerAt(data.length - 1)));
  for (let time = data.length - 1; time >= 0; time--) {
    const step = stepAt(time);
    algebra.absorb(potential, structure.observation(step), step);
    if (time > 0) algebra.back(potential, structure.transition(step), flat(centerAt(time - 1)));
  }
  const start = structure.initial(stepAt(0));
  const [root, directions, covariance] = [0, 1, 2].map(() => new Float64Array(9));
  semidefiniteCholesky(root, start.covariance, 3);
  for (const k of start.diffuse) directions[4 * k] = 1;
  const copy = algebra.flat();
  algebra.copy(copy, potential);
  const logLikelihood = algebra.overlap(copy, start.mean, root, directions);
  const mean = new Float64Array(3);
  algebra.product(mean, covariance);
  return { logLikelihood, mean, covariance };
}

test.each([[[]], [[0]]])(
  "a backward pass gives the likelihood and the first state (diffuse: %j)",
  (diffuse) => {
    const model = awkward({ diffuse });
    const exact = gaussianOracle(model, rows);
    const found = solveBackward(model, rows, (time) => [time, -2, time ** 2]);
    expectClose(found.logLikelihood, exact.logLikelihood);
    expectClose(found.mean, exact.mean.slice(0, 3));
    expectClose(
      found.covariance,
      exact.covariance.slice(0, 3).flatMap((row) => row.slice(0, 3)),
    );
  },
);

test("a centre near the states keeps the likelihood of a sharp sensor far from the origin", () => {
  const far = 2 ** 23;
  const exact = gaussianOracle(awkward({ noise: 1e-3 }), rows).logLikelihood;
  expectClose(
    solveBackward(awkward({ noise: 1e-3, far }), rows, () => [far, 0, 0]).logLikelihood,
    exact,
    1e-8,
  );
});

test("a flat direction that no observation reaches has an infinite overlap", () => {
  expect(solveBackward(awkward({ diffuse: [0] }), [[NaN, 1]]).logLikelihood).toBe(Infinity);
});

test("an exact observation is refused with its row", () => {
  expect(() => solveBackward(awkward({ noise: 0 }), rows)).toThrow(/needs noise .* at row 3 is singular/);
});
