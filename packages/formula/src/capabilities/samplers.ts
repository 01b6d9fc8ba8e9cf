import type { Random } from "@seqbayes/distributions";
import { type Cloud, type ObservationSampler, once, type StateSampler, type Step } from "@seqbayes/models";
import { diffuse } from "../laws/gaussian.js";
import type { Noise, OwnSampler } from "../laws/law.js";
import type { KernelDefinition } from "../run/compile-kernel.js";
import { type Binding, defineKernel, type Kernel } from "../run/kernel.js";
import { mention, type System } from "../system.js";
import { DRAWN, leaf, NORMAL, type Term, UNIFORM } from "../terms/term.js";
import { drawObservation, drawStates } from "./draws.js";
import { type Offer, refuse } from "./offer.js";
import { markUnscored, readsPrevious } from "./scoring.js";

type Draw = (
  out: Cloud,
  step: Step,
  states: Cloud | undefined,
  previous: Cloud | undefined,
  random: Random,
) => void;

/** Why the first state has no proper law, if so. */
export function diffuseStart({ initial }: System): string | undefined {
  const found = initial.find(({ law }) => law === diffuse);
  return (
    found &&
    `${mention(found)} is diffuse, which only the exact linear Gaussian methods can start from; give it a wide law in its place, such as normal(0, 1000)`
  );
}

/** Arrays of any length over one buffer that only grows. */
function workspace(): (length: number) => Float64Array {
  let view = new Float64Array(0);
  return (length) => {
    if (view.length === length) return view;
    view =
      view.buffer.byteLength < 8 * length
        ? new Float64Array(length)
        : new Float64Array(view.buffer, 0, length);
    return view;
  };
}

/**
 * Normal and uniform numbers are made for the whole cloud at once. A law with a sampler of its own takes a stage:
 * a program for its arguments, then a loop. One last program turns all of them into the draws, and runs the checks.
 */
function defineSampler(
  system: System,
  define: (noise: Noise) => KernelDefinition,
): (binding: Binding) => Draw {
  const plan = once(() => {
    const stages: { sampler: OwnSampler; args: readonly Term[] }[] = [];
    let [normals, uniforms] = [0, 0];
    const definition = define({
      normal: () => leaf(NORMAL, normals++),
      uniform: () => leaf(UNIFORM, uniforms++),
      drawn: (sampler, args) => leaf(DRAWN, stages.push({ sampler, args }) - 1),
    });
    const noise = [normals, uniforms, stages.length];
    const stageKernel = (outputs: readonly Term[]): Kernel =>
      defineKernel(system, () => ({ outputs, checks: [], noise, accepts: "anything" }));
    return {
      sizes: noise,
      spaces: noise.map(workspace),
      noise: noise.map((): Float64Array => new Float64Array(0)),
      stages: stages.map(({ sampler, args }) => ({
        sampler,
        arity: args.length,
        space: workspace(),
        kernel: stageKernel(args),
      })),
      kernel: defineKernel(system, () => ({ ...definition, noise })),
      size: definition.outputs.length,
    };
  });

  return (binding) => {
    const bound = once(() => ({
      last: plan().kernel(binding),
      runs: plan().stages.map(({ kernel }) => kernel(binding)),
    }));
    return (out, step, states, previous, random) => {
      const { sizes, spaces, noise, stages, size } = plan();
      const { last, runs } = bound();
      const count = Math.floor(out.length / size);
      for (let k = 0; k < 3; k++) noise[k] = spaces[k](sizes[k] * count);
      if (sizes[0] > 0) random.fillNormal(noise[0]);
      if (sizes[1] > 0) random.fillUniform(noise[1]);
      for (let k = 0; k < stages.length; k++) {
        const { sampler, arity, space } = stages[k];
        const args = space(arity * count);
        runs[k](args, step, states, previous, noise);
        drawEach(noise[2], k * count, count, sampler, args, random);
      }
      last(out, step, states, previous, noise);
    };
  };
}

function drawEach(
  out: Cloud,
  start: number,
  count: number,
  { draw }: OwnSampler,
  args: Cloud,
  random: Random,
): void {
  // A law of fewer than three arguments is passed its last one again, and does not read it.
  const third = Math.min(2 * count, args.length - count);
  const second = Math.min(count, third);
  for (let i = 0; i < count; i++) out[start + i] = draw(random, args[i], args[second + i], args[third + i]);
}

export function offerSampler(system: System): Offer<StateSampler> {
  const flat = diffuseStart(system);
  if (flat) return refuse(flat);
  const samplers = [system.initial, system.transition].map((factors) =>
    defineSampler(system, (noise) => drawStates(factors, noise)),
  );
  return (binding) => {
    const [initial, transition] = samplers.map((sampler) => sampler(binding));
    return {
      initial: (out, step, random) => initial(out, step, undefined, undefined, random),
      transition: (out, previous, step, random) => transition(out, step, undefined, previous, random),
    };
  };
}

export function offerObservationSampler(system: System): Offer<ObservationSampler> {
  const { observation, observations } = system;
  const atStart = observation.filter((factor) => !readsPrevious(factor));
  const samplers = [observation, atStart].map((factors) =>
    defineSampler(system, (noise) => drawObservation(factors, observations.length, noise)),
  );
  const mark = markUnscored(system, observation);
  return (binding) => {
    const [later, first] = samplers.map((sampler) => sampler(binding));
    return {
      draw(out, states, previous, step, random) {
        (step.time === 0 && atStart.length < observation.length ? first : later)(
          out,
          step,
          states,
          previous,
          random,
        );
        mark(out, step);
      },
    };
  };
}
