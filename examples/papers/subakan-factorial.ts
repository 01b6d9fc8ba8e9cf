// Subakan, "Generative Modeling of Sequential Data", 2018, chapter 3: factorial models without local optima.
//
// The data fix only the sums of the chains' means, so errors are those of the sums, where the thesis compares the
// means themselves. Its digits and instruments are replaced by stand-ins: seven-segment digits, and the magnitude
// spectra of additive tones. The separation is scored on those spectra, and the thesis's on waveforms.

import { createRandom } from "@seqbayes/distributions";
import {
  alignMeans,
  factorialEm,
  type FactorialFit,
  revealingFactorial,
  sharedComponentFactorial,
} from "@seqbayes/moment-matching";
import { average, repeat } from "../support/runs.js";

type Table = number[][];
const random = createRandom(1);
const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
const add = (a: number[], b: number[], scale = 1) => a.map((value, c) => value + scale * b[c]);
const dot = (a: number[], b: number[]) => sum(a.map((value, c) => value * b[c]));
const meanOf = (values: number[], digits: number) => Number(average(values).toFixed(digits));

/** Fits noisy sums of two dictionaries in four ways, and tabulates the root mean square error of the sums. */
function compare(trials: number, length: number, sd: number, drawDictionaries: () => Table[]): void {
  const runs = repeat(trials, () => {
    const [first, second] = drawDictionaries();
    const sums = first.flatMap((a) => second.map((b) => add(a, b)));
    const rows = repeat(length, () =>
      sums[random.integer(sums.length)].map((value) => value + sd * random.normal()),
    );
    const options = { chains: 2, states: first.length, random };
    const em = { ...options, independent: true, iterations: 50, tolerance: 1e-4 };
    const methods: Record<string, () => FactorialFit> = {
      "shared component, rule of sums": () => sharedComponentFactorial(rows, options),
      "shared component, the thesis's rule": () =>
        sharedComponentFactorial(rows, { ...options, rule: "correlation" }),
      "EM, one start": () => factorialEm(rows, { ...em, restarts: 0 }),
      "EM, 10 starts": () => factorialEm(rows, em),
    };
    return Object.entries(methods).map(([method, run]) => {
      const before = process.cpuUsage();
      const { model } = run();
      const time = process.cpuUsage(before).user / 1000;
      return {
        method,
        time,
        error: alignMeans(sums, model.params.mean as Table).distance / Math.sqrt(sums.flat().length),
      };
    });
  });
  console.table(
    runs[0].map(({ method }, m) => ({
      method,
      "mean error": meanOf(
        runs.map((run) => run[m].error),
        3,
      ),
      "trials within half the noise sd": runs.filter((run) => run[m].error < sd / 2).length,
      "mean CPU ms": meanOf(
        runs.map((run) => run[m].time),
        0,
      ),
    })),
  );
}

console.log("Figure 3.1: 2 chains of 3 states, 50 columns, 200 rows, noise sd 1, 20 trials.");
console.log("In the thesis its method has a lower error than EM with 10 starts, and takes less time.");
compare(20, 200, 1, () => {
  const drawMean = () => repeat(50, () => Math.sqrt(10) * random.normal());
  const shared = drawMean();
  return repeat(2, () => [drawMean(), drawMean(), shared]);
});

console.log(
  "Figure 3.2 on stand-in digits of 7 by 9 pixels: 2 chains of 4 states, 500 rows, noise sd 0.22, 3 trials.",
);
console.log("In the thesis its method gives back the digits, and EM does not.");
const SEGMENTS = ["1110111", "0010010", "1011101", "1011011", "0111010", "1101011", "1101111", "1010010"];
const digit = (value: number, shift: number) =>
  repeat(63, (pixel) => {
    const [row, column] = [Math.floor(pixel / 7), (pixel % 7) - shift];
    const across = column > 0 && column < 4 && row % 4 === 0;
    const down = (column === 0 || column === 4) && row % 4 !== 0;
    return across || down
      ? Number(SEGMENTS[value][3 * Math.floor(row / 4) + (down ? 1 + column / 4 : 0)])
      : 0;
  });
compare(3, 500, 0.22, () =>
  [
    [0, 2, 4],
    [3, 5, 7],
  ].map((values) => [...values.map((value, k) => digit(value, k % 2)), digit(1, 2)]),
);

/** The magnitude spectrum of a tone, on 96 bands at 18 to the octave, with every harmonic or the odd ones. */
const tone = (pitch: number, step: number) =>
  repeat(96, (band) =>
    sum(
      repeat(5, (k) => Math.exp(-0.5 * (band - pitch - 18 * Math.log2(1 + step * k)) ** 2) / (1 + step * k)),
    ),
  );

console.log("Section 3.2 on stand-in spectra: 2 instruments of 3 notes, 6 of the 9 pairs, 12 mixtures.");
console.log("The thesis has SDR 15.9, SIR 21.7 and SAR 17.4 dB at 12 clusters, and SIR near 20 dB for more.");
const mixtures = repeat(12, () => {
  const notes = [1, 2].map((step) =>
    repeat(3, (k) => tone(20 * (step - 1) + 6 * k + 3 * random.uniform(), step)),
  );
  const silent = repeat(96, () => 0);
  const score = repeat(3, (k) => [
    [notes[0][k], silent],
    [silent, notes[1][k]],
    [notes[0][k], notes[1][k]],
    [notes[0][k], notes[1][(k + 1) % 3]],
  ]);
  const frames = [...score.flat(), [silent, silent]].flatMap((chord) =>
    repeat(13 + random.integer(5), () => chord.map((note) => add(silent, note, 1 + 0.1 * random.normal()))),
  );
  return {
    sources: repeat(2, (k) => frames.flatMap((frame) => frame[k])),
    // Partials that overlap add with unrelated phases.
    rows: frames.map(([a, b]) =>
      a.map((value, c) =>
        Math.abs(
          Math.sqrt(value ** 2 + b[c] ** 2 + 2 * value * b[c] * Math.cos(6.28 * random.uniform())) +
            0.02 * random.normal(),
        ),
      ),
    ),
  };
});

/** SDR, SIR and SAR in decibels, in the form that allows only a change of gain. */
function ratios(estimate: number[], wanted: number[], other: number[]): number[] {
  const along = (axis: number[]) => {
    const gain = dot(estimate, axis) / dot(axis, axis);
    return axis.map((value) => gain * value);
  };
  const target = along(wanted);
  const interference = along(add(other, wanted, -dot(other, wanted) / dot(wanted, wanted)));
  const explained = add(target, interference);
  const decibels = (signal: number[], noise: number[]) =>
    10 * Math.log10(dot(signal, signal) / dot(noise, noise));
  return [
    decibels(target, add(estimate, target, -1)),
    decibels(target, interference),
    decibels(explained, add(estimate, explained, -1)),
  ];
}

console.table(
  [12, 16, 30].map((clusters) => {
    const runs = mixtures.map(({ rows, sources }) => {
      const fit = revealingFactorial(rows, { clusters, tolerance: 0.3, random });
      const [straight, swapped] = repeat(2, (swap) =>
        repeat(2, (k) => ratios(fit.sources[k ^ swap].flat(), sources[k], sources[1 - k])),
      );
      return {
        ambiguous: fit.ambiguous,
        scores: straight[0][1] + straight[1][1] > swapped[0][1] + swapped[1][1] ? straight : swapped,
      };
    });
    const [SDR, SIR, SAR] = repeat(3, (m) =>
      meanOf(
        runs.flatMap(({ scores }) => scores.map((each) => each[m])),
        1,
      ),
    );
    return {
      clusters,
      SDR,
      SIR,
      SAR,
      "reported as ambiguous": runs.filter(({ ambiguous }) => ambiguous).length,
    };
  }),
);
