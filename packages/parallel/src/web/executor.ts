import { checkOptionNames, OptionError, showValue, wholeNumber } from "@seqbayes/models";
import type { Batch, Executor, Registry } from "../core/api.js";
import { outputOf, type Reply } from "../core/errors.js";
import { lifetime, runLanes } from "../core/lanes.js";
import type { Request } from "./serve.js";

/** The part of a browser's `Worker` that is used. */
export interface WebWorker {
  postMessage(message: unknown): void;
  addEventListener(type: "message" | "error", listener: (event: object) => void): void;
  terminate(): void;
}

/** The options of {@link webWorkerExecutor}. */
export interface WebWorkerOptions extends Pick<Registry, "modules"> {
  /** Starts a worker whose script calls `serveJobs`. */
  readonly create: () => WebWorker;
  /** Default: as many as the machine has cores. */
  readonly workers?: number;
}

/** Runs jobs on Web Workers, which it starts as they are needed. Calls take their turns. */
export function webWorkerExecutor(options: WebWorkerOptions): Executor {
  checkOptionNames("webWorkerExecutor", options ?? {}, ["create", "workers", "modules"]);
  const { create, modules = {} } = options ?? {};
  if (typeof create !== "function")
    throw new OptionError(`create must be a function that starts a Worker, but is ${showValue(create)}`);
  const workers = wholeNumber("workers", options.workers ?? globalThis.navigator?.hardwareConcurrency ?? 2);
  const { closed, end } = lifetime();
  const idle: Link[] = [];
  let turn: Promise<unknown> = Promise.resolve();
  return {
    modules,
    run(batch, onOutput, signal) {
      const work = async (index: number, stop: AbortSignal): Promise<void> => {
        const link = idle.pop() ?? new Link(create());
        const reply = await link.ask(batch, index, stop);
        if (closed.aborted) link.worker.terminate();
        else idle.push(link);
        onOutput(index, outputOf(reply));
      };
      const running = turn.then(() => runLanes(workers, batch.inputs.length, [signal, closed], work));
      turn = running.catch(() => undefined);
      return running;
    },
    async close() {
      end();
      for (const { worker } of idle.splice(0)) worker.terminate();
    },
  };
}

/** One worker, and the batch that it holds. */
class Link {
  #batch: Batch | undefined;
  #waiting: { resolve(reply: Reply): void; reject(reason: unknown): void } | undefined;

  constructor(readonly worker: WebWorker) {
    worker.addEventListener("message", (event) => {
      const { seqbayes: reply } = ((event as { data?: unknown }).data ?? {}) as { seqbayes?: Reply };
      if (reply !== undefined) this.#waiting?.resolve(reply);
    });
    worker.addEventListener("error", (event) => {
      const { message = "its script did not load" } = event as { message?: string };
      this.#waiting?.reject(new Error(`a Web Worker failed: ${message}`));
    });
  }

  /** Has one job done. If that fails or is stopped, the worker is ended. */
  async ask(batch: Batch, index: number, stop: AbortSignal): Promise<Reply> {
    const request: Request = {
      input: batch.inputs[index],
      ...(batch !== this.#batch && { shared: batch.shared }),
    };
    this.#batch = batch;
    const onAbort = (): void => this.#waiting?.reject(stop.reason);
    stop.addEventListener("abort", onAbort);
    try {
      return await new Promise<Reply>((resolve, reject) => {
        this.#waiting = { resolve, reject };
        this.worker.postMessage({ seqbayes: request });
      });
    } catch (error) {
      this.worker.terminate();
      throw error;
    } finally {
      stop.removeEventListener("abort", onAbort);
    }
  }
}
