import { createRandom } from "@seqbayes/distributions";
import { gaussianHmm, simulate } from "@seqbayes/models";
import { repeat } from "seqbayes-testing";

export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** Means with independent normal entries. */
export function drawMeans(states, width, seed = 1, sd = 2) {
  const random = createRandom(seed);
  return repeat(states, () => repeat(width, () => sd * random.normal()));
}

/** A chain with noise of sd 0.5, unless it has a covariance. */
export const modelOf = ({ initial, transition, mean, covariance }) =>
  gaussianHmm({
    initial,
    transition,
    mean,
    ...(covariance
      ? { covariance: mean.map(() => covariance) }
      : { sd: mean.map((row) => row.map(() => 0.5)) }),
  });

export function drawSequences(truth, count, steps, seed) {
  const [model, random] = [modelOf(truth), createRandom(seed)];
  return repeat(count, () => {
    const columns = Object.values(simulate(model, { steps, random }).observations);
    return repeat(steps, (time) => columns.map((column) => column[time]));
  });
}

/** The moments of (1, y) pooled over a sequence of `steps` rows, by summing over the states. */
export function exactMoments({ initial, transition, mean, covariance }, steps = 6) {
  const z = mean.map((row) => [1, ...row]);
  const table = (entry) => repeat(z[0].length, entry);
  const over = (term) => sum(repeat(z.length, term));
  const noise = (i, j) => (i && j ? (covariance?.[i - 1][j - 1] ?? 0.25 * Number(i === j)) : 0);
  const laws = [initial];
  while (laws.length < steps)
    laws.push(initial.map((_, to) => over((s) => laws.at(-1)[s] * transition[s][to])));
  const [all, early, earliest] = [0, 1, 2].map((cut) =>
    initial.map((_, s) => sum(laws.slice(0, steps - cut).map((law) => law[s])) / (steps - cut)),
  );
  const next = z.map((_, s) => table((k) => over((to) => transition[s][to] * z[to][k])));
  const cube = (entry) => table((i) => table((j) => table((k) => over((s) => entry(s, i, j, k)))));
  return {
    moments: {
      third: cube(
        (s, i, j, k) =>
          all[s] *
          (z[s][i] * z[s][j] * z[s][k] +
            z[s][i] * noise(j, k) +
            z[s][j] * noise(i, k) +
            z[s][k] * noise(i, j)),
      ),
      pairs: table((i) => table((j) => over((s) => early[s] * z[s][i] * next[s][j]))),
      triples: cube(
        (s, i, j, k) => earliest[s] * z[s][i] * over((m) => transition[s][m] * z[m][j] * next[m][k]),
      ),
      first: table((i) => over((s) => initial[s] * z[s][i])),
    },
  };
}
