import type { Random } from "@seqbayes/distributions";
import {
  compileProgram,
  type Expression,
  expression as e,
  type Program,
  readParticle,
} from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";

/**
 * One hidden layer of rectifiers beside a linear path from inputs to outputs, on whole clouds. A filter calls it
 * several times a row, where the tensor library's cost per call would dominate: so the forward pass is a program of
 * the SIMD kernels, and the backward pass, which only sees a handful of draws, is a plain loop.
 */
export class CloudNetwork {
  /** For each hidden unit, its bias and input weights; then for each output, its bias, input and hidden weights. */
  readonly weights: Float64Array;
  readonly #program: Program;

  constructor(
    readonly inputs: number,
    readonly hidden: number,
    readonly outputs: number,
  ) {
    let slot = 0;
    const affine = (terms: readonly Expression[]): Expression =>
      terms.reduce((sum, term) => e.add(sum, e.multiply(e.scalar(slot++), term)), e.scalar(slot++));
    const given = Array.from({ length: inputs }, (_, k) => e.component(0, k));
    const units = Array.from({ length: hidden }, () => e.max(affine(given), 0));
    const results = Array.from({ length: outputs }, () => affine([...given, ...units]));
    this.#program = compileProgram(results, [inputs]);
    this.weights = new Float64Array(slot);
  }

  /** Draws the hidden layer, and leaves every output at zero. */
  initialize(random: Random): void {
    const width = this.inputs + 1;
    for (let at = 0; at < this.hidden * width; at++) this.weights[at] = random.normal() / Math.sqrt(width);
  }

  /** Writes one run per output. */
  forward(out: Cloud, inputs: Cloud): void {
    this.#program(out, [inputs], this.weights);
  }

  /** The gradient in the weights of the sum of `slopes` × outputs over the cloud. */
  backward(inputs: Cloud, slopes: Cloud): Float64Array {
    const { weights, hidden, outputs } = this;
    const count = slopes.length / outputs;
    const width = this.inputs + 1;
    const gradient = new Float64Array(weights.length);
    // What an output reads: 1, the inputs, the hidden units.
    const [values, pulls] = [0, 1].map(() => new Float64Array(width + hidden));
    const given = values.fill(1).subarray(1, width);
    for (let i = 0; i < count; i++) {
      readParticle(given, inputs, i);
      for (let j = 0; j < hidden; j++) {
        let sum = 0;
        for (let k = 0; k < width; k++) sum += weights[j * width + k] * values[k];
        values[width + j] = Math.max(sum, 0);
      }
      pulls.fill(0);
      for (let m = 0, at = hidden * width; m < outputs; m++) {
        const slope = slopes[m * count + i];
        for (let k = 0; k < values.length; k++, at++) {
          gradient[at] += slope * values[k];
          pulls[k] += slope * weights[at];
        }
      }
      for (let j = 0; j < hidden; j++) {
        if (values[width + j] === 0) continue;
        for (let k = 0; k < width; k++) gradient[j * width + k] += pulls[width + j] * values[k];
      }
    }
    return gradient;
  }
}
