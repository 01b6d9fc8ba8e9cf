import { dense, initialWeights, mlp, type Layer, type Weighted } from "../core/layers.js";
import { concatenate, type Tensor, type Tensors } from "../core/tensor.js";
import { groupedLstm, type Recursion } from "./grouped-lstm.js";

/** What is saved beside a source's weights. The networks see magnitudes divided by `level`. */
export type SourceDesign = { readonly bins: number; readonly level: number; readonly components: number } & (
  | { readonly method: "nae" | "ccae"; readonly taps: number }
  | { readonly method: "rcae"; readonly taps: number; readonly units: number }
  | {
      readonly method: "gan-sep";
      readonly variant: "wasserstein" | "autoencoding" | "plain";
      readonly latent: number;
      readonly criticUnits: number;
    }
);

/** Keeps the slope of a root finite. Magnitudes are scaled to be near 1. */
const ROOT_FLOOR = 0.01;

/** A map from inputs, through codes, to magnitudes. All have the shape [batch, time, …]. */
export interface SourceNetwork extends Weighted {
  /** Gives the codes, or the drives of the recursion if there is one. */
  encode(weights: Tensors, inputs: Tensor): Tensor;
  readonly recursion?: Recursion;
  decode(weights: Tensors, codes: Tensor): Tensor;
  /** One number for each frame, which is high if the frame seems real. */
  readonly critic?: Layer;
}

/** The network of a design. The names of its weights start with `prefix`, so that several can share a graph. */
export function sourceNetwork(design: SourceDesign, prefix = ""): SourceNetwork {
  const { bins, components } = design;
  const taps = design.method === "gan-sep" ? 1 : design.taps;
  const decoder = causal(`${prefix}decoder`, components, bins, taps);
  const build = (encoder: Layer, more: Pick<SourceNetwork, "recursion" | "critic"> = {}): SourceNetwork => ({
    ...more,
    initial: (random) => initialWeights([encoder, decoder, ...Object.values(more)], random),
    encode: (weights, x) =>
      more.recursion ? encoder.apply(weights, x) : encoder.apply(weights, x).softplus(),
    decode: (weights, codes) => decoder.apply(weights, codes).softplus(),
  });
  const name = `${prefix}encoder`;
  if (design.method === "rcae") {
    const recursion = groupedLstm(`${name}.recurrent`, components, design.units);
    return build(dense(name, bins, 4 * components * design.units), { recursion });
  }
  if (design.method !== "gan-sep") return build(causal(name, bins, components, taps));
  // The adversaries play on the roots of the magnitudes, whose tails are short enough for them to learn.
  const judge = mlp(`${prefix}critic`, [bins, design.criticUnits, 1]);
  const critic: Layer = { ...judge, apply: (weights, x) => judge.apply(weights, x.add(ROOT_FLOOR).sqrt()) };
  const roots = build(dense(name, design.latent, components), { critic });
  return { ...roots, decode: (weights, codes) => roots.decode(weights, codes).square() };
}

/**
 * A convolution over each frame and those just before it, with zeros before the first: a dense layer on patches,
 * which trains faster than the tensor library's own convolution. The weights are [taps, inputs, outputs], with the current frame's last.
 */
export function causal(name: string, inputs: number, outputs: number, taps: number): Layer {
  const layer = dense(name, taps * inputs, outputs);
  if (taps === 1) return layer;
  return {
    ...layer,
    apply(weights, x) {
      const padded = x.pad(1, taps - 1, 0);
      const delays = Array.from({ length: taps }, (_, tap) => padded.slice(1, tap, tap + x.shape[1]));
      return layer.apply(weights, concatenate(delays));
    },
  };
}
