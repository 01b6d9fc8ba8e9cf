export { ClusterError, type RedisOptions } from "./api.js";
export { clusterExecutor, type ClusterOptions } from "./executor.js";
export { type ClusterWorker, startWorker, type WorkerOptions } from "./worker.js";
