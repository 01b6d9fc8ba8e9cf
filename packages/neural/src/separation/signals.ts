import { DataError, showValue } from "@seqbayes/models";
import FFT from "fft.js";

/** Checks and copies a waveform. */
export function readSignal(what: string, signal: ArrayLike<number>): Float64Array {
  if (typeof signal !== "object" || !(signal?.length > 0)) {
    throw new DataError(`${what} must be a list of one or more samples, but is ${showValue(signal)}`);
  }
  const samples = new Float64Array(signal.length);
  for (let i = 0; i < samples.length; i++) {
    if (!Number.isFinite(signal[i])) {
      throw new DataError(`${what}: sample ${i} is ${showValue(signal[i])}, not a finite number`);
    }
    samples[i] = signal[i];
  }
  return samples;
}

/** Fourier transforms of real signals, of a size that is a power of 2. Spectra alternate real and imaginary. */
export class RealFourier {
  readonly #fft: FFT;

  constructor(readonly size: number) {
    this.#fft = new FFT(size);
  }

  /** Bins 0 to size / 2 of the signal, padded with zeros. */
  forward(signal: Float64Array): Float64Array {
    const [padded, spectrum] = [new Float64Array(this.size), new Float64Array(2 * this.size)];
    padded.set(signal);
    this.#fft.realTransform(spectrum, padded);
    return spectrum.subarray(0, this.size + 2);
  }

  inverse(half: Float64Array): Float64Array {
    const [spectrum, complex] = [new Float64Array(2 * this.size), new Float64Array(2 * this.size)];
    spectrum.set(half);
    this.#fft.completeSpectrum(spectrum);
    this.#fft.inverseTransform(complex, spectrum);
    return new Float64Array(this.size).map((_, i) => complex[2 * i]);
  }
}
