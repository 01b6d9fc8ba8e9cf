import { checkOptionNames, numberBetween } from "@seqbayes/models";
import type { Job } from "bullmq";
import type { JobKind } from "../core/api.js";
import { Recent } from "../core/recent.js";
import { readKinds } from "../jobs/runner.js";
import { type Pool, type SharedText, shareText, startPool, type ThreadOptions } from "../threads/pool.js";
import { type Message, PREFIX, REDIS_OPTIONS, type RedisOptions, sharedKey } from "./api.js";
import { connect, type Connection } from "./connection.js";

/** The options of {@link startWorker}. */
export interface WorkerOptions extends RedisOptions, ThreadOptions {
  /** The kinds of job that it runs. Default: all. */
  readonly kinds?: readonly JobKind[];
  /** A job whose worker is silent this long, and up to twice as long, goes to another. Default: 30. */
  readonly stallSeconds?: number;
}

/** A running worker. */
export interface ClusterWorker {
  /** The host and port of its Redis. */
  readonly address: string;
  readonly queue: string;
  readonly threads: number;
  /** Takes no more jobs, finishes those in hand, and ends. Without Redis it ends at once, and they are run again. */
  close(): Promise<void>;
}

/** BullMQ's default of 1 would fail a run when one job is on two machines that go down. */
const MOST_STALLS = 10;

/**
 * Serves a queue until it is closed, through any outage of Redis. Jobs run on threads, which leaves this one free
 * to renew their locks however long they take. It loads no code but the `modules` given here.
 *
 * @throws ClusterError when Redis cannot be reached, or BullMQ is not installed.
 */
export async function startWorker(options: WorkerOptions): Promise<ClusterWorker> {
  checkOptionNames("startWorker", options ?? {}, [...REDIS_OPTIONS, "threads", "kinds", "stallSeconds"]);
  const stall = Math.round(1000 * numberBetween("stallSeconds", options.stallSeconds ?? 30, 0.1, 86_400));
  const kinds = readKinds(options.kinds);
  const connection = await connect(options);
  const { bullmq, redis, queue, notify, describe } = connection;
  const pool = await startPool(options, kinds).catch((error: unknown) => {
    redis.disconnect();
    throw error;
  });
  const worker = new bullmq.Worker<Message, string>(queue, processor(connection, pool), {
    connection: redis,
    prefix: PREFIX,
    concurrency: pool.threads,
    lockDuration: stall,
    stalledInterval: stall,
    maxStalledCount: MOST_STALLS,
    runRetryDelay: 1000,
  });
  // An outage has its own notice, and would repeat its errors at every attempt.
  worker.on("error", (error) => redis.status === "ready" && notify(`Redis reported: ${describe(error)}`));
  worker.on("stalled", (id) => notify(`Job ${id} lost its worker, and will run again.`));
  worker.on("failed", (job, error) => notify(`Job ${job?.id} failed: ${describe(error.cause ?? error)}`));
  return {
    address: connection.label,
    queue,
    threads: pool.threads,
    async close() {
      await worker.close(redis.status !== "ready");
      redis.disconnect();
      await pool.close();
    },
  };
}

/** A job's own error would come again, so it ends the job. BullMQ retries after any other, such as a dead thread. */
function processor(
  { bullmq, redis, queue, describe }: Connection,
  pool: Pool,
): (job: Job<Message>) => Promise<string> {
  const batches = new Recent<Promise<SharedText>>(4);
  const download = async (batch: string): Promise<SharedText> => {
    try {
      const text = await redis.get(sharedKey(queue, batch));
      if (text === null) throw new Error("Redis no longer has its model and data");
      return shareText(text);
    } catch (error) {
      batches.delete(batch);
      // eslint-disable-next-line preserve-caught-error -- a client's error may hold the password
      throw new Error(describe(error));
    }
  };
  return async ({ data }) => {
    const { batch, input } = data ?? {};
    if (typeof batch !== "string" || typeof input !== "string")
      throw new bullmq.UnrecoverableError("it is not a seqbayes job");
    const reply = await pool.run({ shared: await batches.get(batch, () => download(batch)), input });
    if ("output" in reply) return reply.output;
    throw Object.assign(new bullmq.UnrecoverableError(JSON.stringify(reply.failure)), {
      cause: reply.failure,
    });
  };
}
