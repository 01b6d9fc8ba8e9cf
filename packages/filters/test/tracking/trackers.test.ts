import { readFileSync } from "node:fs";
import { ConditionalMonteCarloTracker, GaussianMixtureTracker, ParticleTracker } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { constantVelocity, linearGaussian, localLevel } from "@seqbayes/models";
import { expectClose, expectMean, gaussianOracle, repeat, solveOnGrid } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const bell = (error, variance) =>
  Math.exp(-(error ** 2) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const exactly = { pruneBelow: 0, mergeWithin: 0, components: 1e6 };

const walk = localLevel({ initialVariance: 9, levelVariance: 0.5, observationVariance: 0.3 });
const scene = {
  births: 0.4,
  initialCount: 1,
  survival: 0.9,
  detection: 0.8,
  clutter: { rate: 1, region: [[-10, 10]] },
};
const scans = [[-2, 3.1], [-1.6, 2.5, 7], null, [], [-1, 2.2]];

/** Mahler's recursion for `walk` and `scene` by quadrature: the count, likelihood, and moments per detection. */
function onGrid(survival: (x: number) => number = () => scene.survival) {
  const spacing = 0.2;
  const grid = repeat(201, (i) => (i - 100) * spacing);
  let [masses, logLikelihood] = [grid.map(() => 0), 0];
  return scans.map((scan, time) => {
    const born = scene.births + (time === 0 ? scene.initialCount : 0);
    const predicted = grid.map(
      (x) =>
        spacing *
        (born * bell(x, 9) + total(grid.map((from, i) => survival(from) * masses[i] * bell(x - from, 0.5)))),
    );
    masses = predicted.map((mass) => (scan ? 0.2 * mass : mass));
    if (scan) logLikelihood -= 1 + 0.8 * total(predicted);
    const seen = (scan ?? []).map((z) => {
      const joint = grid.map((x, i) => 0.8 * predicted[i] * bell(z - x, 0.3));
      const [sum, evidence] = [total(joint), total(joint) + 0.05];
      logLikelihood += Math.log(evidence);
      joint.forEach((mass, i) => (masses[i] += mass / evidence));
      const mean = total(grid.map((x, i) => x * joint[i])) / sum;
      return [sum / evidence, mean, Math.sqrt(total(grid.map((x, i) => (x - mean) ** 2 * joint[i])) / sum)];
    });
    return {
      totals: [total(masses), logLikelihood],
      seen,
      moment: total(grid.map((x, i) => x * x * masses[i])),
    };
  });
}

const byDetection = ({ expectedCount, logLikelihood, targets }) => [
  expectedCount,
  logLikelihood,
  ...targets
    .toSorted((a, b) => a.detection - b.detection)
    .flatMap(({ weight, states }) => [weight, states.level.mean, states.level.sd]),
];
const flat = (answers) => answers.flatMap(({ totals, seen }) => [...totals, ...seen.flat()]);

const particleTrackers = {
  "smc-phd": (model, options) => new ParticleTracker(model, options),
  "cmc-phd": (model, options) => new ConditionalMonteCarloTracker(model, options),
  "blind cmc-phd": (model, options) =>
    new ConditionalMonteCarloTracker(model, { ...options, propagation: "blind" }),
};

describe("gm-phd", () => {
  const grid = onGrid();

  it("equals the recursion by quadrature while nothing is dropped", () => {
    const tracker = new GaussianMixtureTracker(walk, { ...scene, ...exactly });
    scans.forEach((scan, time) => {
      const { expectedCount, logLikelihood } = tracker.update(scan);
      const moment = total(
        tracker.intensity().map(({ weight, mean, covariance }) => weight * (mean[0] ** 2 + covariance[0])),
      );
      expectClose([expectedCount, logLikelihood, moment], [...grid[time].totals, grid[time].moment], 1e-7);
    });
  });

  it("merges near components by their moments, lists each target in them, and keeps wide ones apart", () => {
    const tracker = new GaussianMixtureTracker(localLevel({ initialVariance: 100 }), {
      births: 1,
      detection: 0.9,
    });
    const { targets } = tracker.update([10, 11, -30]);
    const gain = 100 / 101;
    expectClose(
      tracker.intensity().map(({ weight }) => weight),
      [2, 1, 0.1],
    );
    const pair = [10.5 * gain, Math.sqrt(gain + (gain / 2) ** 2)];
    expectClose(
      targets.flatMap(({ states }) => [states.level.mean, states.level.sd]),
      [...pair, ...pair, -30 * gain, Math.sqrt(gain)],
    );
  });

  it("drops light components, caps their number, and keeps distinct points apart", () => {
    const weights = (model, options, scan: number[] | null = [10, -30]) => {
      const tracker = new GaussianMixtureTracker(model, { births: 1, detection: 0.9, ...options });
      tracker.update(scan);
      return tracker.intensity().map(({ weight }) => weight);
    };
    expectClose(weights(localLevel({ initialVariance: 100 }), { pruneBelow: 0.2 }), [1, 1]);
    expectClose(weights(localLevel({ initialVariance: 100 }), { components: 1 }), [1]);
    const births = [0, 0, 1e-9].map((initialMean) => ({
      rate: 1,
      model: localLevel({ initialMean, initialVariance: 0 }),
    }));
    expectClose(weights(walk, { births }, null), [2, 1]);
  });
});

describe.each(Object.entries(particleTrackers))("%s", (_, create) => {
  const particles = 500;
  const runs = (options) =>
    repeat(20, (seed) => {
      const tracker = create(walk, {
        ...scene,
        ...options,
        threshold: 0,
        particles,
        birthParticles: 200,
        seed,
      });
      return scans.flatMap((scan) => byDetection(tracker.update(scan)));
    });

  it("approaches the recursion by quadrature, with a survival that depends on the state", () => {
    const survival = (x) => 1 / (1 + Math.exp(x / 2));
    expectMean(runs({ survival: ([x]) => survival(x) }), flat(onGrid(survival)), 2 / particles);
  });

  it("filters one sure target under nonlinear dynamics as a grid does", () => {
    const model = compile(
      "x[0] ~ normal(0, 1)\nx[t] ~ normal(sin(x[t-1]), sqrt(1 + 0.5 * x[t-1]^2))\ny[t] ~ normal(x[t], 1)",
    );
    const ys = [1, -0.5, 2];
    const { filtered } = solveOnGrid(model, ys, -10, 10, 80);
    const means = repeat(20, (seed) => {
      const tracker = create(model, {
        births: 0,
        initialCount: 1,
        survival: 1,
        detection: 1,
        particles,
        seed,
      });
      return ys.map((y) => tracker.update([y]).targets[0].states.x.mean);
    });
    expectMean(means, filtered.mean, 2 / particles);
  });
});

it("cmc-phd equals gm-phd from the same points, to rounding", () => {
  const from = (initialMean) =>
    localLevel({ initialMean, initialVariance: 0, levelVariance: 0.5, observationVariance: 0.3 });
  const options = { ...scene, births: 0.3, initialCount: 2, threshold: 0 };
  const mixture = new GaussianMixtureTracker(from(2), { ...options, ...exactly });
  const conditional = new ConditionalMonteCarloTracker(from(2), { ...options, particles: 7, seed: 1 });
  for (const scan of [[2.2], [1.1, 3]]) {
    const [expected, got] = [mixture.update(scan), conditional.update(scan)];
    expectClose([got.expectedCount, got.logLikelihood], [expected.expectedCount, expected.logLikelihood]);
    const seen = total(got.targets.map(({ weight, states }) => weight * states.level.mean));
    const missed = got.expectedCount - total(got.targets.map(({ weight }) => weight));
    expectClose(seen + 2 * missed, total(mixture.intensity().map(({ weight, mean }) => weight * mean[0])));
  }
});

describe.each([
  ["gm-phd", (model, options) => new GaussianMixtureTracker(model, options)],
  [
    "smc-phd",
    (model, options) => new ParticleTracker(model, { particles: 10, birthParticles: 3, seed: 1, ...options }),
  ],
  [
    "cmc-phd",
    (model, options) =>
      new ConditionalMonteCarloTracker(model, { particles: 10, birthParticles: 3, seed: 1, ...options }),
  ],
])("%s", (method, create) => {
  const plane = constantVelocity({ start: { positionSd: 10, velocitySd: 1 } });
  const clutter = {
    rate: 2,
    region: [
      [-20, 20],
      [0, 10],
    ],
  };
  const after = (count) => {
    const tracker = create(walk, scene);
    return { tracker, estimates: scans.slice(0, count).map((scan) => tracker.update(scan)) };
  };

  it("weighs a first scan exactly, with partly missing detections and several sources", () => {
    const east = constantVelocity({ start: { position: [5, 0], positionSd: 2, velocitySd: 1 } });
    const tracker = create(plane, {
      births: [{ rate: 0.5 }, { rate: 0.2, model: east }],
      detection: 0.9,
      clutter,
    });
    const { expectedCount } = tracker.update([{ x: 4, y: 1 }, [6, NaN]], { elapsed: 0 });
    const both = 0.9 * (0.5 * bell(4, 101) * bell(1, 101) + 0.2 * bell(1, 5) ** 2);
    const one = 0.9 * (0.5 * bell(6, 101) + 0.2 * bell(1, 5));
    expectClose(expectedCount, 0.07 + both / (both + 2 / 400) + one / (one + 2 / 40));
  });

  it("reads clutter from a density, and compares angles the short way round", () => {
    const angle = [{ name: "bearing", period: 360 }];
    const model = linearGaussian({
      states: angle,
      observations: angle,
      initialMean: 359,
      initialCovariance: 4,
      observationCovariance: 4,
    });
    const tracker = create(model, {
      births: 1,
      detection: 1,
      clutter: { rate: 3, density: ([z]) => z / 100 },
    });
    expectClose(tracker.update([1]).expectedCount, bell(2, 8) / (bell(2, 8) + 0.03));
  });

  it("resumes from JSON bit for bit, and from a stored snapshot", () => {
    const { estimates } = after(scans.length);
    const resumed = create(walk, scene).restore(JSON.stringify(after(2).tracker.snapshot()));
    expect(scans.slice(2).map((scan) => resumed.update(scan))).toEqual(estimates.slice(2));
    const stored = create(walk, scene).restore(
      readFileSync(new URL(`fixtures/${method}.json`, import.meta.url), "utf8"),
    );
    scans.slice(stored.scans).forEach((scan) => stored.update(scan));
    expectClose(stored.logLikelihood, resumed.logLikelihood);
    expect(() => create(walk, { ...scene, detection: 0.5 }).restore(stored.snapshot())).toThrow(
      "detection was 0.8",
    );
  });

  it("names a bad scan, and stays as it was", () => {
    const tracker = create(plane, { births: 1, clutter });
    tracker.update([[1, 2]], { elapsed: 0 });
    const before = tracker.snapshot();
    expect(() =>
      tracker.update(
        [
          [1, 2],
          [3, "4"],
        ],
        { elapsed: 1 },
      ),
    ).toThrow('in scan 1, y at row 1 is the string "4"');
    expect(() => tracker.update(3, { elapsed: 1 })).toThrow("scan 1 must be a list");
    expect(() => tracker.update([])).toThrow("no column elapsed");
    expect(() => tracker.update([], { elapsed: -1 })).toThrow("elapsed at row 1 is -1");
    expect(tracker.snapshot()).toEqual(before);
  });

  it("passes over a detection that nothing can explain, and says so", () => {
    const tracker = create(walk, { births: 0 });
    tracker.update([]);
    expect(tracker.update([1])).toEqual({ time: 1, expectedCount: 0, targets: [], logLikelihood: -Infinity });
    expect(tracker.outcome()).toMatchObject({
      impossibleAt: 1,
      warnings: [expect.stringContaining("scan 1")],
    });
  });

  it("keeps its memory from growing", () => {
    const tracker = create(walk, scene);
    const sizes = repeat(60, (time) => {
      tracker.update(scans[time % 2]);
      return JSON.stringify(tracker.snapshot()).length;
    });
    expect(sizes[59]).toBeLessThan(1.5 * sizes[9]);
  });

  it.each([
    [{}, "births must be"],
    [{ births: 1, detection: 2 }, "detection must be"],
    [{ births: 1, survivl: 1 }, "did you mean survival?"],
    [{ births: 1, clutter: { rate: 1 } }, "either a region or a density"],
    [{ births: 1, clutter: { rate: 1, region: [[1, 0]] } }, "low below high"],
    [{ births: [{ rate: 1, model: plane }] }, "births[0].model must have"],
    [{ births: [{ rate: 1, model: localLevel() }] }, "diffuse"],
  ])("refuses bad options (%#)", (options, message) => {
    expect(() => create(walk, options)).toThrow(message);
  });
});

it("gm-phd follows one sure target as the Kalman filter does, at irregular times", () => {
  const model = constantVelocity({ dimensions: 1, start: { positionSd: 5, velocitySd: 1 } });
  const data = { x: [1, 2.5, 9], elapsed: [0, 1, 4] };
  const tracker = new GaussianMixtureTracker(model, {
    births: 0,
    initialCount: 1,
    survival: 1,
    detection: 1,
  });
  const speeds = data.x.map(
    (x, t) => tracker.update([x], { elapsed: data.elapsed[t] }).targets[0].states.vx.mean,
  );
  expectClose(speeds, gaussianOracle(model, data).filtered.vx.mean);
});

it("cmc-phd refuses a nonlinear sensor", () => {
  const model = compile("x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\ny[t] ~ normal(x[t]^2, 1)");
  expect(() => new ConditionalMonteCarloTracker(model, { births: 1 })).toThrow(
    "needs a linear Gaussian observation",
  );
});
