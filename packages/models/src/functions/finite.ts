import type { Cloud } from "../core/model.js";
import type { FiniteStructure } from "../core/structures.js";
import type { Blueprint, Caller, Context } from "./caller.js";
import { observationDensity } from "./draws-and-densities.js";
import { logDensityOf } from "./law-traits.js";
import { particleEntries } from "./space.js";

/** A transition matrix over more joint values than this takes too long to fill, one call at a time. */
const MOST_VALUES = 4096;

/** Why the model is not a finite chain, if so. */
export function finiteFault({ states }: Blueprint): string | undefined {
  const open = states.variables.find(({ categories }) => categories === undefined);
  if (open !== undefined) return `the state ${open.name} has no categories`;
  const size = jointSize(states.variables);
  return size > MOST_VALUES
    ? `its states have ${size} joint values, and the most is ${MOST_VALUES}`
    : undefined;
}

/** The chain on the joint values of categorical states, of which the last component varies fastest. */
export function finite(caller: Caller): FiniteStructure {
  const { states, readsPreviousState } = caller.blueprint;
  const size = jointSize(states.variables);
  const values: Cloud = new Float64Array(states.size * size);
  states.variables.forEach(({ categories = 1 }, k) => {
    const run = jointSize(states.variables.slice(k + 1));
    for (let i = 0; i < size; i++) values[k * size + i] = Math.floor(i / run) % categories;
  });

  const [start, matrix] = [new Float64Array(size), new Float64Array(size * size)];
  const fill = (out: Float64Array, context: Context): Float64Array => {
    for (let i = 0; i < out.length / size; i++) {
      context.index = i;
      const law = caller.law(context, states.read(values, i));
      let total = 0;
      for (let j = 0; j < size; j++) {
        out[i * size + j] = Math.exp(logDensityOf(law, states, states.read(values, j)));
        total += out[i * size + j];
      }
      if (Math.abs(total - 1) > 1e-8) {
        throw new RangeError(`its law gives the declared categories a probability of ${total}, not 1`);
      }
    }
    return out;
  };
  const constantTransition = caller.ignoresRow("transition", (context) => fill(matrix, context));
  const density = observationDensity(caller);
  return {
    size,
    values,
    constantTransition,
    readsPrevious: readsPreviousState,
    initial: (step) => caller.within({ part: "initial", step }, (context) => fill(start, context)),
    transition: (step) =>
      constantTransition
        ? matrix
        : caller.within({ part: "transition", step, given: values }, (context) => fill(matrix, context)),
    logEmission(out, step) {
      const pairs = readsPreviousState && step.time > 0;
      for (let i = 0; i < (pairs ? size : 1); i++) {
        const previous = pairs ? Float64Array.from(particleEntries(values, states.size, i)) : undefined;
        density.logDensity(out.subarray(i * size, (i + 1) * size), values, previous, step);
      }
    },
  };
}

function jointSize(variables: Blueprint["states"]["variables"]): number {
  return variables.reduce((product, { categories = 1 }) => product * categories, 1);
}
