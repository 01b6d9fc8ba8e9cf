export { gaussianSumSmoother } from "./gaussian-sum-smoother.js";
