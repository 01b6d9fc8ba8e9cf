export { parallelSample, type ParallelSampleOptions } from "./calls/chains.js";
export { parallelFilter, type ParallelFilterOptions } from "./calls/islands.js";
export { parallelMixture, type ParallelMixtureOptions, type ParallelMixtureResult } from "./calls/mixture.js";
export { likelihoodProfile, type ProfileOptions, type ProfileResult } from "./calls/profile.js";
export { parallelSmooth, type ParallelSmoothOptions } from "./calls/replicates.js";
export { parallelFit, type ParallelFitOptions } from "./calls/restarts.js";
export { type EachResult, filterEach, fitEach, likelihoodEach, smoothEach } from "./calls/series.js";
export type {
  Batch,
  Executor,
  JobKind,
  ModelSource,
  Modules,
  ParallelOptions,
  Portable,
  Reference,
  Registry,
} from "./core/api.js";
export { inProcessExecutor } from "./core/in-process.js";
export { type WebWorker, webWorkerExecutor, type WebWorkerOptions } from "./web/executor.js";
export { serveJobs, type WorkerScope } from "./web/serve.js";
