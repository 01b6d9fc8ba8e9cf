import type { ConnectionOptions } from "node:tls";
import { SeqbayesError } from "@seqbayes/models";
import type { ModuleFiles } from "../threads/modules.js";

/** Redis cannot be reached or used, or a job was lost too often. Its message never holds a password. */
export class ClusterError extends SeqbayesError {
  override name = "ClusterError";
}

/** What submitters and workers both take. */
export interface RedisOptions {
  /** `redis://[[user]:password@]host[:port][/database]`, or `rediss://…` for TLS. */
  readonly redis: string;
  /** For a URL that holds none. */
  readonly password?: string;
  /** For a `rediss:` URL: Node's TLS options, such as `ca`, `cert` and `key`. */
  readonly tls?: ConnectionOptions;
  /** Submitters reach the workers of the same queue, which should all be alike. Default: "default". */
  readonly queue?: string;
  /** The modules whose exports jobs may refer to. Default: none. */
  readonly modules?: ModuleFiles;
  /** Told, in a sentence, what an operator should know, such as that Redis has gone or come back. */
  readonly onNotice?: (notice: string) => void;
}

export const REDIS_OPTIONS = ["redis", "password", "tls", "queue", "modules", "onNotice"] as const;

/** The data of a BullMQ job. */
export interface Message {
  /** The digest of the batch. */
  readonly batch: string;
  readonly input: string;
}

/** Of every key in Redis. */
export const PREFIX = "seqbayes";

/** How long Redis keeps the data and finished jobs of a submitter that has not come back. */
export const KEEP_SECONDS = 604_800;

/** Where the part that all jobs of a batch share is kept. */
export const sharedKey = (queue: string, batch: string): string => `${PREFIX}:${queue}:shared:${batch}`;
