import { likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { fit } from "@seqbayes/learning";
import { simulate } from "@seqbayes/models";

/** Its first state's law depends on the parameters, so a method that leaves that term out ends elsewhere. */
export const autoregression = compile(`
  param rho = 0.6 in (-1, 1)
  param sigma = 1 in (0, inf)
  param offset = 1
  x[0] ~ normal(3 * rho, sigma)
  x[t] ~ normal(rho * x[t-1], sigma)
  y[t] ~ normal(x[t] + offset, 0.8)`);

/** Two sequences, one with gaps. */
export const sequences = [18, 12].map(
  (steps, seed) => simulate(autoregression, { steps, seed }).observations.y,
);
sequences[0].fill(NaN, 4, 6);
export const data = { sequences };
export const exact = fit(autoregression, data, { method: "kalman" });
export const poorStart = { rho: -0.3, sigma: 3, offset: -1 };

export function exactLikelihood(params, series = sequences): number {
  const model = autoregression.withParams(params);
  return series.reduce((sum, y) => sum + likelihood(model, y, { method: "kalman" }).logLikelihood, 0);
}

/** The distance from the exact maximum, in standard errors. */
export const away = (params): number =>
  Math.sqrt(2 * Math.abs(exact.logLikelihood - exactLikelihood(params)));

/** The same model, at any parameters, with some capabilities taken away. */
export function without(model, ...names: string[]) {
  return Object.create(model, {
    ...Object.fromEntries(names.map((name) => [name, { value: undefined }])),
    withParams: { value: (changes) => without(model.withParams(changes), ...names) },
  });
}
