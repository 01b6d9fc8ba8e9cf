import type { Random } from "@seqbayes/distributions";
import type { Weights } from "./api.js";
import { constant, type Tensor, type Tensors } from "./tensor.js";

/** Anything with weights. Their names start with its own name and a dot. */
export interface Weighted {
  initial(random: Random): Weights;
}

/** A function with weights, which are kept outside it. */
export interface Layer extends Weighted {
  apply(weights: Tensors, x: Tensor): Tensor;
}

export type Activation = "relu" | "tanh" | "sigmoid" | "softplus";

/** The starting weights of several parts together. */
export function initialWeights(parts: readonly Weighted[], random: Random): Weights {
  return Object.fromEntries(parts.flatMap((part) => Object.entries(part.initial(random))));
}

/** Uniform draws of variance gain² × 2 / fans, where `fans` counts a unit's inputs and outputs (Glorot and Bengio). */
export function glorot(count: number, fans: number, random: Random, gain = 1): Float32Array {
  const limit = gain * Math.sqrt(6 / fans);
  return new Float32Array(count).map(() => limit * (2 * random.uniform() - 1));
}

export interface DenseOptions {
  /** Multiplies the starting weights. By default 1. */
  readonly gain?: number;
  /** By default true. It starts at 0. */
  readonly bias?: boolean;
  /** Makes a masked layer, in which only these connections exist. */
  readonly connects?: (input: number, output: number) => boolean;
}

/** x W + b along the last axis, with `name.weight` of shape [inputs, outputs] and `name.bias`. */
export function dense(name: string, inputs: number, outputs: number, options: DenseOptions = {}): Layer {
  const { gain = 1, bias = true, connects } = options;
  const mask =
    connects &&
    new Float32Array(inputs * outputs).map((_, i) => Number(connects(Math.floor(i / outputs), i % outputs)));
  return {
    initial(random) {
      const weight = glorot(inputs * outputs, inputs + outputs, random, gain);
      return {
        [`${name}.weight`]: mask ? weight.map((value, i) => value * mask[i]) : weight,
        ...(bias && { [`${name}.bias`]: new Float32Array(outputs) }),
      };
    },
    apply(weights, x) {
      const weight = mask ? weights[`${name}.weight`].mul(constant(mask)) : weights[`${name}.weight`];
      const product = x.reshape([-1, inputs]).matmul(weight.reshape([inputs, outputs]));
      return (bias ? product.add(weights[`${name}.bias`]) : product).reshape(x.shape.with(-1, outputs));
    },
  };
}

/** Layers in a row, with the activation between them and none after the last. */
export function chain(layers: readonly Layer[], activation: Activation): Layer {
  return {
    initial: (random) => initialWeights(layers, random),
    apply: (weights, x) => layers.reduce((h, layer, i) => layer.apply(weights, i ? h[activation]() : h), x),
  };
}

export interface MlpOptions {
  /** By default "relu". */
  readonly activation?: Activation;
  /** The gain of the last layer; a small one starts the output near 0. */
  readonly outputGain?: number;
  /** Masks the layers, which are numbered from 0. */
  readonly connects?: (layer: number, input: number, output: number) => boolean;
}

/** Dense layers `name.0`, `name.1`, … through the sizes [inputs, …hidden, outputs], with a linear output. */
export function mlp(name: string, sizes: readonly number[], options: MlpOptions = {}): Layer {
  const { activation = "relu", outputGain, connects } = options;
  const layers = sizes.slice(1).map((outputs, i) =>
    dense(`${name}.${i}`, sizes[i], outputs, {
      gain: i === sizes.length - 2 ? outputGain : 1,
      connects: connects && ((input, output) => connects(i, input, output)),
    }),
  );
  return chain(layers, activation);
}
