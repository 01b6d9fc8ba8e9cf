import { createRandom, normalQuantile } from "@seqbayes/distributions";
import { commonGradient, MatchingParticles, SteinParticles } from "@seqbayes/moment-matching";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const near = (y: number) => (particle: Float64Array) => -((y - particle[0]) ** 2) / 2;
const dot = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Array.from(a).reduce((sum, value, i) => sum + value * b[i], 0);

describe("commonGradient", () => {
  it("solves two gradients in closed form, in any units", () => {
    for (const unit of [1, 1e-200, 1e200])
      expectClose(
        commonGradient([
          [2 * unit, 0],
          [0, unit],
        ]).weights,
        [0.2, 0.8],
      );
    expectClose(
      commonGradient([
        [1, 1],
        [3, 2],
      ]).direction,
      [1, 1],
    );
    expectClose(
      commonGradient([
        [1, 2],
        [1, 2],
      ]).direction,
      [1, 2],
    );
    expectClose(
      commonGradient([
        [1, 2],
        [-2, -4],
      ]).direction,
      [0, 0],
    );
  });

  it("meets the conditions of the shortest vector with many", () => {
    const random = createRandom(1);
    for (let trial = 0; trial < 30; trial++) {
      const gradients = repeat(5, () => repeat(4, () => 0.5 + random.normal()));
      const { direction, weights } = commonGradient(gradients);
      expect(Math.min(...weights)).toBeGreaterThanOrEqual(0);
      expectClose(dot(weights, [1, 1, 1, 1, 1]), 1);
      expectClose(
        Math.min(...gradients.map((gradient) => dot(gradient, direction))),
        dot(direction, direction),
        1e-8,
      );
    }
  });
});

describe("MatchingParticles", () => {
  const three = [[0], [1], [2]];

  it("gives the worked example, by a step and in full", () => {
    const stepped = new MatchingParticles(three, { optimizer: "plain", learningRate: 1 });
    expectClose(stepped.update(near(2)).logLikelihood, Math.log((Math.exp(-2) + Math.exp(-0.5) + 1) / 3));
    expectClose(stepped.particles().flat(), [0.33093428, 1.33093428, 2.33093428], 1e-8);
    const full = new MatchingParticles(three, { matching: "full" });
    full.update(near(2));
    const { mean, sd } = full.estimate();
    expectClose([mean[0], mean[0] ** 2 + sd[0] ** 2], [1.4964014138, 2.6445953998]);
  });

  it("descends the gap of the second moment", () => {
    const particles = new MatchingParticles(three, { optimizer: "plain", learningRate: 1, moments: [2] });
    particles.update(near(2));
    expectClose(
      particles.particles().flat(),
      [0, 1, 2].map((x) => x + (2 / 3) * (2.6445953998 - 5 / 3) * 2 * x),
    );
  });

  it("moves nothing for missing or impossible data, and names a NaN", () => {
    const particles = new MatchingParticles(three);
    expectClose(particles.update(() => 0).effectiveSize, 3);
    expect(particles.update(() => -Infinity).logLikelihood).toBe(-Infinity);
    expect(() => particles.update(near(NaN))).toThrow(/particle 0 at step 0 is NaN/);
    expect(particles.particles()).toEqual(three);
    expect(() => new MatchingParticles(three, { matching: "full", learningRate: 1 })).toThrow(
      /no option learningRate/,
    );
  });

  it("is calibrated in full, and far too wide by steps", () => {
    const ys = repeat(20, (i) => 1 + Math.sin(i));
    const run = (matching: "full" | "step", seed: number) => {
      const random = createRandom(seed);
      const particles = new MatchingParticles(
        repeat(1000, () => [random.normal()]),
        { matching },
      );
      ys.forEach((y) => particles.update(near(y)));
      const { mean, sd } = particles.estimate();
      return [mean[0], sd[0]];
    };
    expectMean(
      repeat(12, (seed) => run("full", seed)),
      [ys.reduce((a, b) => a + b) / 21, Math.sqrt(1 / 21)],
    );
    expect(run("step", 0)[1]).toBeGreaterThan(2 * Math.sqrt(1 / 21));
  });
});

describe("SteinParticles", () => {
  const towards = (mean: number) => (out: Float64Array, particle: Float64Array) =>
    void (out[0] = mean - particle[0]);

  it("takes the step of the formula", () => {
    const particles = new SteinParticles([[0], [2]], { optimizer: "plain", learningRate: 1 });
    particles.update(towards(3));
    // The bandwidth is 4 / log 2, so the kernel is 1/2 and the repulsion log 2.
    expectClose(particles.particles().flat(), [
      (3 + (1 - Math.LN2) / 2) / 2,
      2 + (1 + (3 + Math.LN2) / 2) / 2,
    ]);
  });

  it("is gradient ascent for one particle, or for several in one place", () => {
    for (const start of [[[1]], [[1], [1]]]) {
      const particles = new SteinParticles(start, { optimizer: "plain", learningRate: 0.25 });
      particles.update(towards(3));
      expectClose(particles.estimate().mean, [1.5]);
    }
  });

  it("first moves by the learning rate under Adam", () => {
    const particles = new SteinParticles([[1]], { learningRate: 0.3 });
    particles.update(towards(-50));
    expectClose(particles.estimate().mean, [0.7]);
  });

  it("reaches a Gaussian's exact moments with the linear kernel", () => {
    const particles = new SteinParticles(
      repeat(5, (i) => [normalQuantile((i + 0.5) / 5)]),
      { kernel: "linear", optimizer: "plain" },
    );
    repeat(3000, () => particles.update((out, [x]) => void (out[0] = (1 - x) / 4)));
    expectClose([...particles.estimate().mean, ...particles.estimate().sd], [1, 2], 1e-8);
  });

  it("refuses a gradient that is not finite", () => {
    expect(() => new SteinParticles([[0]]).update(towards(NaN))).toThrow(/particle 0 at step 0/);
  });
});
