export * from "./coordinated-turn.js";
export * from "./elapsed-times.js";
export type { MotionOptions, MotionStart } from "./motion-model.js";
export * from "./polynomial-motion.js";
