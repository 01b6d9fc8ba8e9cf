import { solve } from "@seqbayes/linalg";
import { type NoiseMap, NumericalError, type Step } from "@seqbayes/models";

const DIFFERENCE = 1e-3;
const TOLERANCE = 1e-6;
/** The first move is at most this long in any noise, and the limit doubles for as long as it binds. */
const REACH = 2;
const MOST_MOVES = 100;

/**
 * The noise that takes `parent` to `state`, by Newton's method, for a map with as many noises as state components.
 * @throws NumericalError when there is none.
 */
export function invertNoise(
  map: NoiseMap,
  state: Float64Array,
  parent: Float64Array,
  step: Step,
): Float64Array {
  const { size } = map;
  const count = size + 1;
  const [noise, gap] = [0, 1].map(() => new Float64Array(size));
  const [probes, images] = [0, 1].map(() => new Float64Array(size * count));
  const jacobian = new Float64Array(size * size);
  let reach = REACH;
  for (let attempt = 0; attempt < MOST_MOVES; attempt++) {
    for (let k = 0; k < size; k++) {
      probes.fill(noise[k], k * count, (k + 1) * count);
      probes[k * count + k + 1] += DIFFERENCE;
    }
    map.transition(images, parent, probes, step);
    for (let k = 0; k < size; k++) {
      const image = images[k * count];
      gap[k] = state[k] - image;
      for (let j = 0; j < size; j++)
        jacobian[k * size + j] = (images[k * count + j + 1] - image) / DIFFERENCE;
    }
    const move = solve(jacobian, gap, size);
    const length = Math.max(...move.map(Math.abs));
    for (let k = 0; k < size; k++) noise[k] += move[k] * Math.min(1, reach / length);
    if (length < TOLERANCE) return noise;
    reach = length > reach ? 2 * reach : REACH;
  }
  throw new NumericalError(
    `at row ${step.time} no noise takes the state ${parent.join(", ")} to ${state.join(", ")}`,
  );
}
