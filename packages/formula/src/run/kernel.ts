import { type Cloud, DataError, once, type Step } from "@seqbayes/models";
import { mention, type System } from "../system.js";
import { INPUT, lift, OBSERVED, PARAM, ROW, type Term, TIME } from "../terms/term.js";
import { type CompiledKernel, compileKernel, type KernelDefinition, SOURCES } from "./compile-kernel.js";
import { explain } from "./explain.js";

/** The parameters of a model: one flattened vector, or a cloud of them that may change between calls. */
export interface Binding {
  readonly params: Float64Array;
  readonly perParticle: boolean;
}

/**
 * Writes one run for each output.
 * @throws ModelError when an argument of a law is impossible, or a result is NaN.
 */
export type Run = (
  out: Cloud,
  step: Step,
  states?: Cloud,
  previous?: Cloud,
  noise?: readonly Cloud[],
) => void;

/** Terms that are compiled at their first run, once for all parameter values. Binding costs a closure. */
export type Kernel = (binding: Binding) => Run;

export function defineKernel(system: System, define: () => KernelDefinition): Kernel {
  const definition = once(define);
  const variants = [false, true].map((perParticle) =>
    once(() => compileKernel(system, definition(), perParticle)),
  );
  return (binding) => {
    let bound: BoundKernel | undefined;
    return (out, step, states, previous, noise) => {
      bound ??= new BoundKernel(system, variants[Number(binding.perParticle)](), binding);
      bound.run(out, step, states, previous, noise);
    };
  };
}

class BoundKernel {
  readonly #scalars: Float64Array;
  readonly #sources: (Cloud | undefined)[];

  constructor(
    private readonly system: System,
    private readonly kernel: CompiledKernel,
    binding: Binding,
  ) {
    this.#scalars = new Float64Array(kernel.setupSize + kernel.rowLeaves.length);
    this.#sources = SOURCES.map((role) => (role === PARAM ? binding.params : undefined));
    kernel.setup(this.#scalars.subarray(0, kernel.setupSize), [], binding.params);
  }

  run(out: Cloud, step: Step, states?: Cloud, previous?: Cloud, noise?: readonly Cloud[]): void {
    const { main, setupSize, rowLeaves, neededLags, accepts } = this.kernel;
    const scalars = this.#scalars;
    const sources = this.#sources;
    if (neededLags.length > 0) this.#requireLags(step);
    for (let k = 0; k < rowLeaves.length; k++) scalars[setupSize + k] = this.#atRow(rowLeaves[k], step);
    sources[0] = states;
    sources[1] = previous;
    if (noise) for (let k = 0; k < noise.length; k++) sources[2 + k] = noise[k];
    const finite = main(out, sources, scalars);
    if (accepts === "anything" || (finite && scalars[0] === 1)) return;
    const fault = scalars[0] !== 1 ? 0 : accepts === "finite" ? firstNotFinite(out) : firstNaN(out);
    if (fault >= 0) this.#fail(fault, out.length, step);
  }

  #atRow({ reads, value: index }: Term, step: Step): number {
    if (reads === OBSERVED) return step.observation[index];
    if (reads === INPUT) return step.input[index];
    return reads === TIME ? step.time : step.previousObservation[this.system.lagged[index].component];
  }

  #requireLags({ time, previousObservation }: Step): void {
    for (const { lag, check } of this.kernel.neededLags) {
      const { component } = this.system.lagged[lag];
      if (!Number.isNaN(previousObservation[component])) continue;
      const { name } = this.system.observations[component];
      throw new DataError(
        `${name} is missing at row ${time - 1}, but ${mention(check)} needs it at row ${time}`,
      );
    }
  }

  #fail(at: number, length: number, step: Step): never {
    const { outputs, checks, sourceSizes } = this.kernel;
    const count = length / outputs.length || 1;
    const valueOf = (leaf: Term): number => {
      if (leaf.reads & ROW) return this.#atRow(leaf, step);
      const source = SOURCES.indexOf(leaf.reads);
      const cloud = this.#sources[source];
      if (cloud === undefined) return NaN;
      return cloud[cloud.length === sourceSizes[source] ? leaf.value : leaf.value * count + (at % count)];
    };
    throw explain(checks, outputs[Math.floor(at / count)] ?? lift(NaN), valueOf, step.time);
  }
}

/** One test covers four values: their sum is NaN if any of them is. */
function firstNaN(values: Float64Array): number {
  let i = 0;
  for (const end = values.length - 3; i < end; i += 4) {
    if (Number.isNaN(values[i] + values[i + 1] + (values[i + 2] + values[i + 3]))) break;
  }
  for (; i < values.length; i++) if (Number.isNaN(values[i])) return i;
  return -1;
}

function firstNotFinite(values: Float64Array): number {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return i;
  return -1;
}
