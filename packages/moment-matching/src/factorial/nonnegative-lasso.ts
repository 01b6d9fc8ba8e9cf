import { dot } from "@seqbayes/linalg";

const MOST_SWEEPS = 2000;

/**
 * The weights h ≥ 0 that minimise |target - Σ h[i] atoms[i]|² + penalty Σ h[i], by coordinate descent. An atom
 * that is the target itself is left out.
 */
export function nonnegativeLasso(
  atoms: readonly Float64Array[],
  targets: readonly Float64Array[],
  penalty: number,
): number[][] {
  const gram = atoms.map((a) => Float64Array.from(atoms, (b) => dot(a, b)));
  return targets.map((target) => {
    const overlaps = atoms.map((atom) => dot(atom, target) - penalty / 2);
    const weights = new Float64Array(atoms.length);
    for (let sweep = 0, moved = 1; sweep < MOST_SWEEPS && moved > 1e-12; sweep++) {
      moved = 0;
      for (let i = 0; i < atoms.length; i++) {
        if (atoms[i] === target || gram[i][i] === 0) continue;
        const step = Math.max((overlaps[i] - dot(gram[i], weights)) / gram[i][i], -weights[i]);
        weights[i] += step;
        moved += Math.abs(step);
      }
    }
    return Array.from(weights);
  });
}
