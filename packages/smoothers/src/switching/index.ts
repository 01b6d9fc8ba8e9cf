export type { PathSelection } from "./backward-paths.js";
export {
  type SwitchingRow,
  type SwitchingSmootherMethod,
  type SwitchingSmoothOptions,
  visitSwitchingRows,
} from "./switching-pass.js";
export {
  type RejuvenationOptions,
  switchingBackwardSimulation,
  switchingTwoFilterSmoother,
} from "./switching-smoothers.js";
