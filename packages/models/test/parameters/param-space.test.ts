import { createRandom } from "@seqbayes/distributions";
import { logAbsoluteDeterminant } from "@seqbayes/linalg";
import { createModel, flattenParams, paramLabels, paramSpace } from "@seqbayes/models";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

// prettier-ignore
const model = createModel({
  states: [],
  observations: [],
  params: {
    mean: { value: [-300, 0] },
    sd: { value: 2, support: [0, Infinity] },
    cap: { value: 1, support: [-Infinity, 5] },
    rho: { value: 0.9, support: [-1, 1] },
    P: { value: [[0.5, 0, 0.5], [0.2, 0.3, 0.5], [0, 0, 1]], support: "simplex" },
    Q: { value: [[4, 1, -0.5], [1, 2, 0.3], [-0.5, 0.3, 1]], support: "covariance" },
  },
  build: () => ({}),
});
const labels = paramLabels(model.declarations);
const start = flattenParams(model.declarations, model.params);

describe.each([
  [[], 14],
  [["mean[1]", "rho", "P[1][0]", "Q[0][2]"], 10],
  [["P[1]", "Q[1][1]"], 11],
  [["Q[0][0]", "Q[1][1]", "Q[2][2]"], 11],
  [["Q[0][0]", "Q[1][1]", "Q[2][2]", "Q[2][1]"], 10],
  [["Q[0][0]", "Q[2][2]", "Q[2][1]"], 11],
  [["Q", "P", "mean"], 3],
])("with %j held", (fixed, size) => {
  const space = paramSpace(model, { fixed });
  const random = createRandom(1);
  const vector = Float64Array.from(repeat(size, () => random.normal()));
  const differences = repeat(size, (k) => {
    const [above, below] = [1e-6, -1e-6].map((step) => space.toFlat(vector.with(k, vector[k] + step)));
    return above.map((value, entry) => (value - below[entry]) / 2e-6);
  });

  test("the map goes there and back", () => {
    expect(space.size).toBe(size);
    expectClose(space.toFlat(space.toVector()), start);
    expectClose(space.toVector(space.toParams(vector)), vector);
  });

  test("any vector, however far out, lands inside the support and leaves held entries alone", () => {
    for (const reach of [1, 20, 50, 1e3, 1e300]) {
      for (let trial = 0; trial < 20; trial++) {
        const moved = model.withParams(space.toParams(repeat(size, () => reach * random.normal())));
        const flat = flattenParams(model.declarations, moved.params);
        expect(flat.filter((_, k) => !space.free[k])).toEqual(start.filter((_, k) => !space.free[k]));
        expect(paramSpace(moved, { fixed }).size).toBe(size);
      }
    }
    for (const name of fixed)
      expect(labels.some((label, k) => label.startsWith(name) && space.free[k])).toBe(false);
  });

  test("the Jacobian, its log determinant and the pull-back agree with differences", () => {
    expectClose(
      space.jacobian(vector),
      labels.flatMap((_, entry) => differences.map((column) => column[entry])),
      1e-6,
    );
    const square = space.labels.flatMap((label) =>
      differences.map((column) => column[labels.indexOf(label)]),
    );
    expectClose(space.logJacobian(vector), logAbsoluteDeterminant(Float64Array.from(square), size), 1e-6);
    const gradient = labels.map(() => random.normal());
    const pulled = differences.map((column) =>
      column.reduce((sum, slope, k) => sum + slope * gradient[k], 0),
    );
    expectClose(space.pullBack(vector, gradient), pulled, 1e-6);
  });
});

test("scales follow the units of the coordinates that have any", () => {
  const space = paramSpace(model, { fixed: ["P", "cap", "rho"] });
  expect(space.labels.slice(0, 5)).toEqual(["mean[0]", "mean[1]", "sd", "Q[0][0]", "Q[1][0]"]);
  expect(space.logarithmic.slice(0, 5)).toEqual([false, false, true, true, false]);
  expectClose(space.scales(space.toVector()).slice(0, 5), [300, 1, 1, 1, Math.SQRT2]);
});

test("an unknown name, a bare string and a vector of the wrong length are refused", () => {
  expect(() => paramSpace(model, { fixed: ["rh"] })).toThrow(
    /no parameter rh to hold fixed; did you mean rho/,
  );
  expect(() => paramSpace(model, { fixed: ["P[3][0]"] })).toThrow(/no parameter P\[3\]\[0\]/);
  expect(() => paramSpace(model, { fixed: "rho" as never })).toThrow(/list of parameter names/);
  expect(() => paramSpace(model).toParams([1])).toThrow(/must have 14 entries, but has 1/);
});

test("held entries that could force a covariance out of its support are refused", () => {
  const fixed = ["Q[0][0]", "Q[1][1]", "Q[2][2]", "Q[0][1]", "Q[1][2]"];
  expect(() => paramSpace(model, { fixed })).toThrow(/held entries of Q/);
});
