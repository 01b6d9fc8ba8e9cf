import { lax } from "@jax-js/jax";
import { glorot, type Layer } from "./layers.js";
import { Tensor } from "./tensor.js";

export interface ConvolutionOptions {
  readonly taps: number;
  /** By default 1. */
  readonly stride?: number;
  /** Zeros before and after the input; by default none. [taps - 1, 0] makes the layer causal. */
  readonly padding?: readonly [number, number];
  /** By default true. */
  readonly bias?: boolean;
}

/**
 * Maps [batch, inputs, time] to [batch, outputs, time']: y[o, t] = b[o] + Σ W[o, i, u] x[i, t × stride + u],
 * on the padded x. The weights are `name.weight` and `name.bias`.
 */
export function conv1d(name: string, inputs: number, outputs: number, options: ConvolutionOptions): Layer {
  const { taps, stride = 1, padding = [0, 0] } = options;
  return convolution(name, inputs, outputs, options, (x, weight) =>
    correlate(x, weight.reshape([outputs, inputs, taps]), stride, padding),
  );
}

/**
 * The adjoint of the {@link conv1d} with the same options and weight, whose shape is here [inputs, outputs,
 * taps]. It makes (time - 1) × stride + taps steps, and cuts the padding off them.
 */
export function conv1dTranspose(
  name: string,
  inputs: number,
  outputs: number,
  options: ConvolutionOptions,
): Layer {
  const { taps, stride = 1, padding = [0, 0] } = options;
  return convolution(name, inputs, outputs, options, (x, weight) => {
    const [batch, , time] = x.shape;
    const spread = x
      .reshape([batch, inputs, time, 1])
      .pad(-1, 0, stride - 1)
      .reshape([batch, inputs, -1]);
    const kernel = weight.reshape([inputs, outputs, taps]).transpose([1, 0, 2]).flip(-1);
    const whole = correlate(spread, kernel, 1, [taps - 1, taps - 1]);
    return whole.slice(-1, padding[0], (time - 1) * stride + taps - padding[1]);
  });
}

function convolution(
  name: string,
  inputs: number,
  outputs: number,
  { taps, bias = true }: ConvolutionOptions,
  linear: (x: Tensor, weight: Tensor) => Tensor,
): Layer {
  return {
    initial: (random) => ({
      [`${name}.weight`]: glorot(inputs * outputs * taps, (inputs + outputs) * taps, random),
      ...(bias && { [`${name}.bias`]: new Float32Array(outputs) }),
    }),
    apply(weights, x) {
      const y = linear(x, weights[`${name}.weight`]);
      return bias ? y.add(weights[`${name}.bias`].reshape([outputs, 1])) : y;
    },
  };
}

function correlate(x: Tensor, kernel: Tensor, stride: number, padding: readonly [number, number]): Tensor {
  return new Tensor(lax.convGeneralDilated(x.raw, kernel.raw, [stride], [[...padding]]));
}
