import type { Command } from "commander";
import type { Io } from "../io.js";
import { addCluster } from "./cluster.js";
import { addFilter } from "./filter.js";
import { addFit } from "./fit.js";
import { addForecast } from "./forecast.js";
import { addMethods } from "./methods.js";
import { addSample } from "./sample.js";
import { addSat } from "./sat.js";
import { addSimulate } from "./simulate.js";
import { addSmooth } from "./smooth.js";
import { addTopics } from "./topics.js";
import { addWorker } from "./worker.js";

/** Each adds one command to the program. The help lists them in this order. */
export const commands: readonly ((program: Command, io: Io) => void)[] = [
  addFilter,
  addSmooth,
  addForecast,
  addFit,
  addSample,
  addSimulate,
  addCluster,
  addTopics,
  addSat,
  addWorker,
  addMethods,
];
