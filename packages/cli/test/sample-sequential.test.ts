import { expect, test } from "vitest";
import { folder, json } from "./cli.js";

/** Each y is normal(mu, 2), so after y = 1, 2, 3, 6 the posterior of mu is normal(1.5, √0.5). */
const FILES = {
  model:
    "param mu = 0 ~ normal(0, 1)\nx[0] ~ normal(mu, 1)\nx[t] ~ normal(mu, 1)\ny[t] ~ normal(x[t], sqrt(3))\n",
  data: "y\n1\n2\n3\n6\n",
};

test.each([
  ["smc2", ["--state-particles", "9"], /stateParticles has no effect/],
  ["liu-west", ["--bandwidth", "0.1"], /^liu-west is a heuristic[^]*smc2\.$/],
  ["kcpf-as", [], /heuristic/],
  ["kernel-smcmc", [], /heuristic/],
])("sample --method %s finds the posterior, and writes a report", async (method, flags, warning) => {
  const at = folder(FILES);
  const argv = [
    "sample",
    at("model"),
    at("data"),
    "--method",
    method,
    "--seed",
    "1",
    "--report",
    at("r.html"),
  ];
  const { posterior, warnings } = await json([...argv, ...flags]);
  // Half a posterior sd, as the heuristics are not exact. The prior mean is two sds away.
  expect(Math.abs(posterior.mu.mean - 1.5)).toBeLessThan(Math.sqrt(0.5) / 2);
  expect(warnings.join()).toMatch(warning);
});
