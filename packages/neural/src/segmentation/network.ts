import type { Graph } from "../core/compiler.js";
import { dense, initialWeights, mlp, type Weighted } from "../core/layers.js";
import { normalLogDensity, standardNormalLogDensity } from "../core/log-densities.js";
import { concatenate, type Tensor, type Tensors } from "../core/tensor.js";
import type { Design } from "./design.js";
import { memoryWeights } from "./memory.js";

/** The name under which the memory or the noise of all rows joins the weights, so that it gets a gradient too. */
export const PATH = "path";

/** The floor of a log standard deviation, in standardised units. */
const LEAST_LOG_SD = -10;

/**
 * A pairwise chain of classes, given a path beside it. Both graphs give two tables of rows × classes × classes:
 * `joint`, the log density of all that is new at a row, for each move; and `fit`, the observation's part of it.
 */
export interface ChainNetwork extends Weighted {
  /** For consecutive rows, with their path among the weights. */
  readonly along: Graph;
  /** For unrelated rows, with the inputs `now` and `before` for their paths. */
  readonly across: Graph;
  /** For each row, the `law` of its noise given the noise before: means, log deviations and log odds of carry. */
  readonly encoder: Graph;
}

interface Kernel extends Weighted {
  apply(weights: Tensors, plain: readonly Tensor[], extra?: readonly Tensor[]): Tensor;
}

/**
 * Each conditional law is a linear map, `linear.NAME`, plus, in a deep model, a network, `deep.NAME`, whose output
 * starts at zero. So a deep model begins exactly at the linear one, whose classes are easy to interpret.
 */
export function chainNetwork(design: Design): ChainNetwork {
  const { classes, units, size, path, pairs, lagged, deep } = design;
  const width = design.centre.length;
  const cells = pairs ? classes * classes : classes;
  const [latent, remembered] = [path === "latent" ? size : 0, path === "memory" ? size : 0];
  const reads = lagged ? width + 2 * latent : latent;

  /** The linear map reaches the first `sloped` outputs only; the rest, its log deviations, are constants. */
  const kernel = (name: string, inputs: number, outputs: number, sloped: number): Kernel => {
    const linear = dense(`linear.${name}`, inputs, outputs, { gain: 0, connects: (_, to) => to < sloped });
    const network =
      deep && sloped > 0
        ? mlp(`deep.${name}`, [inputs + remembered, units, outputs], { outputGain: 0 })
        : undefined;
    return {
      initial: (random) => initialWeights(network ? [linear, network] : [linear], random),
      apply(weights, plain, extra = []) {
        const base = linear.apply(weights, join(plain));
        return network ? base.add(network.apply(weights, join([...plain, ...extra]))) : base;
      },
    };
  };
  const moves = kernel("moves", reads, classes * classes, lagged ? classes * classes : 0);
  const emission = kernel("emission", reads, 2 * cells * width, cells * width);
  const noise =
    lagged && latent > 0 ? kernel("noise", width + size, 2 * classes * size, classes * size) : undefined;
  const encoder = mlp("encoder", [(lagged ? 3 : 2) * width, units, 3 * size], { outputGain: 0.1 });

  /** The log density of `x` under each of the diagonal Gaussians in `laws`, as rows × laws × columns. */
  const gaussians = (x: Tensor, laws: Tensor): Tensor => {
    const [rows, columns] = x.shape;
    const [mean, logSd] = laws.split(2).map((half) => half.reshape([rows, -1, columns]));
    return normalLogDensity(x.reshape([rows, 1, columns]), mean, logSd.maximum(LEAST_LOG_SD));
  };

  const tables = (weights: Tensors, inputs: Tensors, now?: Tensor, before?: Tensor): Tensors => {
    const { values, counted, lags, follows } = inputs;
    const shape = [values.shape[0], classes, classes];
    const both = now && before ? [now, before] : [];
    const plain = latent === 0 ? [lags] : lagged ? [lags, ...both] : both.slice(0, 1);
    const half = (which: number): Tensor[] =>
      remembered > 0 ? both.map((part) => part.split(2)[which]) : [];
    const fit = gaussians(values, emission.apply(weights, plain, half(1)))
      .mul(counted.reshape([-1, 1, width]))
      .sum(-1)
      .reshape([-1, cells / classes, classes])
      .broadcast(shape);
    // Zeros at the first row of a sequence make its class uniform, and its noise standard normal.
    let joint = moves.apply(weights, plain, half(0)).mul(follows).reshape(shape).logSoftmax().add(fit);
    if (latent > 0) {
      const logDensity = noise
        ? gaussians(both[0], noise.apply(weights, [lags, both[1]]).mul(follows))
        : standardNormalLogDensity(both[0]).reshape([-1, 1, size]);
      joint = joint.add(logDensity.sum(-1, true));
    }
    return { joint, fit };
  };

  const parts: Weighted[] = [moves, emission];
  if (noise) parts.push(noise);
  if (latent > 0) parts.push(encoder);
  if (remembered > 0) parts.push(memoryWeights(design));
  return {
    initial: (random) => initialWeights(parts, random),
    along(weights, inputs) {
      if (size === 0) return tables(weights, inputs);
      const now = weights[PATH].reshape([-1, size]);
      return tables(weights, inputs, now, now.pad(0, 1, 0).slice(0, 0, now.shape[0]).mul(inputs.follows));
    },
    across: (weights, inputs) => tables(weights, inputs, inputs.now, inputs.before),
    encoder: (weights, { values, counted, lags }) => ({
      law: encoder.apply(weights, join(lagged ? [values, counted, lags] : [values, counted])),
    }),
  };
}

function join(parts: readonly Tensor[]): Tensor {
  return parts.length === 1 ? parts[0] : concatenate(parts);
}
