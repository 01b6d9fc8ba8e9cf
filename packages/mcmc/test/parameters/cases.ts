import { compile } from "@seqbayes/formula";

/** A hidden autoregression with two unknowns: one between two bounds, and one above zero. */
export const autoregression = () =>
  compile(`
    param rho = 0.5 in (-1, 1) ~ normal(0.3, 0.5)
    param q = 1 in (0, inf) ~ invgamma(4, 3)
    x[0] ~ normal(0, 1)
    x[t] ~ normal(rho * x[t-1], sqrt(q))
    y[t] ~ normal(x[t], 1)`);

export const y = [1.5, 2.5, NaN, 3];

/** The runs behind the stored snapshots. */
export const STORED = {
  chains: 2,
  warmup: 20,
  iterations: 10,
  particles: 8,
  forward: "bootstrap",
  seed: 7,
} as const;
