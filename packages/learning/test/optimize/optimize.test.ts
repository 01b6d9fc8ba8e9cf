import { nelderMead, numericalGradient, numericalHessian, quasiNewton } from "@seqbayes/learning";
import { expectClose } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

const valley = ([x, y]: Float64Array) => -((1 - x) ** 2) - 100 * (y - x * x) ** 2;
const valleyGradient = ([x, y]: Float64Array) => [2 * (1 - x) + 400 * x * (y - x * x), -200 * (y - x * x)];

describe.each([quasiNewton, nelderMead])("%o", (maximize) => {
  test("follows Rosenbrock's valley to its end, and never goes down", () => {
    const values: number[] = [];
    const result = maximize(valley, [-1.2, 1], { onIteration: (_, value) => values.push(value) });
    expect(result.stopReason).toBe("converged");
    expectClose(result.point, [1, 1], 1e-4);
    expect(values).toEqual(values.toSorted((a, b) => a - b));
    expect(values).toHaveLength(result.iterations);
  });

  test.each([-Infinity, NaN])("steps back from %d", (rejected) => {
    const result = maximize(([x]) => (x > 0 ? Math.log(x) - 100 * x : rejected), [5]);
    expect(result.stopReason).toBe("converged");
    expectClose(result.point, [0.01], 1e-6);
  });

  test("works in any units, given the scales", () => {
    const stretched = ([x, y]: Float64Array) => valley(Float64Array.of(x * 1e9, y / 1e9));
    const { point } = maximize(stretched, [-1.2e-9, 1e9], { scales: [1e-9, 1e9] });
    expectClose([point[0] * 1e9, point[1] / 1e9], [1, 1], 1e-4);
  });

  test("does not call the iteration limit convergence", () => {
    expect(maximize(valley, [-1.2, 1], { iterations: 3 })).toMatchObject({
      iterations: 3,
      stopReason: "iteration-limit",
    });
  });

  test("has nothing to do in no dimensions", () => {
    expect(maximize(() => 2, [])).toMatchObject({ value: 2, iterations: 0, stopReason: "converged" });
  });

  test("refuses a rejected start and bad options, and honours the signal", () => {
    expect(() => maximize(() => -Infinity, [0])).toThrow(/-Infinity at the start/);
    expect(() => maximize(valley, [0, 0], { scales: [1, 0] })).toThrow(/scales\[1\]/);
    expect(() => maximize(valley, [0, 0], { signal: AbortSignal.abort(new Error("stop")) })).toThrow("stop");
  });
});

test("a given gradient replaces the differences", () => {
  let calls = 0;
  const result = quasiNewton((point) => (calls++, valley(point)), [-1.2, 1], { gradient: valleyGradient });
  expectClose(result.point, [1, 1], 1e-5);
  expect(calls).toBeLessThan(2 * result.iterations);
});

test("a slope that ends at a wall is no progress, not convergence", () => {
  expect(quasiNewton(([x]) => (x < 1 ? x : -Infinity), [0]).stopReason).toBe("no-progress");
});

test("no step exceeds its limit", () => {
  expectClose(quasiNewton(([x]) => -((x - 50) ** 2), [0], { stepLimits: [2], iterations: 3 }).point, [6]);
});

test("differences match the derivatives, on one side where they must", () => {
  const point = Float64Array.of(0.5, -2);
  expectClose(numericalGradient(valley, point), valleyGradient(point), 1e-8);
  expectClose(numericalHessian(valley, point), [-1102, 200, 200, -200], 1e-5);
  expectClose(
    numericalGradient(([x]) => (x > 1 ? -Infinity : x * x), [1]),
    [2],
    1e-4,
  );
  expect(numericalHessian(([x]) => (x > 1 ? -Infinity : x * x), [1])[0]).toBeNaN();
});
