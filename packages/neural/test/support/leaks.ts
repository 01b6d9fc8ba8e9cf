import { numpy as np } from "@jax-js/jax";
import { expect, vi } from "vitest";

interface Backend {
  malloc(...args: unknown[]): number;
  incRef(slot: number): void;
  decRef(slot: number): void;
}

/** Asserts that `work` frees every buffer of the tensor library that it allocates. It is run twice. */
export function expectNoLeak(work: () => unknown): void {
  // The library keeps a few constants for each shape that it has met.
  work();
  const backend = findBackend();
  const [made, shared, released] = (["malloc", "incRef", "decRef"] as const).map((name) =>
    vi.spyOn(backend, name),
  );
  try {
    work();
    expect(made.mock.calls.length).toBeGreaterThan(0);
    expect(
      made.mock.calls.length + shared.mock.calls.length - released.mock.calls.length,
      "references left",
    ).toBe(0);
  } finally {
    for (const spy of [made, shared, released]) spy.mockRestore();
  }
}

/** The library does not export its allocator, but passes it to this method at every operation. */
function findBackend(): Backend {
  const spy = vi.spyOn(np.Array.prototype as unknown as { _putSync(backend: Backend): unknown }, "_putSync");
  np.array([1, 2])
    .add(np.array([3, 4]))
    .dispose();
  const [[backend]] = spy.mock.calls;
  spy.mockRestore();
  return backend;
}
