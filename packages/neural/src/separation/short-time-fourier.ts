import { checkOptionNames, DataError, OptionError, showValue, wholeNumber } from "@seqbayes/models";
import { readRows } from "../core/read-data.js";
import type { Magnitudes } from "./api.js";
import { refuse } from "./magnitudes.js";
import { readSignal, RealFourier } from "./signals.js";

/** The options of {@link shortTimeFourier}. */
export interface SpectrogramOptions {
  /** The samples in a frame: a power of 2, at least 4. By default 1024. */
  readonly size?: number;
  /** The samples from one frame to the next, at most half the size. By default a quarter of it. */
  readonly hop?: number;
}

/** A signal in frames of size / 2 + 1 bins. Frame t is centred on sample t × hop. */
export interface Spectrogram extends Required<SpectrogramOptions> {
  /** The length of the signal. */
  readonly samples: number;
  readonly magnitudes: Float64Array[];
  /** In radians. */
  readonly phases: Float64Array[];
}

/** The short-time Fourier transform, with a periodic Hann window, zeros beyond both ends and no scaling. */
export function shortTimeFourier(signal: ArrayLike<number>, options: SpectrogramOptions = {}): Spectrogram {
  checkOptionNames("shortTimeFourier", options, ["size", "hop"]);
  const values = readSignal("shortTimeFourier: signal", signal);
  const size = wholeNumber("size", options.size ?? 1024, 4);
  if (!Number.isInteger(Math.log2(size))) throw new OptionError(`size must be a power of 2, but is ${size}`);
  const hop = wholeNumber("hop", options.hop ?? size / 4);
  if (hop > size / 2) throw new OptionError(`hop must be at most ${size / 2}, half the size, but is ${hop}`);
  const [fourier, window] = [new RealFourier(size), hann(size)];
  const spectra = Array.from({ length: Math.ceil(values.length / hop) + 1 }, (_, t) =>
    fourier.forward(window.map((weight, i) => weight * (values[t * hop + i - size / 2] ?? 0))),
  );
  const polar = (part: (imaginary: number, real: number) => number): Float64Array[] =>
    spectra.map((bins) => new Float64Array(size / 2 + 1).map((_, j) => part(bins[2 * j + 1], bins[2 * j])));
  return { size, hop, samples: values.length, magnitudes: polar(Math.hypot), phases: polar(Math.atan2) };
}

/** The signal whose transform is nearest in least squares, which undoes {@link shortTimeFourier} exactly. */
export function inverseShortTimeFourier(spectrogram: Spectrogram): Float64Array {
  const { size, hop, samples, phases } = spectrogram;
  const [fourier, window] = [new RealFourier(size), hann(size)];
  const [sum, cover] = [new Float64Array(samples), new Float64Array(samples)];
  const spectrum = new Float64Array(size + 2);
  readLike("inverseShortTimeFourier: magnitudes", spectrogram.magnitudes, spectrogram).forEach((frame, t) => {
    frame.forEach((magnitude, j) => {
      spectrum[2 * j] = magnitude * Math.cos(phases[t][j]);
      spectrum[2 * j + 1] = magnitude * Math.sin(phases[t][j]);
    });
    const [piece, start] = [fourier.inverse(spectrum), t * hop - size / 2];
    for (let i = Math.max(0, -start); i < size && start + i < samples; i++) {
      sum[start + i] += window[i] * piece[i];
      cover[start + i] += window[i] ** 2;
    }
  });
  return sum.map((value, i) => value / cover[i]);
}

/**
 * Turns estimates of the sources' magnitudes into signals that add up to the mixture. Each takes its share of
 * every bin, with the mixture's phase. A bin that no source claims is shared equally.
 */
export function maskSources(mixture: Spectrogram, sources: readonly Magnitudes[]): Float64Array[] {
  if (!Array.isArray(sources) || sources.length === 0) {
    throw new DataError(`maskSources: sources must be a list of one or more, but is ${showValue(sources)}`);
  }
  const claims = sources.map((source, k) => readLike(`maskSources: sources[${k}]`, source, mixture));
  return claims.map((claim) => {
    const magnitudes = mixture.magnitudes.map((frame, t) =>
      frame.map((magnitude, j) => {
        const total = claims.reduce((sum, other) => sum + other[t][j], 0);
        return magnitude * (total > 0 ? claim[t][j] / total : 1 / claims.length);
      }),
    );
    return inverseShortTimeFourier({ ...mixture, magnitudes });
  });
}

function readLike(what: string, magnitudes: Magnitudes, { size, phases }: Spectrogram): Float64Array[] {
  const frames = readRows(what, magnitudes, { width: size / 2 + 1, refuse });
  if (frames.length !== phases.length)
    throw new DataError(`${what} has ${frames.length} rows, not ${phases.length}`);
  return frames;
}

function hann(size: number): Float64Array {
  return new Float64Array(size).map((_, i) => Math.sin((Math.PI * i) / size) ** 2);
}
