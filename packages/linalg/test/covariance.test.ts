import {
  addOuter,
  addScaled,
  CovarianceRecursions,
  dot,
  identity,
  multiplyVector,
  sandwich,
  SparseRows,
  transpose,
} from "@seqbayes/linalg";
import { expectClose, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { onBothBackends } from "./backends.js";

const [ROWS, COUNT] = [14, 2];
const SIZES = [1, 2, 3, 4, 5, 9];
const numbers = (length, make) => Float64Array.from({ length }, (_, at) => make(at));
const sparse = (matrix, rows) => {
  const out = new SparseRows(rows, matrix.length / rows);
  out.load(matrix, rows);
  return out;
};
const sandwiched = (outer, inner, size) => {
  const out = new Float64Array(size * size);
  sandwich(out, outer, inner, size, size, out.slice());
  return out;
};

/** A stable system whose transition has zeros, and from three states on an empty row. */
function systemOf(size, noise) {
  const isZero = (at) => at % 3 === 1 || Math.floor(at / size) === 2;
  const matrix = numbers(size * size, (at) => (isZero(at) ? 0 : Math.cos(at * at + 0.5) / Math.sqrt(size)));
  const loadings = numbers(COUNT * size, (at) => (at > 0 && at < size ? 0 : Math.cos(at)));
  const transitionNoise = identity(size, 0.7).map((entry) => entry + 0.1);
  const system = { transition: sparse(matrix, size), transitionNoise, loadings: sparse(loadings, COUNT) };
  return { matrix, loadings, system: { ...system, count: COUNT, noise: Float64Array.from(noise) } };
}

function forward(size, system, run) {
  const [covariances, gains, variances] = [size * size, COUNT * size, COUNT].map(
    (width) => new Float64Array(run.rows * width),
  );
  const [tables, covariance] = [{ covariances, gains, variances }, identity(size)];
  const steadyAt = new CovarianceRecursions(size).forward(tables, covariance, system, run);
  run.values?.forEach((value, scalar) => {
    if (!Number.isNaN(value)) return;
    gains.fill(0, scalar * size, (scalar + 1) * size);
    variances[scalar] = Infinity;
  });
  return { ...tables, covariance, steadyAt };
}

describe.each(SIZES)("with %i states", (size) => {
  const values = numbers(ROWS * COUNT, (at) => (at % 7 < 2 ? NaN : 1));
  const part = (table, index, width) => table.subarray(index * width, (index + 1) * width);

  test.each([
    [1, 2],
    [0, 1],
    [1e-9, 1],
  ])("the covariances under noise of %d and %d are those of the dense formulas", (...noise) => {
    const { matrix, loadings, system } = systemOf(size, noise);
    const found = onBothBackends(() => forward(size, system, { rows: ROWS, untilSteady: false, values }));
    let covariance = identity(size);
    for (let row = 0; row < ROWS; row++) {
      covariance = sandwiched(matrix, covariance, size);
      addScaled(covariance, system.transitionNoise);
      for (let k = 0, scalar = row * COUNT; k < COUNT; k++, scalar++) {
        if (Number.isNaN(values[scalar])) continue;
        const cross = new Float64Array(size);
        multiplyVector(cross, covariance, part(loadings, k, size), size, size);
        const variance = dot(cross, part(loadings, k, size)) + noise[k];
        addOuter(covariance, cross, cross, -1 / variance);
        const gain = cross.map((entry) => entry / variance);
        expectClose(
          [found.variances[scalar], ...part(found.gains, scalar, size)],
          [variance, ...gain],
          1e-12,
        );
      }
      expectClose(part(found.covariances, row, size * size), covariance, 1e-12);
    }
    expect(found.covariance).toEqual(part(found.covariances, ROWS - 1, size * size));
  });

  test("a run ends at a steady row, where the full recursion is within rounding of its limit", () => {
    const { system } = systemOf(size, [1, 2]);
    const steady = onBothBackends(() => forward(size, system, { rows: 200, untilSteady: true }));
    expect(steady.steadyAt).toBeLessThan(100);
    expect(part(steady.covariances, steady.steadyAt - 1, size * size)).toEqual(steady.covariance);
    expectClose(
      steady.covariance,
      forward(size, system, { rows: 200, untilSteady: false }).covariance,
      1e-14,
    );
  });

  test("the smoothed variances are those of the dense formulas", () => {
    const { matrix, loadings, system } = systemOf(size, [1, 2]);
    const { covariances, gains, variances } = forward(size, system, {
      rows: ROWS,
      untilSteady: false,
      values,
    });
    const history = {
      covariances,
      covarianceOf: Int32Array.from(repeat(ROWS, (row) => row)),
      firstScalar: Int32Array.from(repeat(ROWS + 1, (row) => row * COUNT)),
      loadings: gains.map((_, at) => loadings[at % loadings.length]),
      gains,
      precisions: variances.map((variance) => 1 / variance),
    };
    const turned = matrix.slice();
    transpose(turned, matrix, size, size);
    const found = onBothBackends(() => {
      const [out, information] = [new Float64Array((ROWS - 1) * size), new Float64Array(size * size)];
      const recursions = new CovarianceRecursions(size);
      recursions.backward(out, information, history, sparse(turned, size), ROWS - 1, ROWS - 1);
      return { out, information };
    });
    let information = new Float64Array(size * size);
    for (let row = ROWS - 1; row > 0; row--) {
      const covariance = part(covariances, row, size * size);
      const explained = sandwiched(covariance, information, size);
      const expected = repeat(size, (k) => covariance[k * (size + 1)] - explained[k * (size + 1)]);
      expectClose(part(found.out, ROWS - 1 - row, size), expected, 1e-12);
      for (let k = COUNT - 1; k >= 0; k--) {
        const [kept, loading] = [identity(size), part(loadings, k, size)];
        addOuter(kept, loading, part(gains, row * COUNT + k, size), -1);
        information = sandwiched(kept, information, size);
        addOuter(information, loading, loading, history.precisions[row * COUNT + k]);
      }
      information = sandwiched(turned, information, size);
    }
    expectClose(found.information, information, 1e-12);
  });
});
