import { closedError } from "./errors.js";

/**
 * Works through `count` jobs on several lanes, each taking the next when it is free. The first error, or an abort,
 * stops them all through the signal that `work` is given, and is thrown once they have stopped.
 */
export async function runLanes(
  lanes: number,
  count: number,
  signals: readonly (AbortSignal | undefined)[],
  work: (index: number, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const stops = Array.from({ length: Math.max(Math.min(lanes, count), 1) }, () => new AbortController());
  const stopAll = (reason: unknown): void => stops.forEach((stop) => stop.abort(reason));
  const onAbort = (event: Event): void => stopAll((event.target as AbortSignal).reason);
  for (const signal of signals) signal?.throwIfAborted();
  for (const signal of signals) signal?.addEventListener("abort", onAbort);
  let next = 0;
  const lane = async ({ signal }: AbortController): Promise<void> => {
    while (next < count && !signal.aborted) await work(next++, signal);
  };
  await Promise.all(stops.map((stop) => lane(stop).catch(stopAll)));
  for (const signal of signals) signal?.removeEventListener("abort", onAbort);
  stops[0].signal.throwIfAborted();
}

/** The life of an executor: a signal for its running calls, and the way to end them. */
export function lifetime(): { readonly closed: AbortSignal; end(): void } {
  const controller = new AbortController();
  return { closed: controller.signal, end: () => controller.abort(closedError()) };
}
