// Jaini et al., "Online Bayesian Transfer Learning for Sequential Data Modeling", 2017, table 1: labelling one
// person's activities with the models of the others. The paper's recordings are not shipped here. The stand-in is a
// simulated population of the same shape, so only the order of the methods can be compared. The LSTM is not rerun.
import { createRandom } from "@seqbayes/distributions";
import { fitGaussianMixture } from "@seqbayes/learning";
import { gaussianMixtureHmm, type HiddenMarkovModel } from "@seqbayes/models";
import { LabelledHmmLearner, TransferLearner } from "@seqbayes/moment-matching";
import { average, meanAndError, repeat } from "../support/runs.js";

const [PEOPLE, STATES, FEATURES, ROWS, COMPONENTS] = [19, 5, 48, 300, 2];

interface Person {
  readonly rows: number[][];
  readonly labels: number[];
}

/** People of six kinds, with sticky activities. `variety` scales how far a kind, and a person, strays from the norm. */
function population(variety: number): Person[] {
  const random = createRandom(1);
  const stray = (means: number[][], sd: number): number[][] =>
    means.map((row) => row.map((mean) => mean + sd * random.normal()));
  const norm = stray(
    repeat(STATES, () => repeat(FEATURES, () => 0)),
    0.2,
  );
  const kinds = repeat(6, () => stray(norm, 0.3 * variety));
  return repeat(PEOPLE, (person) => {
    const means = stray(kinds[person % kinds.length], 0.15 * variety);
    let state = random.integer(STATES);
    const labels = repeat(ROWS, () => (state = random.uniform() < 0.1 ? random.integer(STATES) : state));
    return {
      labels,
      rows: stray(
        labels.map((label) => means[label]),
        1,
      ),
    };
  });
}

function matchMoments(people: readonly Person[]): HiddenMarkovModel {
  const learner = new LabelledHmmLearner({
    states: STATES,
    components: COMPONENTS,
    covariance: "diagonal",
    warmup: 100,
    seed: 1,
  });
  for (const { rows, labels } of people) {
    rows.forEach((row, t) => learner.update(row, labels[t]));
    learner.endSequence();
  }
  return learner.model;
}

/** A mixture for each state by batch EM, with the counted transitions of `counted`. */
function maximizeLikelihood(people: readonly Person[], counted: HiddenMarkovModel): HiddenMarkovModel {
  const fits = repeat(STATES, (state) => {
    const rows = people.flatMap(({ rows, labels }) => rows.filter((_, t) => labels[t] === state));
    return fitGaussianMixture(rows, {
      components: COMPONENTS,
      covariance: "diagonal",
      restarts: 0,
      iterations: 10,
      seed: 1,
    });
  });
  const stacked = (name: string): number[][] => fits.flatMap(({ params }) => params[name] as number[][]);
  const transition = counted.params.transition as number[][];
  return gaussianMixtureHmm({
    transition,
    weights: stacked("weights"),
    mean: stacked("mean"),
    sd: stacked("sd"),
  });
}

/** The share of rows labelled rightly as they come. With one source, this is its forward filter. */
function accuracy(sources: readonly HiddenMarkovModel[], { rows, labels }: Person): number {
  const learner = new TransferLearner(sources);
  return 100 * average(rows.map((row, t) => Number(learner.update(row).state === labels[t])));
}

const TARGETS = 6;

function leaveOneOut(people: readonly Person[]): Record<string, string> {
  const models = people.map((person) => matchMoments([person]));
  const scores = repeat(TARGETS, (target) => {
    const others = people.toSpliced(target, 1);
    const pooled = matchMoments(others);
    const rivals = [[pooled], [maximizeLikelihood(others, pooled)], models.toSpliced(target, 1)];
    return rivals.map((sources) => accuracy(sources, people[target]));
  });
  const [pooled, em, transfer] = repeat(3, (k) =>
    meanAndError(
      scores.map((row) => row[k]),
      1,
    ),
  );
  const wins = scores.filter((row) => row[2] > Math.max(row[0], row[1])).length;
  return { "pooled BMM": pooled, "pooled EM": em, transfer, "transfer best for": `${wins} of ${TARGETS}` };
}

console.log(
  `Accuracy in percent: ${PEOPLE} simulated people, ${ROWS} rows of ${FEATURES} features each, ${TARGETS} left out in turn`,
);
console.table({
  "paper (real recordings)": {
    "pooled BMM": "82.1",
    "pooled EM": "78.1",
    transfer: "91.4",
    "transfer best for": "15 of 19",
  },
  "ours (stand-in), people differ": leaveOneOut(population(1)),
  "ours (stand-in), people alike": leaveOneOut(population(0)),
});
