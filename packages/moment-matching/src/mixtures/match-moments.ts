import { projectDirichlet } from "../dirichlet/project.js";
import type { Block } from "./block.js";
import { type Mixture, NEGLIGIBLE } from "./mixture.js";

/** One step of `bmm-gmm`: the exact posterior after the point, projected back onto the prior's family. */
export function matchMoments(mixture: Mixture, point: Float64Array): void {
  const { components, concentration, responsibilities } = mixture;
  mixture.logLikelihood += mixture.weigh(point);
  for (let k = 0; k < components.length; k++) {
    if (responsibilities[k] < NEGLIGIBLE) continue;
    for (const block of components[k]) if (block.observed > 0) projectBlock(block, responsibilities[k]);
  }
  if (components.length === 1) concentration[0]++;
  else projectDirichlet(concentration, responsibilities);
}

/**
 * Replaces a Normal-Wishart law of (μ, Λ) by the one that matches (1 - r) prior + r posterior in E[μ], M = E[Λ],
 * E tr((M⁻¹Λ)²) and E[(μ - Eμ)ᵀ Λ (μ - Eμ)]. These commute with any affine map of the data. They replace the
 * formulas of Jaini's thesis (2019, section 3.1), which equate scalars with matrices.
 *
 * Where the scatter is the identity, every matrix here is diagonal with three distinct entries: along the residual,
 * across it among the observed coordinates, and among the missing ones. Only the precision of the observed
 * coordinates' marginal learns; it is Wishart with ν - missing degrees, and independent of the rest of Λ.
 */
function projectBlock(block: Block, r: number): void {
  const { size, observed, distance, meanCount: kappa, degrees: nu } = block;
  const missing = size - observed;
  const others = observed - 1;
  const shrink = kappa / (kappa + 1);
  const growth = 1 + shrink * distance;

  // The mean of the marginal precision is `before` everywhere, and becomes `after` along the residual.
  const before = nu - missing;
  const after = (before + 1) / growth;
  const along = (1 - r) * before + r * after + missing;
  const across = nu + r;

  const priorSpread = wishartSpread(nu, nu / along, nu / across, others, missing);
  const learned =
    wishartSpread(before + 1, after / along, (before + 1) / across, others, 0) -
    wishartSpread(before, before / along, before / across, others, 0);
  const disagreement = ((after - before) / along) ** 2 + others / (across * across);
  const spread = priorSpread + r * learned + r * (1 - r) * disagreement;
  // With one sure, whole point the family is closed. An ambiguous outlier could leave no proper law at all.
  const isExact = r === 1 && missing === 0;
  const degrees = isExact ? nu + 1 : Math.max((size * (size + 1)) / spread, size);

  const step = distance / ((kappa + 1) * (kappa + 1));
  const meanSpread =
    (1 - r) * (observed / kappa + r * r * before * step) +
    r * (observed / (kappa + 1) + (1 - r) * (1 - r) * after * step) +
    missing * (1 / kappa + r * r * step);

  block.degrees = degrees;
  block.meanCount = isExact ? kappa + 1 : size / meanSpread;
  block.move(r / (kappa + 1), (r * after * shrink) / along, degrees / across, degrees / nu);
}

/** E tr((X - EX)²) for a Wishart X whose mean is diagonal: `along` once, `across` `others` times, and `ones` ones. */
function wishartSpread(degrees: number, along: number, across: number, others: number, ones: number): number {
  const trace = along + others * across + ones;
  return (along * along + others * across * across + ones + trace * trace) / degrees;
}
