import { setMaxListeners } from "node:events";
import { checkOptionNames, positiveNumber } from "@seqbayes/models";
import type { Executor } from "../core/api.js";
import { lifetime } from "../core/lanes.js";
import { loadModules, locateModules } from "../threads/modules.js";
import { ClusterError, KEEP_SECONDS, type Message, PREFIX, REDIS_OPTIONS, type RedisOptions } from "./api.js";
import { connect, type Connection } from "./connection.js";
import { type Guard, QueuedBatch } from "./queued-batch.js";

/** The options of {@link clusterExecutor}. */
export interface ClusterOptions extends RedisOptions {
  /** How long a call waits for a Redis that has stopped answering, before it rejects. Default: 60. */
  readonly outageSeconds?: number;
}

/** How long a call that has ended waits for its jobs to be cleared away. */
const CLEARING_SECONDS = 5;

/**
 * Runs jobs on the workers of a BullMQ queue. A call with the same model, data, options and seed as one whose
 * process died takes up that one's finished jobs.
 *
 * @throws ClusterError when Redis cannot be reached, or BullMQ is not installed.
 */
export async function clusterExecutor(options: ClusterOptions): Promise<Executor> {
  checkOptionNames("clusterExecutor", options ?? {}, [...REDIS_OPTIONS, "outageSeconds"]);
  const outageSeconds = positiveNumber("outageSeconds", options.outageSeconds ?? 60);
  const modules = await loadModules(locateModules(options.modules));
  const connection = await connect(options);
  const { bullmq, redis } = connection;
  const queue = new bullmq.Queue<Message>(connection.queue, {
    connection: redis,
    prefix: PREFIX,
    // Each event of a completed job holds its output, and none is read.
    streams: { events: { maxLen: 10 } },
    defaultJobOptions: {
      attempts: 5,
      backoff: { type: "exponential", delay: 500 },
      removeOnComplete: { age: KEEP_SECONDS },
      removeOnFail: { age: KEEP_SECONDS },
    },
  });
  // An error of the connection also reaches the command that it concerns.
  queue.on("error", () => undefined);
  const { closed, end } = lifetime();
  setMaxListeners(0, closed);
  return {
    modules,
    async run(batch, onOutput, signal) {
      for (const each of [signal, closed]) each?.throwIfAborted();
      const queued = new QueuedBatch(
        connection,
        queue,
        batch,
        guardOf(connection, outageSeconds, [signal, closed]),
      );
      try {
        await queued.run(onOutput);
      } finally {
        // What cannot be cleared now expires, and is no reason to lose a result.
        if (redis.status === "ready" && !closed.aborted)
          await guardOf(connection, CLEARING_SECONDS, [closed])(queued.remove()).catch(() => undefined);
      }
    },
    async close() {
      end();
      redis.disconnect();
      await queue.close().catch(() => undefined);
    },
  };
}

function guardOf(
  { label, describe }: Connection,
  seconds: number,
  signals: readonly (AbortSignal | undefined)[],
): Guard {
  return <Value>(command: Promise<Value>) => {
    let release: () => void;
    return new Promise<Value>((resolve, reject) => {
      const fail = (reason: string): void =>
        reject(new ClusterError(`cannot use Redis at ${label}: ${reason}`));
      command.then(resolve, (error) => fail(describe(error)));
      const timer = setTimeout(
        fail,
        Math.min(1000 * seconds, 2 ** 31 - 1),
        `no answer in ${seconds} seconds`,
      );
      const onAbort = (event: Event): void => reject((event.target as AbortSignal).reason);
      release = () => {
        clearTimeout(timer);
        for (const signal of signals) signal?.removeEventListener("abort", onAbort);
      };
      for (const signal of signals) {
        signal?.throwIfAborted();
        signal?.addEventListener("abort", onAbort);
      }
    }).finally(() => release());
  };
}
