import { compile } from "@seqbayes/formula";
import { switchingLinear, type Track } from "@seqbayes/models";

/** The model of Nguyen, Le Corff and Moulines. */
export const drifting = {
  model: switchingLinear({
    transition: [
      [0.99, 0.01],
      [0.03, 0.97],
    ],
    regimes: [
      {
        transitionOffset: 0.5,
        observationOffset: 0.1,
        transitionCovariance: 0.1,
        observationCovariance: 0.3,
        initialCovariance: 1,
      },
      { transitionCovariance: 0.1, observationCovariance: 0.1, initialCovariance: 1 },
    ],
  }),
  data: [0.2, 0.9, 1.3, 2.0, 1.9, 2.1, 1.8, 2.0],
};

/** Three regimes with forbidden moves, whose dynamics are those of the row before; correlated noise and gaps. */
export const planar = {
  model: switchingLinear({
    dynamics: "previous",
    initial: [0.6, 0.4, 0],
    transition: [
      [0.6, 0.3, 0.1],
      [0, 0.5, 0.5],
      [0.3, 0.3, 0.4],
    ],
    regimes: [0, 1, 2].map((k) => ({
      transition: [
        [0.9, 0.3 * k],
        [-0.2, 0.8],
      ],
      transitionOffset: [k - 1, 0.2],
      transitionCovariance: [
        [0.3 + k, 0.1],
        [0.1, 0.4],
      ],
      observation: [
        [1, 0],
        [0.5, 1 - 0.4 * k],
      ],
      observationCovariance: [
        [0.5, 0.2],
        [0.2, 1 + k],
      ],
      initialMean: [k, 0],
      initialCovariance: 2,
    })),
  }),
  data: [
    [0.3, 1],
    [NaN, -0.4],
    [NaN, NaN],
    [2.2, 0.7],
    [1.1, NaN],
  ],
};

/** Equations that read both regimes, an input and the state of the row before, which takes an auxiliary component. */
export const lagged = {
  model: compile(`
    const P = [[0.7, 0.3], [0.4, 0.6]]
    const level = [-1, 1]
    input u
    x[0] ~ normal(0, 1)
    x[t] ~ normal(0.6 * x[t-1] + u[t], 0.5)
    s[0] ~ categorical([0.3, 0.7])
    s[t] ~ categorical(P[s[t-1]])
    z[0] ~ normal(0, 1)
    z[t] ~ normal(level[s[t]] + 0.5 * (z[t-1] - level[s[t-1]]), 0.7)
    y[t] ~ normal(z[t] + x[t] - 0.5 * x[t-1], 0.4 + 0.3 * s[t])
  `),
  data: { y: [NaN, 1.2, -0.8, NaN, 0.4, 2], u: [0, 1, 0, -1, 0.5, 0] },
};

/** Every number of some tracks. */
export const numbersOf = (states: Readonly<Record<string, Track>>) =>
  Object.values(states).flatMap(({ mean, sd, probabilities = [] }) => [
    ...mean,
    ...sd.map((v) => v * v),
    ...probabilities.flatMap((row) => [...row]),
  ]);
