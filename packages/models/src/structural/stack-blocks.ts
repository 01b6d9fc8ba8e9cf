import type { LinearGaussianStructure, Step } from "../core/index.js";
import type { Block, BlockVector } from "./read-system.js";

/** The model whose state is the blocks' states one after another, and whose observation is their sum plus noise. */
export function stackBlocks(blocks: readonly Block[], noiseVariance: number): LinearGaussianStructure {
  let size = 0;
  const firsts = blocks.map((block) => (size += block.size) - block.size);

  const alongDiagonal = (pick: (block: Block) => Float64Array): Float64Array => {
    const out = new Float64Array(size * size);
    blocks.forEach((block, b) => {
      for (let i = 0; i < block.size; i++) {
        out.set(
          pick(block).subarray(i * block.size, (i + 1) * block.size),
          (firsts[b] + i) * size + firsts[b],
        );
      }
    });
    return out;
  };

  /** A function that brings `out` to a row and returns `law`. Constant entries are written once. */
  const refreshing = <Law>(law: Law, out: Float64Array, pick: (block: Block) => BlockVector) => {
    const vectors = blocks.map(pick);
    let written = false;
    return (step: Step): Law => {
      for (let b = 0; b < vectors.length; b++) {
        if (!written || !vectors[b].constant) vectors[b].write(out, firsts[b], step);
      }
      written = true;
      return law;
    };
  };

  const start = {
    mean: new Float64Array(size),
    covariance: alongDiagonal((block) => block.startCovariance),
    diffuse: blocks.flatMap((block, b) => block.diffuse.map((k) => firsts[b] + k)),
  };
  const transition = {
    matrix: alongDiagonal((block) => block.transition),
    offset: new Float64Array(size),
    covariance: alongDiagonal((block) => block.covariance),
  };
  const observation = {
    matrix: new Float64Array(size),
    offset: new Float64Array(1),
    covariance: Float64Array.of(noiseVariance),
  };
  return {
    size,
    constantTransition: blocks.every((block) => block.offset.constant),
    constantObservation: blocks.every((block) => block.loading.constant),
    initial: refreshing(start, start.mean, (block) => block.startMean),
    transition: refreshing(transition, transition.offset, (block) => block.offset),
    observation: refreshing(observation, observation.matrix, (block) => block.loading),
  };
}
