import { MODULE_BASE64 } from "./generated/module.js";
import type { Backend, Kernels } from "./kernels.js";

const DOUBLES_PER_PAGE = 8192;

/** The WebAssembly kernels, or undefined on a host that lacks or forbids them. */
export function createSimdBackend(): Backend | undefined {
  let instance: WebAssembly.Instance;
  try {
    const bytes = Uint8Array.from(atob(MODULE_BASE64), (letter) => letter.charCodeAt(0));
    instance = new WebAssembly.Instance(new WebAssembly.Module(bytes), {
      special: { hostSin: Math.sin, hostCos: Math.cos },
    });
  } catch {
    return undefined;
  }
  const memory = instance.exports.memory as WebAssembly.Memory;
  let heap = new Float64Array(memory.buffer);
  let words = new Int32Array(memory.buffer);

  function reserve(size: number): Float64Array {
    if (size > heap.length) {
      memory.grow(Math.ceil((size - heap.length) / DOUBLES_PER_PAGE));
      heap = new Float64Array(memory.buffer);
      words = new Int32Array(memory.buffer);
    }
    return heap;
  }
  return { kernels: instance.exports as unknown as Kernels, reserve, words: () => words };
}
