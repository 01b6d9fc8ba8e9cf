import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { kalmanFilter, likelihood } from "@seqbayes/filters";
import { fit } from "@seqbayes/learning";
import {
  gaussianHmm,
  linearGaussian,
  type ModelOffering,
  seasonal,
  simulate,
  structural,
  trend,
} from "@seqbayes/models";
import { forwardBackward, kalmanSmoother } from "@seqbayes/smoothers";
import { type Contender, race, ratios } from "./measure.js";
import { startPeer } from "./peer.js";

const ROWS = 10_000;

const square = (size: number, entry: (i: number, j: number) => number): number[][] =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));
const simulated = (model: ModelOffering<"sampler" | "observationSampler">): Float64Array =>
  Float64Array.from(Object.values(simulate(model, { steps: ROWS, seed: 1 }).observations)[0]);

/** The figure that both sides must agree on. It is timed with the call, and `reduce` would add a tenth to the fastest. */
function total(values: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < values.length; k++) sum += values[k];
  return sum;
}

interface NpmKalman {
  KalmanFilter: new (options: object) => { filterAll(rows: number[][]): number[][] };
}

/** The npm package kalman-filter. It predicts before its first row, so only its last mean is compared. */
function npmFilter(transition: number[][], data: Float64Array): Contender {
  const { KalmanFilter } = createRequire(import.meta.url)("kalman-filter") as NpmKalman;
  const unit = square(transition.length, (i, j) => Number(i === j));
  const filter = new KalmanFilter({
    observation: { dimension: 1, stateProjection: [unit[0]], covariance: [[1]] },
    dynamic: {
      dimension: unit.length,
      transition,
      covariance: unit,
      init: { mean: unit.map(() => [0]), covariance: unit },
    },
  });
  const rows = Array.from(data, (value) => [value]);
  return { name: "kalman-filter", run: () => filter.filterAll(rows)[rows.length - 1][0] };
}

/** The Kalman recursions with a banded transition and one observed value, for one row. */
export async function kalmanSpeed(): Promise<void> {
  const tables: Record<string, object[]> = { likelihood: [], smoother: [], filter: [] };
  for (const states of [1, 4, 13]) {
    const transition = square(states, (i, j) => [0.7, 0.2][j - i] ?? 0);
    const model = linearGaussian({
      transition,
      observation: [transition.map((_, k) => Number(k === 0))],
      initialCovariance: 1,
    });
    const [data, { name }] = [simulated(model), model.states[0]];
    for (const steadyState of [false, true]) {
      const ours = {
        likelihood: (): number => likelihood(model, data, { steadyState }).logLikelihood,
        smoother: (): number => total(kalmanSmoother(model, data, { steadyState }).states[name].mean),
      };
      for (const [task, run] of Object.entries(ours)) {
        const peer = await startPeer("statsmodels", {
          task,
          data: Array.from(data),
          transition,
          steady: steadyState,
        });
        tables[task].push({
          states,
          steadyState,
          ...ratios(await race([{ name: task, run }, peer], 7, 2), ROWS),
        });
      }
    }
    const part = data.subarray(0, ROWS / states);
    const filtering = {
      name: "filter",
      run: (): number => kalmanFilter(model, part, { steadyState: false }).states[name].mean[part.length - 1],
    };
    for (let round = 0; round < 10; round++) filtering.run();
    tables.filter.push({
      states,
      ...ratios(await race([filtering, npmFilter(transition, part)]), part.length),
    });
  }
  Object.values(tables).forEach((table) => console.table(table));
}

/** The smoothed probabilities of a Gaussian hidden Markov model, for one row. */
export async function hiddenMarkovSpeed(): Promise<void> {
  const rows = [];
  for (const states of [4, 32]) {
    const transition = square(states, (i, j) => (i === j ? 0.9 : 0.1 / (states - 1)));
    const mean = transition.map((_, k) => k / 2);
    const model = gaussianHmm({ transition, mean, sd: mean.map(() => 1) });
    const data = simulated(model);
    const run = (): number => total(forwardBackward(model, data).states.state.mean);
    // The peer's default is "log", and "scaling" is the faster.
    for (const recursion of ["scaling", "log"]) {
      const peer = await startPeer("hmmlearn", {
        task: "smoother",
        data: Array.from(data),
        transition,
        mean,
        recursion,
      });
      rows.push({
        states,
        recursion,
        ...ratios(await race([{ name: "forward-backward", run }, peer], 15, 3), ROWS),
      });
    }
  }
  console.table(rows);
}

/** A whole fit, with standard errors: a trend and a season of 13 on every fourth week of the CO2 series. */
export async function fitSpeed(): Promise<void> {
  const lines = readFileSync(new URL("../../../examples/data/co2.csv", import.meta.url), "utf8")
    .trim()
    .split("\n")
    .slice(1);
  const data = lines.filter((_, week) => week % 4 === 0).map((line) => Number.parseFloat(line.split(",")[1]));
  const run = (): number =>
    fit(structural({ parts: [trend(), seasonal({ period: 13 })] }), data).logLikelihood;
  // The two optimisers stop by different rules.
  console.table([
    ratios(
      await race([{ name: "fit", run }, await startPeer("statsmodels", { task: "fit", data })], 3, 1),
      1,
      0.01,
    ),
  ]);
}
