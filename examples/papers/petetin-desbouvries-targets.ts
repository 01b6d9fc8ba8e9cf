// Petetin and Desbouvries, "Bayesian conditional Monte Carlo algorithms for sequential single and multi-object
// filtering", section 4.4: three forms of the PHD filter under a sharp sensor, scored by the OSPA distance.
// The paper does not give the region, the tracks, the birth intensity or the cutoff and order of the distance.
// Those below are ours, so only the ordering of the filters can be compared.
import * as Plot from "@observablehq/plot";
import { createRandom, poisson, type Random } from "@seqbayes/distributions";
import {
  ConditionalMonteCarloTracker,
  GaussianMixtureTracker,
  optimalSubpatternDistance,
  ParticleTracker,
  type TargetTracker,
} from "@seqbayes/filters";
import { constantVelocity, type MotionStart, simulate } from "@seqbayes/models";
import { writePicture } from "../support/picture.js";

const [RUNS, SCANS, REACH, CUTOFF] = [12, 100, 10_000, 100];
const BIRTH_SCANS = [0, 0, 20, 20, 50, 50];
const motion = (start: MotionStart) =>
  constantVelocity({ elapsed: 2, motionSd: 3, observationSd: 0.3, start });
const model = motion({ positionSd: 500, velocitySd: 5 });
const side = [-REACH, REACH];
// The second source spreads births over the region, so that a filter can find a target again after losing it.
const births = [{ rate: 0.06 }, { rate: 0.06, model: motion({ positionSd: 3000, velocitySd: 30 }) }];
const scene = { births, survival: 0.98, detection: 0.95, clutter: { rate: 10, region: [side, side] } };
const cloud = { ...scene, particles: 200, birthParticles: 20 };

const trackers: Record<string, (seed: number) => TargetTracker> = {
  "smc-phd": (seed) => new ParticleTracker(model, { ...cloud, seed }),
  "gm-phd": () => new GaussianMixtureTracker(model, scene),
  "cmc-phd, blind as in the paper": (seed) =>
    new ConditionalMonteCarloTracker(model, { ...cloud, seed, propagation: "blind" }),
  "cmc-phd, adapted": (seed) => new ConditionalMonteCarloTracker(model, { ...cloud, seed }),
};

function simulateScans(random: Random): { truth: number[][]; detections: number[][] }[] {
  const anywhere = () => REACH * (2 * random.uniform() - 1);
  const scans = Array.from({ length: SCANS }, () => ({
    truth: [] as number[][],
    detections: Array.from({ length: poisson(scene.clutter.rate).sample(random) }, () => [
      anywhere(),
      anywhere(),
    ]),
  }));
  for (const birth of BIRTH_SCANS) {
    const { states, observations } = simulate(model, { steps: SCANS - birth, random });
    scans.slice(birth).forEach(({ truth, detections }, age) => {
      truth.push([states.x[age], states.y[age]]);
      if (random.uniform() < scene.detection) detections.push([observations.x[age], observations.y[age]]);
    });
  }
  return scans;
}

const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
const sd = (values: number[]) =>
  Math.sqrt((mean(values.map((value) => (value - mean(values)) ** 2)) * values.length) / (values.length - 1));
const withError = (values: number[]) =>
  `${mean(values).toFixed(2)} ± ${(sd(values) / Math.sqrt(values.length)).toFixed(2)}`;

const scenarios = Array.from({ length: RUNS }, (_, run) => simulateScans(createRandom(0).fork(run)));
const results = Object.entries(trackers).map(([name, create]) => {
  const runs = scenarios.map((scans, seed) => {
    const tracker = create(seed);
    return scans.map(({ truth, detections }) => {
      const { targets, expectedCount } = tracker.update(detections);
      const found = targets.map(({ states }) => [states.x.mean, states.y.mean]);
      const distance = optimalSubpatternDistance(found, truth, { cutoff: CUTOFF });
      return { distance, expectedCount, countError: expectedCount - truth.length };
    });
  });
  const byScan = scenarios[0].map((_, scan) => ({
    name,
    scan,
    distance: mean(runs.map((run) => run[scan].distance)),
    count: mean(runs.map((run) => run[scan].expectedCount)),
    countSd: sd(runs.map((run) => run[scan].expectedCount)),
  }));
  return { name, runs, byScan, distances: runs.map((run) => mean(run.map(({ distance }) => distance))) };
});

console.log(
  `${RUNS} runs of ${SCANS} scans; OSPA of order 1 on positions, with a cutoff of ${CUTOFF} m; ± one standard error`,
);
console.table(
  results.map(({ name, runs, byScan, distances }) => ({
    filter: name,
    OSPA: withError(distances),
    "less gm-phd's": withError(distances.map((distance, run) => distance - results[1].distances[run])),
    "error of the count": withError(runs.map((run) => mean(run.map(({ countError }) => countError)))),
    "sd of the count": mean(byScan.map(({ countSd }) => countSd)).toFixed(2),
  })),
);
console.log(
  "The paper (figures 8 to 10): cmc-phd has a lower OSPA than gm-phd, and both are far below smc-phd;",
);
console.log("cmc-phd and gm-phd both count well, cmc-phd with slightly less spread.");

const rows = results.flatMap(({ byScan }) => byScan);
const color = { domain: Object.keys(trackers) };
writePicture("petetin-desbouvries-targets", [
  {
    title: "OSPA distance, in metres",
    color,
    y: { label: null, zero: true },
    marks: [Plot.line(rows, { x: "scan", y: "distance", stroke: "name" })],
  },
  {
    title: "Expected number of targets (dashed: the truth)",
    color,
    y: { label: null, zero: true },
    marks: [
      Plot.line(rows, { x: "scan", y: "count", stroke: "name" }),
      Plot.lineY(
        scenarios[0].map(({ truth }) => truth.length),
        { strokeDasharray: "4 3", curve: "step" },
      ),
    ],
  },
]);
