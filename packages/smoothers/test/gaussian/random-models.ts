import { createRandom } from "@seqbayes/distributions";
import { linearGaussian } from "@seqbayes/models";

/** A small model and data, drawn to mix singular noise, zeros, gaps, varying matrices and partly diffuse starts. */
export function randomCase(seed, rows = 9) {
  const random = createRandom(seed);
  const list = (length, make) => Array.from({ length }, (_, i) => make(i));
  const size = 1 + random.integer(4);
  const width = 1 + random.integer(Math.min(size + 1, 3));
  const matrix = (height, columns) => list(height, () => list(columns, () => random.normal()));
  const covariance = (order, rank) => {
    const root = matrix(order, rank + (rank === order ? 2 : 0));
    return root.map((a) => root.map((b) => a.reduce((sum, entry, k) => sum + entry * b[k], 0)));
  };
  const transition = () =>
    list(size, (i) =>
      list(size, (j) => (i === j ? [1, -0.7, 0.6, -1][i] : random.integer(2) * 0.3 * random.normal())),
    );
  const varying = (make) => {
    const all = list(rows, make);
    return seed % 3 === 0 ? ({ time }) => all[time] : all[0];
  };
  const sharp = seed % 4 === 1;
  const model = linearGaussian({
    states: list(size, (k) => `x${k}`),
    observations: list(width, (k) => `y${k}`),
    transition: varying(transition),
    transitionCovariance: varying(() => covariance(size, sharp ? size : random.integer(size + 1))),
    transitionOffset: list(size, () => random.normal()),
    observation: varying(() => matrix(width, size)),
    observationCovariance: varying(() => covariance(width, sharp ? width - 1 : width)),
    observationOffset: list(width, () => random.normal()),
    initialMean: list(size, () => random.normal()),
    initialCovariance: covariance(size, sharp ? size : random.integer(size + 1)),
    diffuse: list(size, (k) => k).filter(() => random.uniform() < (seed % 5) / 4),
  });
  const data = list(rows, (time) =>
    list(width, () => (time < 5 && random.integer(3) === 0 ? NaN : 2 * random.normal())),
  );
  return { model, data, size };
}
