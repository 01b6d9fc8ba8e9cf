import { normal } from "@seqbayes/distributions";
import { functionModel } from "@seqbayes/models";

export const cloud = (...values) => Float64Array.from(values);

export const row = (time, observation = [NaN], input = [], previousObservation = [NaN]) => ({
  time,
  observation: cloud(...observation),
  previousObservation: cloud(...previousObservation),
  input: cloud(...input),
});

/** What a capability writes into an output of the given length. */
export function written(length, write) {
  const out = new Float64Array(length).fill(99);
  write(out);
  return out;
}

export const LEVEL = {
  states: "x",
  observations: "y",
  initial: () => normal(0, 1),
  transition: (x) => normal(x, 1),
  observation: (x) => normal(x, 1),
};

export const volatility = () =>
  functionModel({
    ...LEVEL,
    params: { rho: { value: 0.8, support: [-1, 1] }, sigma: { value: 0.5, support: [0, Infinity] }, mu: 0 },
    initial: ({ sigma }) => normal(0, sigma),
    transition: (x, { rho, sigma }) => normal(rho * x, sigma),
    observation: (x, { mu }) => normal(mu, Math.exp(x / 2)),
  });
