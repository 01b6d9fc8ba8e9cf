import { compile } from "@seqbayes/formula";
import type { LearnerOptions } from "@seqbayes/learning";
import { gaussianHmm, localLevel, type Model } from "@seqbayes/models";

export const autoregression = compile(`
  param a = 0.8
  param b = 1
  x[0] ~ normal(0, 1)
  x[t] ~ normal(a * x[t-1], 0.2)
  y[t] ~ normal(b * x[t], 1.2)`);

export const noisy = compile(`
  param a = 0.7 in (-1, 1)
  param q = 1 in (0, inf)
  x[0] ~ normal(0, 1)
  x[t] ~ normal(a * x[t-1], sqrt(q))
  y[t] ~ normal(x[t], 0.7)`);

export const regimes = compile(`
  param P = [[0.9, 0.1], [0.2, 0.8]] in simplex
  param mean = [0, 3]
  param sd = 1 in (0, inf)
  s[0] ~ categorical([0.5, 0.5])
  s[t] ~ categorical(P[s[t-1]])
  y[t] ~ normal(mean[s[t]], sd)`);

export const ROWS = [null, 1.5, 2, NaN, 1.8, -0.4, 3.1, 0.2, 2.7, -1, 0.6, 2.2];

/** One learner of each kind of stored state. */
export const KINDS: [string, Model, LearnerOptions][] = [
  ["paris", noisy, { method: "online-em-paris", particles: 8, seed: 1, warmup: 4 }],
  ["ffbs", noisy, { method: "online-em-ffbs", particles: 8, forward: "guided", seed: 1, warmup: 4 }],
  ["hmm", gaussianHmm({ mean: [0, 3], sd: [1, 1] }), { method: "online-em-hmm", warmup: 4 }],
  ["rml-particles", noisy, { method: "rml", particles: 8, seed: 1, warmup: 2 }],
  ["rml-diffuse", localLevel(), { method: "rml", warmup: 0 }],
  ["rml-finite", regimes, { method: "rml", warmup: 2 }],
  ["osiwae", noisy, { method: "osiwae", particles: 8, seed: 1, warmup: 2 }],
];
