export { informationSmoother } from "./information-smoother.js";
export { type InverseModelOptions, inverseModelSmoother } from "./inverse-smoother.js";
export { type GaussianPotential, PotentialAlgebra } from "./potential.js";
