// The SIMD module, in AssemblyScript. It implements `Kernels` of src/vector/kernels.ts.
export { chainBackward, chainForward, chainPairs, chainShift } from "./chain";
export { combineRows } from "./combine";
export { covariancesForward, variancesBackward } from "./covariance";
export {
  absolute as abs,
  add,
  affine,
  affineExp,
  choose as select,
  divide,
  equal,
  exp,
  fill,
  larger as max,
  less,
  lessOrEqual,
  log,
  multiply,
  negate,
  scaleAdd,
  smaller as min,
  squareRoot as sqrt,
  subtract,
} from "./elementwise";
export { uniforms, ziggurat } from "./random";
export { allFinite, dot, normalize, weightedSquares } from "./reductions";
export { gather, search, systematic } from "./selection";
export { cos, logGamma, sin } from "./special";
