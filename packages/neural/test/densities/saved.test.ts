import { readFileSync } from "node:fs";
import { loadFlow, loadImplicitHmm, loadImplicitMixture, loadVariationalAutoencoder } from "@seqbayes/neural";
import { expectClose } from "seqbayes-testing";
import { expect, test } from "vitest";

const { row, flow, vae, mixture, chain } = JSON.parse(
  readFileSync(new URL("fixtures/saved.json", import.meta.url), "utf8"),
);

test("models saved by the first release open, and give what they gave then", () => {
  expectClose(loadFlow(flow.saved).logDensity(row), flow.value);
  const { encode, decode } = loadVariationalAutoencoder(vae.saved);
  expectClose(decode(encode(row).mean)[0], vae.value);
  expectClose(loadImplicitMixture(mixture.saved).logDensity(row), mixture.value);
  expectClose(loadImplicitHmm(chain.saved).logLikelihood([row, row]), chain.value);
});

test("a damaged file is refused", () => {
  expect(() => loadFlow(JSON.stringify(flow.saved).replace('"blocks":2', '"blocks":1'))).toThrow(/damaged/);
});
