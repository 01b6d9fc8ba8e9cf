export { type GaussianPotential, PotentialAlgebra } from "./potential.js";
