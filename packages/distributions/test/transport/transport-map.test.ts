import {
  exponential,
  lognormal,
  mixture,
  normal,
  normalCdf,
  normalMixtureMap,
  poisson,
  transportMap,
  uniform,
} from "@seqbayes/distributions";
import { expectClose } from "seqbayes-testing";
import { expect, it } from "vitest";

const points = [-3, -0.4, 0, 1.1, 4];

it("gives the closed forms of simple maps", () => {
  const map = transportMap(normal(0, 1), lognormal(1, 0.5));
  for (const z of points) {
    const x = Math.exp(1 + z / 2);
    expectClose([map.forward(z), map.inverse(x), map.logSlope(z)], [x, z, Math.log(x / 2)], 1e-9);
  }
  expectClose([0, 0.3, 1, NaN].map(transportMap(uniform(0, 1), exponential(2)).forward), [
    0,
    -Math.log(0.7) / 2,
    Infinity,
    NaN,
  ]);
});

it("carries the normal cdf to that of a mixture, with the slope that differences give", () => {
  const map = normalMixtureMap([1, 3], [-5, 2], [1.5, 0.5]);
  const law = mixture([1, 3], [normal(-5, 1.5), normal(2, 0.5)]);
  for (const z of points) {
    expectClose([law.cdf(map.forward(z)), map.inverse(map.forward(z))], [normalCdf(z), z]);
    expectClose(Math.exp(map.logSlope(z)), (map.forward(z + 1e-5) - map.forward(z - 1e-5)) / 2e-5, 1e-6);
  }
});

it("stays exact far into both tails, where the slope tends to the largest sd", () => {
  const map = normalMixtureMap([1, 1], [-10, 10], [3, 1]);
  expectClose(
    [8, 30, -100].map((z) => Math.exp(map.logSlope(z))),
    [1.01, 3, 3],
    5e-3,
  );
  expectClose(
    [-100, 100].map((z) => map.inverse(map.forward(z))),
    [-100, 100],
  );
});

it("refuses laws and values for which it has no answer", () => {
  expect(() => transportMap(normal(0, 1), poisson(2))).toThrow(/target has point masses/);
  expect(() => transportMap(normal(0, 1), normal(0, 2)).forward(9)).toThrow(/too far in a tail/);
  expect(() => transportMap(uniform(0, 1), normal(0, 2)).forward(2)).toThrow(/outside/);
  expect(() => normalMixtureMap([1], [0, 1], [1])).toThrow(/2 means/);
});
