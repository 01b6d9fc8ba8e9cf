// Subakan, "Generative Modeling of Sequential Data", 2018, chapter 2: hidden Markov models from moments, against EM
// from random starts.
//
// The thesis does not give the law of its transition matrices; rows here are flat Dirichlet draws. Its handwriting
// data are replaced by a stand-in: pen strokes drawn from curves, with time warping and noise.
// Their cubic features are far from spherical Gaussians, and there the moment start does worse than a random one.

import { createRandom } from "@seqbayes/distributions";
import { baumWelch } from "@seqbayes/learning";
import { DataError, gaussianHmm, type HiddenMarkovModel, simulate } from "@seqbayes/models";
import {
  alignMeans,
  spectralBakisHmm,
  spectralHmmMixture,
  spectralSwitchingHmm,
} from "@seqbayes/moment-matching";
import { viterbi } from "@seqbayes/smoothers";
import { average, repeat } from "../support/runs.js";

type Table = number[][];
const EM = { iterations: 50, tolerance: 1e-4 };
const random = createRandom(1);
const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
const percent = (shares: readonly number[]) => Math.round(100 * average(shares));
const normalized = (weights: number[]) => weights.map((weight) => weight / sum(weights));
const drawMeans = (states: number, sd: number) =>
  repeat(states, () => repeat(20, () => sd * random.normal()));
const meansOf = ({ params }: HiddenMarkovModel) => params.mean as Table;
const chain = (mean: Table, variance: number, transition: Table, initial?: number[]) =>
  gaussianHmm({ mean, sd: mean.map((row) => row.map(() => Math.sqrt(variance))), transition, initial });
const randomBlocks = (groups: number[]) =>
  groups.map((from) => normalized(groups.map((to) => (from === to ? -Math.log(random.uniform()) : 0))));

function draw(model: HiddenMarkovModel, steps: number) {
  const { states, observations } = simulate(model, { steps, random });
  const columns = Object.values(observations);
  return { path: states.state, rows: repeat(steps, (time) => columns.map((column) => column[time])) };
}

/** Undefined when the moments do not show so many states. */
function unlessRefused<Result>(run: () => Result): Result | undefined {
  try {
    return run();
  } catch (error) {
    if (error instanceof DataError) return undefined;
    throw error;
  }
}

function timed<Result>(run: () => Result): [Result, number] {
  const before = process.cpuUsage();
  return [run(), Math.round(process.cpuUsage(before).user / 1000)];
}

/** EM from means at random rows of the data. */
function randomEm(sequences: Table[], transition: Table) {
  const rows = sequences.flat();
  const variance = average(rows.map((row) => sum(row.map((value) => value ** 2)) / row.length));
  const start = chain(
    transition.map(() => rows[random.integer(rows.length)]),
    variance,
    transition,
  );
  return baumWelch(start, { sequences }, EM);
}
const likeliest = <Fit extends { logLikelihood: number }>(fits: Fit[]) =>
  fits.reduce((best, fit) => (fit.logLikelihood > best.logLikelihood ? fit : best));

/** The share of sequences put in the right cluster, where sequence n belongs to cluster n modulo their number. */
function clustered(model: HiddenMarkovModel, clusterOf: readonly number[], sequences: Table[]): number {
  const clusters = Math.max(...clusterOf) + 1;
  const found = sequences.map((rows) => clusterOf[viterbi(model, rows).states.state.mean[0]]);
  const members = (labels: number[]) => repeat(clusters, (k) => labels.map((label) => Number(label === k)));
  const { distance } = alignMeans(members(found.map((_, n) => n % clusters)), members(found));
  return 1 - distance ** 2 / 2 / sequences.length;
}

const groups = repeat(12, (state) => Math.floor(state / 4));
function drawMixture(count: number, rows: number) {
  const [mean, transition] = [drawMeans(12, Math.SQRT2), randomBlocks(groups)];
  const start = (cluster: number) => normalized(groups.map((group) => Number(group === cluster)));
  return { mean, sequences: repeat(count, (n) => draw(chain(mean, 1, transition, start(n % 3)), rows).rows) };
}

console.log(
  "Figure 2.4: 3 clusters of 4 states, 2 sequences each, 10 runs. The thesis recovers them from 20 rows on.",
);
console.table(
  [20, 200, 1000].map((rows) => {
    const runs = repeat(10, () => {
      const { mean, sequences } = drawMixture(6, rows);
      return unlessRefused(() => {
        const fit = spectralHmmMixture({ sequences }, { states: 12, components: 3, random });
        const found = alignMeans(mean, meansOf(fit.model)).order.map((state) => fit.groups[state]);
        return {
          grouped: groups.every((a, i) => groups.every((b, j) => (a === b) === (found[i] === found[j]))),
          counted: spectralHmmMixture({ sequences }, { states: 12, random }).components.length === 3,
        };
      });
    });
    return {
      "rows a sequence": rows,
      "refused as too little data": runs.filter((run) => !run).length,
      "states grouped rightly": runs.filter((run) => run?.grouped).length,
      "3 clusters counted": runs.filter((run) => run?.counted).length,
    };
  }),
);

console.log(
  "As figure 2.5, but on that model, with 30 sequences of 150 rows and 4 runs. The thesis has moments much faster.",
);
const contests = repeat(4, () => {
  const { sequences } = drawMixture(30, 150);
  const [fit, momentTime] = timed(() =>
    unlessRefused(() => spectralHmmMixture({ sequences }, { states: 12, components: 3, random })),
  );
  const [refined, refineTime] = timed(() => fit && baumWelch(fit.model, { sequences }, EM));
  const [em, emTime] = timed(() => likeliest(repeat(4, () => randomEm(sequences, randomBlocks(groups)))));
  return {
    "moments %": fit ? percent([clustered(fit.model, fit.groups, sequences)]) : "refused",
    "EM, 4 random starts %": percent([clustered(em.model, groups, sequences)]),
    "log-likelihood of EM from moments, less theirs": refined
      ? Math.round(refined.logLikelihood - em.logLikelihood) || 0
      : "",
    "ms: moments / then EM / random starts": `${momentTime} / ${refineTime} / ${emTime}`,
  };
});
console.table(contests);

console.log(
  "Figure 2.6: 2 regimes of 3 states, 4,000 rows, 5 runs. The thesis does well when `stay` is near 0 or 1.",
);
console.table(
  [0.02, 0.3, 0.5, 0.7, 0.98].map((stay) => {
    const errors = repeat(5, () => {
      const transition = randomBlocks([0, 0, 0, 1, 1, 1]).map((row) =>
        row.map((p) => (p ? stay * p : (1 - stay) / 3)),
      );
      const mean = drawMeans(6, Math.SQRT2);
      const { model } = spectralSwitchingHmm(draw(chain(mean, 1, transition), 4000).rows, {
        states: 6,
        regimes: 2,
        random,
      });
      const { order } = alignMeans(mean, meansOf(model));
      const found = model.params.transition as Table;
      return (
        sum(transition.flatMap((row, i) => row.map((p, j) => Math.abs(p - found[order[i]][order[j]])))) / 6
      );
    });
    return { stay, "mean l1 error of a row": Number(average(errors).toFixed(3)) };
  }),
);

console.log(
  "Figure 2.8: a loop of 4 states, noise variance 8, one run. In the thesis moments win on time as rows grow.",
);
console.table(
  [4000, 12_000].map((steps) => {
    const loop = (stay: number) =>
      repeat(4, (i) => repeat(4, (j) => (j === i ? stay : j === (i + 1) % 4 ? 1 - stay : 0)));
    const truth = chain(drawMeans(4, 1), 8, loop(0.9));
    const [{ rows }, held] = [draw(truth, steps), draw(truth, 4000)];
    const accuracy = (model: HiddenMarkovModel) => {
      const { order } = alignMeans(meansOf(truth), meansOf(model));
      return percent(
        Array.from(viterbi(model, held.rows).states.state.mean, (state, t) =>
          Number(state === order[held.path[t]]),
        ),
      );
    };
    const [moments, momentTime] = timed(() => spectralBakisHmm(rows, { states: 4, loop: true, random }));
    const [em, emTime] = timed(() => likeliest(repeat(5, () => randomEm([rows], loop(0.5)))));
    return {
      rows: steps,
      "true model %": accuracy(truth),
      "moments %": accuracy(moments.model),
      "EM, 5 starts %": accuracy(em.model),
      "moments ms": momentTime,
      "EM ms": emTime,
    };
  }),
);

/** A character: the pen's velocity and force, each a sum of three waves over the stroke. */
const drawCharacter = () =>
  repeat(3, () => repeat(3, (k) => ({ size: random.normal() / (k + 1), phase: 6.28 * random.uniform() })));

/** One writing of a character, lifted to the 10 cubic monomials as in the thesis. */
function write(character: ReturnType<typeof drawCharacter>): Table {
  const [length, warp, size] = [
    40 + random.integer(21),
    Math.exp(0.2 * random.normal()),
    1 + 0.15 * random.normal(),
  ];
  return repeat(length, (time) => {
    const angle = 2 * Math.PI * (time / length) ** warp;
    const pen = character.map(
      (waves) =>
        size * sum(waves.map((wave, k) => wave.size * Math.sin((k + 1) * angle + wave.phase))) +
        0.3 * random.normal(),
    );
    return pen.flatMap((a, i) => pen.slice(i).flatMap((b, j) => pen.slice(i + j).map((c) => a * b * c)));
  });
}

console.log(
  "Table 2.1 on stand-in strokes, 15 of each character: clustering accuracy in %, the thesis's in brackets.",
);
const characters = repeat(5, drawCharacter);
const THESIS = [
  [1, 2, 100, 100, 96],
  [1, 3, 70, 99, 99],
  [1, 4, 54, 100, 98],
  [2, 3, 83, 96, 83],
  [2, 4, 99, 100, 100],
  [2, 5, 99, 100, 100],
];
console.table(
  THESIS.map(([a, b, ...printed]) => {
    const sequences = repeat(30, (n) => write(characters[(n % 2 ? b : a) - 1]));
    const accuracy = (model: HiddenMarkovModel, clusterOf: readonly number[]) =>
      percent([clustered(model, clusterOf, sequences)]);
    const halves = repeat(8, (state) => Number(state > 3));
    const fit = unlessRefused(() => spectralHmmMixture({ sequences }, { states: 8, components: 2, random }));
    const refined = fit && baumWelch(fit.model, { sequences }, EM);
    const starts = repeat(5, () => randomEm(sequences, randomBlocks(halves)));
    return {
      pair: `${a} v ${b}`,
      moments: `${fit ? accuracy(fit.model, fit.groups) : "refused"} (${printed[0]})`,
      "EM from moments": `${fit && refined ? accuracy(refined.model, fit.groups) : "refused"} (${printed[1]})`,
      "one random start, mean": Math.round(sum(starts.map(({ model }) => accuracy(model, halves))) / 5),
      "likeliest of 5": `${accuracy(likeliest(starts).model, halves)} (${printed[2]})`,
    };
  }),
);
console.log("The thesis picks the best of its 5 random starts by accuracy, which needs the labels.");
