import { normalCdf } from "@seqbayes/distributions";
import type { NoiseMap } from "@seqbayes/models";
import type { KernelDefinition } from "../run/compile-kernel.js";
import { defineKernel } from "../run/kernel.js";
import type { Factor, System } from "../system.js";
import { call } from "../terms/algebra.js";
import { leaf, NORMAL, type Term } from "../terms/term.js";
import { drawStates } from "./draws.js";
import { type Offer, refuse } from "./offer.js";
import { diffuseStart } from "./samplers.js";

/** Φ(z), kept strictly between 0 and 1 so that every quantile is finite. */
function toUniform(z: number): number {
  return Math.min(Math.max(normalCdf(z), 1e-300), 1 - Number.EPSILON / 2);
}

/** Draws from one standard normal for each noisy component, in the order of the lines. */
function drawFromNormals(factors: readonly Factor[]): KernelDefinition & { size: number } {
  let size = 0;
  const normal = (): Term => leaf(NORMAL, size++);
  const uniform = (): Term => call(toUniform, [normal()]);
  const definition = drawStates(factors, {
    normal,
    uniform,
    drawn: ({ quantile }, args) => call(quantile, [uniform(), ...args]),
  });
  return { ...definition, size };
}

export function offerNoiseMap(system: System): Offer<NoiseMap> {
  const flat = diffuseStart(system);
  if (flat) return refuse(flat);
  const definitions = [system.initial, system.transition].map(drawFromNormals);
  const size = Math.max(...definitions.map((definition) => definition.size));
  const kernels = definitions.map((definition) =>
    defineKernel(system, () => ({ ...definition, noise: [size, 0, 0] })),
  );
  return (binding) => {
    const [initial, transition] = kernels.map((kernel) => kernel(binding));
    return {
      size,
      initial: (out, noise, step) => initial(out, step, undefined, undefined, [noise]),
      transition: (out, previous, noise, step) => transition(out, step, undefined, previous, [noise]),
    };
  };
}
