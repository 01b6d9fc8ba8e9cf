import { feynmanKacModel } from "@seqbayes/filters";

/** A chain on {0, 1} with potentials 1 and 0.4 at times 0 to 3, and none at time 4, whose law is then a predictor. */
export const twoStates = {
  initial(out, random) {
    random.fillUniform(out);
    for (let i = 0; i < out.length; i++) out[i] = Number(out[i] < 0.7);
  },
  transition(out, previous, _, random) {
    random.fillUniform(out);
    for (let i = 0; i < out.length; i++) out[i] = Number(out[i] < 0.1 + 0.7 * previous[i]);
  },
  logPotential(out, states, time) {
    const logPotential = time < 4 ? Math.log(0.4) : 0;
    for (let i = 0; i < out.length; i++) out[i] = states[i] * logPotential;
  },
};
export const twoStateModel = feynmanKacModel(twoStates);
export const fiveTimes = [{}, {}, {}, {}, {}];

/** From products of the 2 × 2 matrices. */
export const twoStateAnswers = { mean: 0.159601, normalizer: 0.318584 };

/** The weighted mean of a function of a scalar sample. */
export const average = ({ points, weights }, term = (x) => x) =>
  weights.reduce((sum, weight, i) => sum + weight * term(points[i]), 0);
