import type { Weights } from "../core/api.js";

/** A dense layer on plain arrays. A trained model answers for one row at a time, in float64. */
export interface PlainLayer {
  /** [inputs, outputs] */
  readonly weight: Float64Array;
  readonly bias: Float64Array;
}

/** The layers of the `mlp` of that name. */
export function plainLayers(weights: Weights, name: string): PlainLayer[] {
  const layers: PlainLayer[] = [];
  for (let i = 0; `${name}.${i}.weight` in weights; i++) {
    const [weight, bias] = ["weight", "bias"].map(
      (part) => new Float64Array(weights[`${name}.${i}.${part}`]),
    );
    layers.push({ weight, bias });
  }
  return layers;
}

/** x W + b. */
export function applyLayer({ weight, bias }: PlainLayer, x: Float64Array): Float64Array {
  const out = bias.slice();
  for (let i = 0, width = out.length; i < x.length; i++) {
    const value = x[i];
    if (value !== 0) for (let j = 0; j < width; j++) out[j] += value * weight[i * width + j];
  }
  return out;
}

/** The layers in turn, with the activation between them. */
export function applyLayers(
  layers: readonly PlainLayer[],
  x: Float64Array,
  activation = (value: number): number => Math.max(value, 0),
): Float64Array {
  return layers.reduce((h, layer, i) => applyLayer(layer, i ? h.map(activation) : h), x);
}
