import { compile } from "@seqbayes/formula";
import type { VariationalLearnerOptions } from "@seqbayes/neural";

/** An autoregression seen through noise, with the given standard deviations. */
export const autoregression = (stateSd: number, noiseSd: number, firstSd = 1) =>
  compile(`
    param a = 0.8
    param b = 1
    x[0] ~ normal(0, ${firstSd})
    x[t] ~ normal(a * x[t-1], ${stateSd})
    y[t] ~ normal(b * x[t], ${noiseSd})
  `);

export const ROWS = [0.3, 1.2, null, -0.4, 0.9, 1.6, 0.2, -1.1, NaN, 0.5, 0.7, -0.2, 1.4, 0.1, -0.6];

export const KINDS: VariationalLearnerOptions[] = [
  { method: "smc-osiwae", particles: 8, units: 2 },
  { method: "ovsmc", particles: 8, units: 2 },
];
