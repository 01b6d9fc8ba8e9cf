import { readFileSync } from "node:fs";
import { compile } from "@seqbayes/formula";
import { linearGaussian } from "@seqbayes/models";

export const fixture = (name) => readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8");

/** What FilterPy gives on {@link pendulum}. */
export const peer = JSON.parse(fixture("filterpy"));

export const pendulum = compile(`
  x[0] ~ mvnormal([0.8, 0.2], [[0.3, 0.1], [0.1, 0.5]])
  x[t] ~ mvnormal([x[t-1][0] + 0.5 * x[t-1][1], x[t-1][1] - 2 * sin(x[t-1][0])], [[0.02, 0.01], [0.01, 0.1]])
  y[t] ~ mvnormal([sin(x[t][0]), x[t][0] * x[t][1]], [[0.2, 0.05], [0.05, 0.3]])
`);

/** Singular noise, a singular start, offsets and correlated readings, for rows with {@link gaps}. */
export const awkward = linearGaussian({
  transition: [
    [1, 1, 0],
    [0, 0.8, 0.3],
    [0, 0, 1],
  ],
  transitionCovariance: [
    [0.25, 0.5, 0],
    [0.5, 1, 0],
    [0, 0, 0],
  ],
  transitionOffset: [0.1, 0, 0],
  observation: [
    [1, 0, 1],
    [1, 1, 0],
  ],
  observationCovariance: [
    [1, 0.5],
    [0.5, 2],
  ],
  observationOffset: [0, 3],
  initialMean: [1, 0, 2],
  initialCovariance: [2, 1, 0],
});
export const gaps = [
  [2, NaN],
  [4, 5],
  [NaN, NaN],
  [NaN, 9],
  [9, 13],
];

/** A heading in degrees that starts near 359. */
export const compass = (variance = 4) =>
  linearGaussian({
    states: [{ name: "heading", period: 360 }],
    observations: [{ name: "reading", period: 360 }],
    initialMean: 359,
    initialCovariance: variance,
    transitionCovariance: 2,
    observationCovariance: 4,
  });

/** All means, then all standard deviations. */
export const flatten = (states) =>
  ["mean", "sd"].flatMap((part) => Object.values<object>(states).flatMap((track) => [...track[part]]));

/** A straight line with a very wide start and a very sharp sensor, for the rows of {@link ramp}. */
export const wideStart = linearGaussian({
  transition: [
    [1, 1],
    [0, 1],
  ],
  observation: [1, 0],
  transitionCovariance: 0,
  initialCovariance: 1e12,
  observationCovariance: 1e-6,
});
export const ramp = Array.from({ length: 200 }, (_, t) => t + 1);
