import { createRandom } from "@seqbayes/distributions";
import { categoricalHmm, createModel, finiteCapabilities, gaussianHmm } from "@seqbayes/models";
import { repeat } from "seqbayes-testing";

/**
 * A random finite model, with data. Its tables may vary in time, hold zeros, and have log emissions that lie
 * `spread` nats apart.
 */
export function randomChain(
  seed,
  { size = 3, length = 5, pairwise = false, varying = false, zeros = 0, spread = 1 },
) {
  const random = createRandom(seed);
  const simplex = (kept) => {
    const row = repeat(size, (k) => (k !== kept && random.uniform() < zeros ? 0 : random.uniform()));
    return row.map((weight) => weight / row.reduce((a, b) => a + b));
  };
  const initial = Float64Array.from(simplex(0));
  const transitions = repeat(varying ? length : 1, () => Float64Array.from(repeat(size, simplex).flat()));
  const emissions = repeat(length, () =>
    repeat(pairwise ? size * size : size, () => spread * random.normal()),
  );
  const model = createModel({
    states: [{ name: "state", categories: size }],
    observations: [{ name: "y" }],
    build: () =>
      finiteCapabilities({
        size,
        values: Float64Array.from(repeat(size, (k) => k)),
        constantTransition: !varying,
        readsPrevious: pairwise,
        initial: () => initial,
        transition: ({ time }) => transitions[varying ? time : 0],
        logEmission: (out, { time, observation }) =>
          out.forEach((_, k) => (out[k] = Number.isNaN(observation[0]) ? 0 : emissions[time][k])),
      }),
  });
  const tables = {
    initial,
    transition: Float64Array.from(transitions.flatMap((matrix) => [...matrix])),
    logEmissions: Float64Array.from(emissions.flatMap((row, time) => (time === 2 ? row.map(() => 0) : row))),
    pairwise,
  };
  return { model, tables, data: repeat(length, (time) => (time === 2 ? NaN : 0)) };
}

/** One of each kind of chain that the recursions treat differently. */
export const KINDS = [
  ["a plain chain", {}],
  ["one state", { size: 1 }],
  ["one row", { length: 1 }],
  ["five states", { size: 5, length: 4 }],
  ["time-varying transitions", { varying: true }],
  ["a pairwise chain", { pairwise: true }],
  ["structural zeros", { zeros: 0.5 }],
  ["zeros and emissions hundreds of nats apart", { zeros: 0.6, spread: 300 }],
  ["zeros and emissions thousands of nats apart", { zeros: 0.6, spread: 5000, varying: true }],
  [
    "a pairwise chain with zeros, thousands of nats apart",
    { zeros: 0.4, spread: 5000, pairwise: true, varying: true },
  ],
];

const identity = [
  [1, 0],
  [0, 1],
];

/** Two states that never change, and whose emissions lie 5000 nats apart. */
export const farApart = gaussianHmm({
  initial: [0.3, 0.7],
  transition: identity,
  mean: [0, 100],
  sd: [1, 1],
});

/** Two states that never change and are seen exactly, so that any change in the data is impossible. */
export const stuck = categoricalHmm({ transition: identity, probabilities: identity });
