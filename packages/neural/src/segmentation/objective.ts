import type { Weights } from "../core/api.js";
import type { Block } from "../core/block.js";
import type { Compiler, Objective } from "../core/compiler.js";
import { throughOutside } from "../core/objectives.js";
import type { Design } from "./design.js";
import { drawPath, encoderSlopes, readNoiseLaw } from "./encoder.js";
import { MEMORY, memoryGradient, remember } from "./memory.js";
import { chainNetwork, PATH } from "./network.js";
import type { ChainRows } from "./rows.js";
import { classLoss, type Weighing } from "./sum-classes.js";

/** The rows, repeated once for each path, with the standard normal draws behind a continuous noise. */
export interface ChainBatch {
  readonly rows: ChainRows;
  readonly draws: Block;
}

/**
 * Minus the objective for each row: the exact log-likelihood, or with a continuous noise its variational form.
 * The networks run on all rows at once; the recursions between them run on plain arrays, forwards and back.
 */
export function chainObjective(
  compiler: Compiler,
  design: Design,
  weighing: Weighing,
): Objective<ChainBatch> {
  const network = chainNetwork(design);
  const chain = throughOutside(compiler, network.along, classLoss(design.classes, weighing));
  if (design.path === "none") return (weights, { rows }, wanted) => chain(weights, rows, wanted);

  /** The loss given the path, with its gradient in that and in the chain's own weights. */
  const given = (
    path: Float32Array,
    weights: Weights,
    rows: ChainRows,
    wanted: readonly string[],
  ): { loss: number; gradient: Weights; pathGradient: Float32Array } => {
    const own = wanted.filter((name) => !makesPath(name));
    const { loss, gradient } = chain({ ...weights, [PATH]: path }, rows, [...own, PATH]);
    const { [PATH]: pathGradient, ...rest } = gradient;
    return { loss, gradient: rest, pathGradient };
  };

  if (design.path === "memory") {
    return (weights, { rows }, wanted = Object.keys(weights)) => {
      const path = remember(weights[MEMORY], rows, design.size);
      const { loss, gradient, pathGradient } = given(path, weights, rows, wanted);
      if (!wanted.includes(MEMORY)) return { loss, gradient };
      return {
        loss,
        gradient: { ...gradient, [MEMORY]: memoryGradient(weights[MEMORY], rows, path, pathGradient) },
      };
    };
  }

  const encode = compiler.forward(network.encoder);
  const pullBack = compiler.gradient((weights, inputs) =>
    network.encoder(weights, inputs).law.mul(inputs.slopes).sum(),
  );
  return (weights, { rows, draws }, wanted = Object.keys(weights)) => {
    const output = encode(weights, rows).law;
    const law = readNoiseLaw(output, rows.follows);
    const { path, logDensity } = drawPath(law, draws.data);
    const { loss, gradient, pathGradient } = given(path, weights, rows, wanted);
    const densityWeight = weighing.priorWeight / output.shape[0];
    const slopes = {
      shape: output.shape,
      data: encoderSlopes(law, draws.data, path, pathGradient, densityWeight),
    };
    const encoder = pullBack(weights, { ...rows, slopes }, wanted.filter(makesPath));
    return { loss: loss + densityWeight * logDensity, gradient: { ...gradient, ...encoder.gradient } };
  };
}

function makesPath(name: string): boolean {
  return name === MEMORY || name.startsWith("encoder.");
}
