import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { createRandom } from "@seqbayes/distributions";
import { MixtureLearner, type MixtureMethod } from "@seqbayes/moment-matching";
import { median } from "./measure.js";
import { liveBytes } from "./memory.js";
import { PYTHON } from "./peer.js";

const METHODS: readonly MixtureMethod[] = ["bmm-gmm", "dmm-gmm", "oem-gmm", "ovb-gmm"];

interface Fit {
  readonly name: string;
  /** Of the processor, as the peer counts them. */
  readonly seconds: number;
  readonly heldOut: number;
}

interface Case {
  readonly name: string;
  readonly components: number;
  readonly train: number[][];
  readonly test: number[][];
  readonly peers: readonly Fit[];
}

/** Held-out likelihood and speed beside scikit-learn's batch mixtures, on the unscaled data that it ships. */
export function mixtureSpeed(): void {
  const cases = runPeer();
  if (cases === undefined) return console.log("Mixtures: scikit-learn is absent, and with it the data.");
  for (const data of cases) {
    const { name, components, train, peers } = data;
    console.log(
      `${name}: ${train.length} points of ${train[0].length} coordinates, ${components} components`,
    );
    const rows = [...METHODS.map((method) => measure(method, data)), ...peers].map((fit) => ({
      method: fit.name,
      "held-out log density": Number(fit.heldOut.toFixed(3)),
      "points a second": Math.round(train.length / fit.seconds),
      [`× ${peers[0].name}`]: Number((peers[0].seconds / fit.seconds).toFixed(2)),
    }));
    console.table(rows);
  }
}

/** The growth of live memory over ten million points, from where it stood after a hundred thousand. */
export function mixtureMemory(): void {
  const point = new Float64Array(2);
  const rows = METHODS.map((method) => {
    const random = createRandom(1);
    const learner = new MixtureLearner({ method, components: 2, seed: 1 });
    const [first, million, last] = [1e5, 1e6, 1e7].map((count) => {
      while (learner.rows < count) {
        point[0] = 20 * random.integer(2) + random.normal();
        point[1] = random.normal();
        learner.update(point);
      }
      return liveBytes();
    });
    const growth = (bytes: number): number => Math.round((bytes - first) / 1000);
    const snapshot = JSON.stringify(learner.snapshot()).length;
    return {
      method,
      "kB more at 1e6": growth(million),
      "kB more at 1e7": growth(last),
      "snapshot bytes": snapshot,
    };
  });
  console.table(rows);
}

function measure(method: MixtureMethod, { components, train, test }: Case): Fit {
  // Small data need more rounds before the compiler has warmed up.
  const runs = Array.from({ length: train.length < 1000 ? 15 : 3 }, (_, seed) => {
    const before = process.cpuUsage();
    const learner = new MixtureLearner({ method, components, seed });
    for (const point of train) learner.update(point);
    learner.estimate();
    const { user, system } = process.cpuUsage(before);
    const total = test.reduce((sum, point) => sum + learner.logPredictive(point), 0);
    return { seconds: (user + system) / 1e6, heldOut: total / test.length };
  });
  const [seconds, heldOut] = [median(runs.map((run) => run.seconds)), median(runs.map((run) => run.heldOut))];
  return { name: method, seconds, heldOut };
}

function runPeer(): Case[] | undefined {
  const script = fileURLToPath(new URL("../peers/mixtures.py", import.meta.url));
  const env = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };
  const { error, status, stdout, stderr } = spawnSync(PYTHON, [script], {
    env,
    encoding: "utf8",
    maxBuffer: 1e8,
  });
  if (status === 0) return JSON.parse(stdout) as Case[];
  if (/ModuleNotFoundError|ENOENT/.test(error?.message ?? stderr)) return undefined;
  throw new Error(`${script} failed: ${error?.message ?? stderr}`);
}
