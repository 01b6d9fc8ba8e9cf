import { GCProfiler, getHeapStatistics } from "node:v8";

function collect(): void {
  if (globalThis.gc === undefined) throw new Error("measuring memory needs node --expose-gc");
  // Array buffers are freed a collection after they die.
  globalThis.gc();
  globalThis.gc();
}

/** The bytes in use, in the heap and in array buffers, after a full collection. */
export function liveBytes(): number {
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** The bytes that `work` allocates on the heap, whether or not they outlive it. */
export function allocatedBytes(work: () => void): number {
  collect();
  const profiler = new GCProfiler();
  profiler.start();
  const before = getHeapStatistics().used_heap_size;
  work();
  const after = getHeapStatistics().used_heap_size;
  const freed = profiler
    .stop()
    .statistics.reduce(
      (sum, { beforeGC, afterGC }) =>
        sum + beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
      0,
    );
  return after - before + freed;
}
