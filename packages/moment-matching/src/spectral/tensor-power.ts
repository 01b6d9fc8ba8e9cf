import type { Random } from "@seqbayes/distributions";
import { addOuter, dot, multiplyVector } from "@seqbayes/linalg";
import { indices, leastBy } from "../core/frames.js";

const STARTS = 10;
const STEPS = 60;

/**
 * Writes a symmetric tensor as the sum of `size` terms, value × vector ⊗ vector ⊗ vector, by the power method with
 * deflation (Anandkumar, Ge, Hsu, Kakade and Telgarsky, "Tensor decompositions for learning latent variable
 * models", 2014). It is exact when the vectors are orthogonal.
 */
export function decomposeTensor(
  tensor: Float64Array,
  size: number,
  random: Random,
): { value: number; vector: Float64Array }[] {
  const rest = tensor.slice();
  const square = new Float64Array(size * size);
  const image = new Float64Array(size);
  const climb = (): { value: number; vector: Float64Array } => {
    const vector = new Float64Array(size);
    random.fillNormal(image);
    for (let step = 0, moved = 1; step < STEPS && moved > 1e-14; step++) {
      const length = Math.sqrt(dot(image, image));
      if (length === 0) break;
      moved = 0;
      for (let i = 0; i < size; i++) {
        moved += Math.abs(image[i] / length - vector[i]);
        vector[i] = image[i] / length;
      }
      addOuter(square.fill(0), vector, vector);
      multiplyVector(image, rest, square, size, size * size);
    }
    return { value: dot(image, vector), vector };
  };
  return indices(size).map(() => {
    const best = leastBy(Array.from({ length: STARTS }, climb), ({ value }) => -value);
    addOuter(square.fill(0), best.vector, best.vector);
    addOuter(rest, best.vector, square, -best.value);
    return best;
  });
}
