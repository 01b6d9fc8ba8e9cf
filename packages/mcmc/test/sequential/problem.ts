import { likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";

export const model = compile(`
  param level = 0 ~ normal(0, 1)
  param noise = 1 in (0, inf) ~ lognormal(0, 0.4)
  x[0] ~ normal(level, 1)
  x[t] ~ normal(level + 0.5 * x[t-1], 1)
  y[t] ~ normal(x[t], noise)
`);
export const data = [1.5, 2.9, NaN, 0.4, 3.8, 2.2];

/** Posterior means and sds of the two parameters and the evidence, by quadrature of Kalman likelihoods. */
export function quadrature() {
  const sums = [0, 0, 0, 0, 0];
  for (let level = -2; level < 4; level += 0.25) {
    for (let score = -5; score < 5; score += 0.4) {
      const noise = Math.exp(0.4 * score);
      const { logLikelihood } = likelihood(model.withParams({ level, noise }), data);
      const mass = (Math.exp(logLikelihood - (level ** 2 + score ** 2) / 2) * 0.25 * 0.4) / (2 * Math.PI);
      [1, level, noise, level ** 2, noise ** 2].forEach((value, k) => (sums[k] += mass * value));
    }
  }
  const [, level, noise, levelSquared, noiseSquared] = sums.map((sum) => sum / sums[0]);
  return {
    moments: [level, noise, Math.sqrt(levelSquared - level ** 2), Math.sqrt(noiseSquared - noise ** 2)],
    evidence: sums[0],
  };
}

export const momentsOf = ({ posterior: { level, noise } }) => [level.mean, noise.mean, level.sd, noise.sd];
