export { type BlockEmOptions, multiscaleBlockEm } from "./block-em.js";
export { chooseTimeScales, type TimeScaleOptions, type TimeScaleResult } from "./time-scales.js";
