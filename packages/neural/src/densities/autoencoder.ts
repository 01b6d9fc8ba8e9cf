import {
  cholesky,
  choleskyInverse,
  choleskyLogDeterminant,
  choleskyPivot,
  identity,
  multiply,
  multiplyByTranspose,
  transposeMultiply,
} from "@seqbayes/linalg";
import { NumericalError, oneOf, OptionError, wholeNumber } from "@seqbayes/models";
import type { Weights } from "../core/api.js";
import { block, fromRows, type Blocks } from "../core/block.js";
import { dense, initialWeights, type Layer } from "../core/layers.js";
import { readPoint } from "../core/read-data.js";
import { restore, scalingOf, standardize, type Scaling } from "../core/scaling.js";
import type { Tensor, Tensors } from "../core/tensor.js";
import type { DensityOptions } from "./api.js";
import {
  identityActivation,
  invertibleActivation,
  type InvertibleActivation,
} from "./invertible-activation.js";
import { applyLayer, applyLayers, plainLayers, type PlainLayer } from "./plain-network.js";
import { readHidden, type RowProblem } from "./train-rows.js";

/** By default `hidden` is [64]. The list is the encoder's, and the decoder mirrors it. */
export interface AutoencoderOptions extends DensityOptions {
  /** The length of the code: at most that of a row, and at most the size of any hidden layer. */
  readonly codeSize: number;
  /**
   * "free", the default, is a network of its own. "inverse" undoes the decoder layer by layer with least squares,
   * so that `encode(decode(code))` is the code; the layers must then shrink from the row to the code.
   */
  readonly encoder?: "free" | "inverse";
  /** The decoder's last function. "sigmoid" suits values from 0 to 1. By default "linear". */
  readonly output?: "linear" | "sigmoid";
}

/** A decoder f from codes to rows, and an encoder that nearly undoes it. */
export interface Autoencoder {
  /** The number of columns. */
  readonly size: number;
  readonly codeSize: number;
  encode(row: ArrayLike<number> | number): Float64Array;
  decode(code: ArrayLike<number> | number): Float64Array;
  /** How much f stretches volumes at a code: log det(JᵀJ) / 2, for its Jacobian J. */
  logStretch(code: ArrayLike<number> | number): number;
}

/** All that an autoencoder is, but for its weights. */
export type AutoencoderDesign = Scaling & {
  /** From the code to the row. */
  readonly sizes: readonly number[];
  readonly encoder: "free" | "inverse";
  readonly output: "linear" | "sigmoid";
};

export function designAutoencoder(
  caller: string,
  rows: readonly Float64Array[],
  options: AutoencoderOptions,
): AutoencoderDesign {
  const width = rows[0].length;
  const sizes = [wholeNumber("codeSize", options.codeSize), ...readHidden(options, [64]).toReversed(), width];
  const encoder = oneOf("encoder", options.encoder ?? "free", ["free", "inverse"]);
  const output = oneOf("output", options.output ?? "linear", ["linear", "sigmoid"]);
  if (sizes.some((size, i) => size < sizes[encoder === "inverse" ? Math.max(i - 1, 0) : 0])) {
    const rule = encoder === "inverse" ? "the one after it" : "the code";
    throw new OptionError(
      `${caller}: the row, hidden layers and code have the sizes ${sizes.toReversed().join(", ")}, but none may be smaller than ${rule}`,
    );
  }
  return {
    sizes,
    encoder,
    output,
    ...scalingOf(caller, rows, output === "linear" ? "common" : "none"),
  };
}

/** The squared error of each row's reconstruction, on the standardised scale. */
export function autoencoderProblem(design: AutoencoderDesign): RowProblem {
  const { sizes } = design;
  const activations = activationsOf(design);
  const layersOf = (name: string, list: readonly number[]): Layer[] =>
    list.slice(1).map((outputs, i) => dense(`${name}.${i}`, list[i], outputs));
  const decoder = layersOf("decoder", sizes);
  const encoder = design.encoder === "free" ? layersOf("encoder", sizes.toReversed()) : [];
  const encode = (weights: Tensors, { x, ...derived }: Tensors): Tensor => {
    if (design.encoder === "free") {
      return encoder.reduce((h, layer, i) => layer.apply(weights, i ? activations[0].traced(h) : h), x);
    }
    return activations.reduceRight((y, { tracedInverse }, i) => {
      const weight = weights[`decoder.${i}.weight`].reshape([sizes[i], sizes[i + 1]]);
      // G = (W Wᵀ)⁻¹ comes in as data. 2 G - G W Wᵀ G has the same value, and the derivative of the inverse.
      const given = derived[`gramInverse${i}`];
      const half = given.matmul(weight);
      const inverse = given.mul(2).sub(half.matmul(half.transpose()));
      return tracedInverse(y).sub(weights[`decoder.${i}.bias`]).matmul(weight.transpose()).matmul(inverse);
    }, x);
  };
  const derived = (weights: Weights): Blocks =>
    Object.fromEntries(
      plainLayers(weights, "decoder").map((layer, i) => [
        `gramInverse${i}`,
        block(gramInverse(layer), [sizes[i], sizes[i]]),
      ]),
    );
  return {
    ...(design.encoder === "inverse" && { derived }),
    initial: (random) => initialWeights([...encoder, ...decoder], random),
    inputs: (rows) => ({ x: fromRows(rows.map((row) => standardize(row, design))) }),
    losses(weights, inputs) {
      const again = decoder.reduce(
        (h, layer, i) => activations[i].traced(layer.apply(weights, h)),
        encode(weights, inputs),
      );
      return again.sub(inputs.x).square().sum(1);
    },
  };
}

export function createAutoencoder(design: AutoencoderDesign, weights: Weights): Autoencoder {
  const [codeSize, size] = [design.sizes[0], design.centre.length];
  const activations = activationsOf(design);
  const decoder = plainLayers(weights, "decoder");
  const encoder =
    design.encoder === "free" ? plainLayers(weights, "encoder") : decoder.map(leastSquaresInverse);
  return {
    size,
    codeSize,
    encode(row) {
      const x = standardize(readPoint("encode", row, size), design);
      if (design.encoder === "free") return applyLayers(encoder, x, activations[0].value);
      return encoder.reduceRight((y, layer, i) => applyLayer(layer, y.map(activations[i].inverse)), x);
    },
    decode(code) {
      const start = readPoint("decode", code, codeSize);
      return restore(
        decoder.reduce((h, layer, i) => applyLayer(layer, h).map(activations[i].value), start),
        design,
      );
    },
    logStretch(code) {
      let h = readPoint("logStretch", code, codeSize);
      /** One row for each coordinate of the code. */
      let tangents = identity(codeSize, design.spread[0]);
      decoder.forEach((layer, i) => {
        const before = applyLayer(layer, h);
        const slopes = before.map(activations[i].slope);
        const product = new Float64Array(codeSize * before.length);
        multiply(product, tangents, layer.weight, codeSize, h.length, before.length);
        tangents = product.map((entry, at) => entry * slopes[at % before.length]);
        h = before.map(activations[i].value);
      });
      const gram = gramOf(tangents, codeSize);
      if (choleskyPivot(gram, gram, codeSize) < 0) return choleskyLogDeterminant(gram, codeSize) / 2;
      throw new NumericalError(
        "the decoder flattens some direction at this code; train with a smaller codeSize",
      );
    },
  };
}

/** The function after each layer of the decoder. */
function activationsOf({ sizes, output }: AutoencoderDesign): InvertibleActivation[] {
  const last = output === "linear" ? identityActivation() : invertibleActivation(output);
  return [...sizes.slice(2).map(() => invertibleActivation("tanh")), last];
}

/** The layer y → (y - b) Wᵀ (W Wᵀ)⁻¹. */
function leastSquaresInverse(layer: PlainLayer): PlainLayer {
  const { weight, bias } = layer;
  const inputs = weight.length / bias.length;
  const inverse = new Float64Array(weight.length);
  transposeMultiply(inverse, weight, gramInverse(layer), bias.length, inputs, inputs);
  const shift = applyLayer({ weight: inverse, bias: new Float64Array(inputs) }, bias);
  return { weight: inverse, bias: shift.map((value) => -value) };
}

/** (W Wᵀ)⁻¹. */
function gramInverse({ weight, bias }: PlainLayer): Float64Array {
  const inputs = weight.length / bias.length;
  const [gram, inverse] = [gramOf(weight, inputs), new Float64Array(inputs * inputs)];
  cholesky(gram, gram, inputs, "the Gram matrix of a layer of the decoder");
  choleskyInverse(inverse, gram, inputs);
  return inverse;
}

/** A Aᵀ. */
function gramOf(matrix: Float64Array, rows: number): Float64Array {
  const gram = new Float64Array(rows * rows);
  multiplyByTranspose(gram, matrix, matrix, rows, matrix.length / rows, rows);
  return gram;
}
