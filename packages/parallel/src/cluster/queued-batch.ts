import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Batch } from "../core/api.js";
import { type Failure, toError } from "../core/errors.js";
import { ClusterError, KEEP_SECONDS, type Message, sharedKey } from "./api.js";
import type { Connection } from "./connection.js";

/** What BullMQ's `isFinished` says of a job. */
const [MISSING, COMPLETED, FAILED] = [-1, 1, 2];
/** The milliseconds between checks that Redis still has every job. */
const AUDIT_PAUSE = 3000;

/** Awaits a command, but gives up when the call is stopped or Redis stays away. */
export type Guard = <Value>(command: Promise<Value>) => Promise<Value>;

/**
 * One batch on its way through the queue. The id of a job is the digest of the batch and its number, and BullMQ
 * adds no job whose id it has. So a submitter that starts again finds its finished jobs, and adds only the lost.
 */
export class QueuedBatch {
  readonly #digest: string;
  readonly #key: string;
  /** The number of each job whose output has not been read, by id. */
  readonly #pending: Map<string, number>;
  readonly #ids: readonly string[];

  constructor(
    private readonly connection: Connection,
    private readonly queue: Queue<Message>,
    private readonly batch: Batch,
    private readonly guard: Guard,
  ) {
    const hash = createHash("sha256").update(batch.shared);
    for (const input of batch.inputs) hash.update(input);
    this.#digest = hash.digest("hex").slice(0, 32);
    this.#key = sharedKey(connection.queue, this.#digest);
    this.#ids = batch.inputs.map((_, index) => `${this.#digest}-${index}`);
    this.#pending = new Map(this.#ids.map((id, index) => [id, index]));
  }

  /**
   * Submits the jobs and reads each output once. It asks for the finished jobs, as events would not do: BullMQ
   * trims their stream, and sends none for a job that Redis has lost.
   */
  async run(onOutput: (index: number, output: string) => void): Promise<void> {
    const { queue, guard } = this;
    const started = performance.now();
    await guard(Promise.all((await this.#listed("failed")).map((id) => queue.remove(id))));
    await this.#add(this.#ids);
    let audited = performance.now();
    let isIdle = false;
    while (this.#pending.size > 0) {
      await sleep(Math.min(2 + (performance.now() - started) / 50, 250));
      const isAudit = performance.now() > audited + AUDIT_PAUSE;
      const lost = await this.#collect(
        isAudit ? [...this.#pending.keys()] : await this.#listed("completed", "failed"),
        onOutput,
      );
      if (!isAudit || this.#pending.size === 0) continue;
      await this.#add(lost);
      // An account may be denied the list of clients, which only serves this notice.
      const hasNoWorker = (await guard(queue.getWorkersCount().catch(() => NaN))) === 0;
      if (hasNoWorker && !isIdle)
        this.connection.notify(`No worker serves the queue ${queue.name}; waiting for one.`);
      isIdle = hasNoWorker;
      audited = performance.now();
    }
  }

  /** Takes the batch out of Redis. A job that a worker holds cannot be removed, and is left to expire. */
  async remove(): Promise<void> {
    await Promise.all([
      ...this.#ids.map((id) => this.queue.remove(id)),
      this.connection.redis.del(this.#key),
    ]);
  }

  async #listed(...states: ("completed" | "failed")[]): Promise<string[]> {
    const ids = await this.guard(this.queue.getRanges(states, 0, -1));
    return ids.filter((id) => this.#pending.has(id));
  }

  async #add(ids: readonly string[]): Promise<void> {
    const { guard, batch } = this;
    const { redis } = this.connection;
    const isKept = await guard(redis.expire(this.#key, KEEP_SECONDS));
    if (!isKept) await guard(redis.set(this.#key, batch.shared, "EX", KEEP_SECONDS));
    const jobs = ids.map((jobId) => ({
      name: "job",
      data: { batch: this.#digest, input: batch.inputs[this.#pending.get(jobId) as number] },
      opts: { jobId },
    }));
    if (jobs.length > 0) await guard(this.queue.addBulk(jobs));
  }

  /** Reads those of the jobs that are finished, and returns those that Redis does not have. */
  async #collect(
    ids: readonly string[],
    onOutput: (index: number, output: string) => void,
  ): Promise<string[]> {
    const backend = this.queue.getBackend();
    const states = (await this.guard(Promise.all(ids.map((id) => backend.isFinished(id, true))))) as [
      number,
      string,
    ][];
    states.forEach(([state, value], k) => {
      const index = this.#pending.get(ids[k]) as number;
      if (state === FAILED) throw failureOf(index, value);
      if (state === COMPLETED && this.#pending.delete(ids[k])) onOutput(index, JSON.parse(value));
    });
    return ids.filter((_, k) => states[k][0] === MISSING);
  }
}

/** A job's own error comes as JSON. Any other reason is BullMQ's or a worker's, after the last attempt. */
function failureOf(index: number, reason: string): Error {
  if (reason.startsWith('{"name":')) return toError(JSON.parse(reason) as Failure);
  return new ClusterError(`job ${index} could not be finished, so there is no result: ${reason}`);
}
