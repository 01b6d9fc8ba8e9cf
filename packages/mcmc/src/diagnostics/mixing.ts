import { addScaled } from "@seqbayes/linalg";
import FFT from "fft.js";
import type { Chains } from "./ranks.js";

/** The mean of some values. */
export function meanOf(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** The variance of some values, with the divisor n - 1. */
export function varianceOf(values: Float64Array): number {
  const mean = meanOf(values);
  return values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1);
}

/** R-hat: the factor by which the spread of all chains exceeds that within one. NaN if all draws are equal. */
export function scaleReduction(chains: Chains): number {
  if (isConstant(chains)) return NaN;
  const { within, overall } = variances(chains);
  return Math.sqrt(overall / within);
}

/**
 * The number of independent draws that would give the mean as precisely. The autocorrelations are summed in
 * pairs while those stay positive, and no pair may exceed the one before (Geyer's initial monotone sequence).
 * NaN if all draws are equal.
 */
export function effectiveSize(chains: Chains): number {
  if (isConstant(chains)) return NaN;
  const { length } = chains[0];
  const { within, overall } = variances(chains);
  const covariances = meanAutocovariances(chains);
  const correlation = (lag: number): number => (lag === 0 ? 1 : 1 - (within - covariances[lag]) / overall);
  const pair = (lag: number): number => correlation(lag) + correlation(lag + 1);
  let [lag, sum, least] = [0, 0, Infinity];
  for (; lag < length - 5 && pair(lag) > 0; lag += 2) sum += least = Math.min(least, pair(lag));
  // The even lag at which the sum stops counts once, which steadies the estimate for antithetic chains.
  const last = pair(lag) >= 0 ? correlation(lag) : Math.max(correlation(lag), 0);
  const time = lag === 0 ? 2 : 2 * sum - 1 + last;
  const total = chains.length * length;
  return total / Math.max(time, 1 / Math.log10(total));
}

function isConstant(chains: Chains): boolean {
  return chains.every((chain) => chain.every((value) => value === chains[0][0]));
}

function variances(chains: Chains): { within: number; overall: number } {
  const within = meanOf(Float64Array.from(chains, varianceOf));
  const between = varianceOf(Float64Array.from(chains, meanOf));
  return { within, overall: within * (1 - 1 / chains[0].length) + between };
}

/** By lag, averaged over the chains. Padding to twice the length keeps the transform from wrapping round. */
function meanAutocovariances(chains: Chains): Float64Array {
  const { length } = chains[0];
  const size = 2 ** Math.ceil(Math.log2(2 * length));
  const fourier = new FFT(size);
  const [signal, spectrum, power] = [0, 1, 2].map(() => new Float64Array(2 * size));
  for (const chain of chains) {
    const mean = meanOf(chain);
    chain.forEach((value, i) => (signal[2 * i] = value - mean));
    fourier.transform(spectrum, signal);
    const squared = spectrum.map((real, at) => (at % 2 === 0 ? real ** 2 + spectrum[at + 1] ** 2 : 0));
    addScaled(power, squared, 1 / (length * chains.length));
  }
  fourier.inverseTransform(signal, power);
  return Float64Array.from({ length }, (_, lag) => signal[2 * lag]);
}
