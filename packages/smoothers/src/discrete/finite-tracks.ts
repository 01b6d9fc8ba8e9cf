import type { FiniteChain, Model, Outcome, Track, Variable } from "@seqbayes/models";
import { impossibleWarning, once, summarizeCloud, TrackRecorder } from "@seqbayes/models";

/** What every exact pass over a finite model reports. */
export function finiteOutcome(
  method: string,
  { params }: Model,
  { logLikelihood, impossibleAt }: Pick<Outcome, "logLikelihood" | "impossibleAt">,
): Outcome {
  if (impossibleAt === undefined) return { method, logLikelihood, params, warnings: [] };
  return { method, logLikelihood, params, impossibleAt, warnings: [impossibleWarning(impossibleAt)] };
}

/** The track of each component, from the probabilities of the joint states at each row. */
export function finiteTracks(
  variables: readonly Variable[],
  { size, values }: FiniteChain,
  marginals: Float64Array,
): Readonly<Record<string, Track>> {
  const [first] = variables;
  if (variables.length === 1 && first.categories === size && values.every((value, k) => value === k)) {
    return { [first.name]: labelTrack(marginals, size) };
  }
  const length = marginals.length / size;
  const recorder = new TrackRecorder(variables, length);
  for (let time = 0; time < length && !Number.isNaN(marginals[time * size]); time++) {
    summarizeCloud(recorder.summary, variables, values, marginals.subarray(time * size, (time + 1) * size));
    recorder.record(time);
  }
  return recorder.tracks;
}

/** The usual case: one state that is its own index, whose probabilities are views of the table. */
function labelTrack(marginals: Float64Array, size: number): Track {
  const length = marginals.length / size;
  const mean = new Float64Array(length);
  const sd = new Float64Array(length);
  labelMoments(mean, sd, marginals, size);
  // Making a view costs about as much as smoothing its row, so the views wait until they are read.
  const views = once(() =>
    Array.from({ length }, (_, time) => marginals.subarray(time * size, (time + 1) * size)),
  );
  return {
    mean,
    sd,
    get probabilities() {
      return views();
    },
  };
}

/** Two rows a pass, so that two sums run at once. An odd last row is both. */
function labelMoments(mean: Float64Array, sd: Float64Array, marginals: Float64Array, size: number): void {
  for (let time = 0; time < mean.length; time += 2) {
    const next = Math.min(time + 1, mean.length - 1);
    const first = time * size;
    const second = next * size;
    let a = 0;
    let b = 0;
    for (let k = 1; k < size; k++) {
      a += k * marginals[(first + k) | 0];
      b += k * marginals[(second + k) | 0];
    }
    let spreadA = 0;
    let spreadB = 0;
    for (let k = 0; k < size; k++) {
      spreadA += (k - a) * (k - a) * marginals[(first + k) | 0];
      spreadB += (k - b) * (k - b) * marginals[(second + k) | 0];
    }
    mean[time] = a;
    mean[next] = b;
    sd[time] = Math.sqrt(spreadA);
    sd[next] = Math.sqrt(spreadB);
  }
}
