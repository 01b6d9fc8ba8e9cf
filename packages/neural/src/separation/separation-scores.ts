import { cholesky, dot, solveLower } from "@seqbayes/linalg";
import { checkOptionNames, DataError, oneOf, showValue, wholeNumber } from "@seqbayes/models";
import { readSignal, RealFourier } from "./signals.js";

/** The options of {@link separationScores}. */
export interface SeparationScoreOptions {
  /** The length of the filter that a source may pass through unpunished. By default 512; 1 allows only a gain. */
  readonly taps?: number;
  /** "best", the default, pairs estimates and sources for the highest mean SIR. "given" keeps their order. */
  readonly pairing?: "best" | "given";
}

/** How well one source was recovered, in decibels. Higher is better. */
export interface SeparationScore {
  /** The index of the estimate that was paired with this source. */
  readonly estimate: number;
  /** SDR: the target against all errors. */
  readonly sourceToDistortion: number;
  /** SIR: the target against the other sources. */
  readonly sourceToInterference: number;
  /** SAR: all the sources against what none of them explains. */
  readonly sourceToArtifacts: number;
}

/** Added to a Gram matrix of unit diagonal, since delays of a narrow-band signal are nearly dependent. */
const RIDGE = 1e-12;

/**
 * The BSS-eval scores of each true source (Vincent, Gribonval and Févotte, "Performance measurement in blind
 * audio source separation", 2006). An estimate is projected on the delayed copies of one source, and on those of
 * all. The spaces are nested, so differences of the projections' energies are the energies of the errors. Scores
 * above about 100 dB are rounding. It costs O((sources × taps)³), and the best pairing tries every order.
 */
export function separationScores(
  sources: readonly ArrayLike<number>[],
  estimates: readonly ArrayLike<number>[],
  options: SeparationScoreOptions = {},
): SeparationScore[] {
  checkOptionNames("separationScores", options, ["taps", "pairing"]);
  const taps = wholeNumber("taps", options.taps ?? 512);
  const pairing = oneOf("pairing", options.pairing ?? "best", ["best", "given"]);
  const truths = unitSignals("sources", sources);
  const guesses = unitSignals("estimates", estimates, truths[0].length);
  if (guesses.length !== truths.length) {
    throw new DataError(
      `separationScores: there are ${truths.length} sources but ${guesses.length} estimates`,
    );
  }
  const fourier = new RealFourier(2 ** Math.ceil(Math.log2(truths[0].length + taps + 1)));
  const [bases, targets] = [truths, guesses].map((signals) =>
    signals.map((signal) => fourier.forward(signal)),
  );
  const explained = projectedEnergies(fourier, bases, targets, taps);
  const table = bases.map((basis) =>
    projectedEnergies(fourier, [basis], targets, taps).map((target, estimate) => ({
      estimate,
      sourceToDistortion: decibels(target, 1 - target),
      sourceToInterference: decibels(target, explained[estimate] - target),
      sourceToArtifacts: decibels(explained[estimate], 1 - explained[estimate]),
    })),
  );
  return pairing === "given" ? table.map((row, k) => row[k]) : bestPairing(table, []);
}

function unitSignals(name: string, signals: readonly ArrayLike<number>[], length?: number): Float64Array[] {
  if (!Array.isArray(signals) || signals.length === 0) {
    throw new DataError(`separationScores: ${name} must be a list of signals, but is ${showValue(signals)}`);
  }
  return signals.map((signal, k) => {
    const what = `separationScores: ${name}[${k}]`;
    const samples = readSignal(what, signal);
    const wanted = length ?? signals[0].length;
    if (samples.length !== wanted)
      throw new DataError(`${what} has ${samples.length} samples, not ${wanted}`);
    const norm = Math.sqrt(dot(samples, samples));
    if (norm === 0) throw new DataError(`${what} is silent, so it has no score`);
    return samples.map((value) => value / norm);
  });
}

/** The energy of each target within the span of the bases' delays. Both come as spectra. */
function projectedEnergies(
  fourier: RealFourier,
  bases: readonly Float64Array[],
  targets: readonly Float64Array[],
  taps: number,
): number[] {
  const size = bases.length * taps;
  const gram = new Float64Array(size * size);
  for (let a = 0; a < bases.length; a++) {
    for (let b = 0; b <= a; b++) {
      const lags = correlation(fourier, bases[a], bases[b]);
      for (let i = 0; i < taps; i++) {
        const row = (a * taps + i) * size + b * taps;
        for (let j = 0; j < taps; j++) gram[row + j] = lags[i >= j ? i - j : fourier.size + i - j];
      }
    }
  }
  for (let i = 0; i < size; i++) gram[i * size + i] += RIDGE;
  cholesky(gram, gram, size, "the Gram matrix of the sources");
  return targets.map((target) => {
    const overlaps = new Float64Array(size);
    bases.forEach((basis, a) =>
      overlaps.set(correlation(fourier, basis, target).subarray(0, taps), a * taps),
    );
    solveLower(overlaps, gram, size);
    return dot(overlaps, overlaps);
  });
}

/** Σ a[t] b[t + lag] for each lag, with the negative ones at the end. */
function correlation(fourier: RealFourier, a: Float64Array, b: Float64Array): Float64Array {
  return fourier.inverse(
    a.map((_, i) => (i % 2 === 0 ? a[i] * b[i] + a[i + 1] * b[i + 1] : a[i - 1] * b[i] - a[i] * b[i - 1])),
  );
}

function decibels(wanted: number, unwanted: number): number {
  return wanted > 0 ? 10 * Math.log10(wanted / Math.max(unwanted, 0)) : -Infinity;
}

/** The best way to complete a pairing of the first sources. */
function bestPairing(table: readonly SeparationScore[][], first: SeparationScore[]): SeparationScore[] {
  if (first.length === table.length) return first;
  const merit = (scores: SeparationScore[]): number =>
    scores.reduce((sum, { sourceToInterference }) => sum + Math.min(sourceToInterference, 200), 0);
  return table[first.length]
    .filter(({ estimate }) => first.every((taken) => taken.estimate !== estimate))
    .map((next) => bestPairing(table, [...first, next]))
    .reduce((best, other) => (merit(other) > merit(best) ? other : best));
}
