import { addScaled, multiply, sandwich } from "@seqbayes/linalg";
import {
  constantAcceleration,
  constantVelocity,
  coordinatedTurn,
  createStep,
  elapsedTimes,
} from "@seqbayes/models";
import { expectClose } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

function move(model, elapsed) {
  const { matrix, covariance } = model.linearGaussian.transition({
    ...createStep(model),
    time: 3,
    input: Float64Array.of(elapsed),
  });
  return { matrix: matrix.slice(), covariance: covariance.slice() };
}

describe("motion models", () => {
  it("have the matrices of integrated white noise", () => {
    const velocity = move(constantVelocity({ dimensions: 1, motionSd: 3 }), 2);
    expectClose([...velocity.matrix, ...velocity.covariance], [1, 2, 0, 1, 24, 18, 18, 18]);
    const acceleration = move(constantAcceleration({ dimensions: 1 }), 2);
    expectClose(acceleration.matrix, [1, 2, 2, 0, 1, 2, 0, 0, 1]);
    expectClose(acceleration.covariance, [32 / 20, 2, 8 / 6, 2, 8 / 3, 2, 8 / 6, 2, 2]);
  });

  it.each([
    constantVelocity({ dimensions: 3, motionSd: 0.7 }),
    constantAcceleration({ motionSd: 2 }),
    coordinatedTurn({ turnRate: 0.3, motionSd: 2 }),
    coordinatedTurn({ turnRate: -2 }),
  ])("make two moves equal one over the summed time (%#)", (model) => {
    const size = model.states.length;
    const [first, second, whole] = [0.4, 1.5, 1.9].map((elapsed) => move(model, elapsed));
    const [matrix, covariance] = [first.matrix.slice(), first.matrix.slice()];
    sandwich(covariance, second.matrix, first.covariance, size, size, matrix);
    addScaled(covariance, second.covariance);
    multiply(matrix, second.matrix, first.matrix, size, size, size);
    expectClose([...matrix, ...covariance], [...whole.matrix, ...whole.covariance], 1e-13);
  });

  it("turn left at a positive rate, and go straight as the rate falls to 0", () => {
    const { matrix } = move(coordinatedTurn({ turnRate: 0.5 }), Math.PI);
    expectClose(
      [1, 5, 9, 13].map((at) => matrix[at]),
      [2, 0, 2, 1],
    );
    const straight = move(constantVelocity(), 2);
    for (const turnRate of [0, 1e-300, 1e-12]) {
      const turn = move(coordinatedTurn({ turnRate }), 2);
      expectClose([...turn.matrix, ...turn.covariance], [...straight.matrix, ...straight.covariance]);
    }
  });

  it("read the time from the data unless it is fixed, and refuse a negative one", () => {
    expect(constantVelocity().inputs).toEqual(["elapsed"]);
    expect(constantVelocity({ elapsed: 2 }).inputs).toEqual([]);
    expect(move(constantVelocity({ elapsed: 2 }), NaN)).toEqual(move(constantVelocity(), 2));
    expect(() => move(constantVelocity(), -1)).toThrow("elapsed at row 3 is -1");
  });

  it("start diffuse in the parts that have no sd", () => {
    const model = constantVelocity({ start: { position: [3, 4], positionSd: 2 } });
    const { mean, covariance, diffuse } = model.linearGaussian.initial(createStep(model));
    expect([[...mean], covariance[0], covariance[10], diffuse]).toEqual([[3, 0, 4, 0], 4, 4, [1, 3]]);
    expect(model.states.map(({ name }) => name)).toEqual(["x", "vx", "y", "vy"]);
  });

  it("are built again from their recipes", () => {
    const options = { motionSd: 2, elapsed: 3, start: { velocity: 1, velocitySd: Float64Array.of(1, 2) } };
    for (const [build, own] of [
      [constantVelocity, {}],
      [constantAcceleration, {}],
      [coordinatedTurn, { turnRate: 1 }],
    ] as const) {
      const model = build({ ...options, ...own } as never);
      const rebuilt = build(JSON.parse(JSON.stringify(model.recipe!.argument)));
      expect(model.recipe!.builder).toBe(build.name);
      expect(move(rebuilt, NaN)).toEqual(move(model, NaN));
      expect(rebuilt.linearGaussian.initial(createStep(model))).toEqual(
        model.linearGaussian.initial(createStep(model)),
      );
    }
  });

  it.each([
    [{ dimensions: 4 }, "1, 2 or 3"],
    [{ motionSD: 1 }, "did you mean motionSd?"],
    [{ observationSd: -1 }, "observationSd must be a positive number"],
    [{ start: { position: 1 } }, "needs start.positionSd"],
    [{ start: { positionSd: [1, 2, 3] } }, "a list of 2"],
    [{ start: { velocitySd: -1 } }, "cannot be negative"],
    [{ start: { accelerationSd: 1 } }, "no option accelerationSd"],
  ])("refuse bad options (%#)", (options, message) => {
    expect(() => constantVelocity(options as never)).toThrow(message);
  });
});

describe("elapsedTimes", () => {
  it("gives the gaps between numbers, and seconds between dates", () => {
    expect([...elapsedTimes([100, 101, 101, 111])]).toEqual([0, 1, 0, 10]);
    expect([...elapsedTimes([new Date(1.7e12), new Date(1.7e12 + 100)])]).toEqual([0, 0.1]);
  });

  it("names the row of a missing or early timestamp", () => {
    expect(() => elapsedTimes([0, 5, 3])).toThrow("row 2 is 2 before that of row 1");
    expect(() => elapsedTimes([0, NaN])).toThrow("row 1 is NaN");
    expect(() => elapsedTimes([new Date(0), new Date(NaN)])).toThrow("row 1 is Invalid Date");
    expect(() => elapsedTimes(["12.5"] as never)).toThrow('the string "12.5"');
  });
});
