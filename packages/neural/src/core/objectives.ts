import type { Weights } from "./api.js";
import { mapValues, zeroBlock, type Blocks } from "./block.js";
import type { Compiler, Graph, Objective } from "./compiler.js";
import { zeros, type Tensor, type Tensors } from "./tensor.js";

/** The loss as a function of a graph's outputs, with its derivative in each output that it depends on. */
export type OutsideLoss = (outputs: Blocks, inputs: Blocks) => { loss: number; slopes: Blocks };

/**
 * An objective whose last stage runs on plain arrays, as forward-backward does. By the chain rule its gradient
 * is that of the sum of outputs × slopes, with the slopes held fixed.
 */
export function throughOutside(compiler: Compiler, graph: Graph, outside: OutsideLoss): Objective {
  const forward = compiler.forward(graph);
  const backward = compiler.gradient((weights, inputs) => pair(graph(weights, inputs), inputs));
  return (weights, inputs, wanted) => {
    const { loss, slopes } = outside(forward(weights, inputs), inputs);
    return { loss, gradient: backward(weights, { ...inputs, ...prefixed(SLOPE, slopes) }, wanted).gradient };
  };
}

/** One step of a recurrence: the next state, under the same names, and this step's term of the loss. */
export type Step = (weights: Tensors, state: Tensors, inputs: Tensors) => { state: Tensors; loss: Tensor };

/** The first state, and the inputs of each step. */
export interface Steps {
  readonly state: Blocks;
  readonly steps: readonly Blocks[];
}

/**
 * The sum of the steps' losses, with exact backpropagation through time. One step is compiled, whatever the
 * length; only the states are kept, and each step is run again on the way back. A step may itself unroll
 * several times, to spread the cost of a call.
 */
export function throughTime(compiler: Compiler, step: Step): Objective<Steps> {
  const forward = compiler.forward((weights, inputs) => step(weights, under(STATE, inputs), inputs).state);
  const backward = compiler.gradient((weights, inputs) => {
    const before = mapValues(under(STATE, weights), (part, name) => part.reshape(inputs[SLOPE + name].shape));
    const { state, loss } = step(weights, before, inputs);
    // The later steps add their gradient, and nothing to the value.
    const later = pair(state, inputs);
    return loss.add(later.sub(later.detach()));
  });
  return (weights, { state, steps }, wanted = Object.keys(weights)) => {
    const states = [state];
    for (let t = 1; t < steps.length; t++) {
      states.push(forward(weights, { ...steps[t - 1], ...prefixed(STATE, states[t - 1]) }));
    }
    const gradient: Weights = Object.fromEntries(wanted.map((name) => [name, weights[name].map(() => 0)]));
    const varied = [...wanted, ...Object.keys(prefixed(STATE, state))];
    let slopes = mapValues(state, ({ shape }) => zeroBlock(shape));
    let loss = 0;
    for (let t = steps.length - 1; t >= 0; t--) {
      const before = mapValues(prefixed(STATE, states[t]), ({ data }) => data);
      const term = backward({ ...weights, ...before }, { ...steps[t], ...prefixed(SLOPE, slopes) }, varied);
      loss += term.loss;
      for (const name of wanted) {
        const [total, part] = [gradient[name], term.gradient[name]];
        for (let i = 0; i < total.length; i++) total[i] += part[i];
      }
      slopes = mapValues(state, ({ shape }, name) => ({ shape, data: term.gradient[STATE + name] }));
    }
    return { loss, gradient };
  };
}

const SLOPE = "slope:";
const STATE = "state:";

/** The sum of outputs × slopes. */
function pair(outputs: Tensors, inputs: Tensors): Tensor {
  return Object.entries(under(SLOPE, inputs)).reduce(
    (total, [name, slope]) => total.add(outputs[name].mul(slope.reshape(outputs[name].shape)).sum()),
    zeros([]),
  );
}

function prefixed(prefix: string, blocks: Blocks): Blocks {
  return Object.fromEntries(Object.entries(blocks).map(([name, value]) => [prefix + name, value]));
}

function under(prefix: string, tensors: Tensors): Tensors {
  const found = Object.entries(tensors).filter(([name]) => name.startsWith(prefix));
  return Object.fromEntries(found.map(([name, value]) => [name.slice(prefix.length), value]));
}
