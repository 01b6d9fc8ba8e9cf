import { block, normalBlock, zeroBlock } from "../core/block.js";
import { initialWeights, mlp } from "../core/layers.js";
import { standardNormalLogDensity } from "../core/log-densities.js";
import type { Scaling } from "../core/scaling.js";
import type { Tensor, Tensors } from "../core/tensor.js";
import { OBSERVATION_LAWS } from "./observation-laws.js";
import type { RowProblem } from "./train-rows.js";

/** All that a variational autoencoder is, but for its weights. */
export type VariationalDesign = Scaling & {
  readonly family: keyof typeof OBSERVATION_LAWS;
  readonly codeSize: number;
  readonly hidden: readonly number[];
};

/** Its loss is the negative bound, with the divergence from the prior in closed form. */
export interface VariationalProblem extends RowProblem {
  noise: NonNullable<RowProblem["noise"]>;
  /** log p(x, h) - log q(h | x) for each row, at the code h that the noise gives. */
  logWeights(weights: Tensors, inputs: Tensors): Tensor;
}

/** The encoder sees 0 for a missing value, and the likelihood leaves it out. */
export function variationalProblem(design: VariationalDesign): VariationalProblem {
  const { family, codeSize, hidden, centre, spread } = design;
  const [law, width] = [OBSERVATION_LAWS[family], centre.length];
  const encoder = mlp("encoder", [width, ...hidden, 2 * codeSize], { outputGain: 0.1 });
  const decoder = mlp("decoder", [codeSize, ...hidden.toReversed(), width]);
  const draw = (weights: Tensors, { x, seen, constants, noise }: Tensors): Tensors => {
    const [mean, logSd] = encoder.apply(weights, family === "poisson" ? x.add(1).log() : x).split(2);
    const code = mean.add(logSd.exp().mul(noise));
    const fits = law.logDensity(x, decoder.apply(weights, code), weights["noise.logSd"]);
    return { mean, logSd, code, fit: fits.mul(seen).sum(1).add(constants) };
  };
  return {
    initial: (random) => ({
      ...initialWeights([encoder, decoder], random),
      ...(family === "normal" && { "noise.logSd": Float32Array.of(-1) }),
    }),
    inputs(rows) {
      const [x, seen] = [zeroBlock([rows.length, width]), zeroBlock([rows.length, width])];
      const logSpreads = spread.map(Math.log);
      const constants = rows.map((row, i) =>
        row.reduce((sum, value, j) => {
          if (Number.isNaN(value)) return sum;
          x.data[i * width + j] = (value - centre[j]) / spread[j];
          seen.data[i * width + j] = 1;
          return sum + law.logConstant(value) - logSpreads[j];
        }, 0),
      );
      return { x, seen, constants: block(constants) };
    },
    noise: (count, random) => ({ noise: normalBlock([count, codeSize], random) }),
    losses(weights, inputs) {
      const { mean, logSd, fit } = draw(weights, inputs);
      return mean.square().add(logSd.mul(2).exp()).sub(1).mul(0.5).sub(logSd).sum(1).sub(fit);
    },
    logWeights(weights, inputs) {
      const { logSd, code, fit } = draw(weights, inputs);
      return standardNormalLogDensity(code)
        .sub(standardNormalLogDensity(inputs.noise))
        .add(logSd)
        .sum(1)
        .add(fit);
    },
  };
}
