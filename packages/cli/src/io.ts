/** Somewhere to print. */
export interface Printer {
  write(text: string): unknown;
  readonly isTTY?: boolean;
}

/** The streams of a run: the process's own, or a test's. */
export interface Io {
  readonly stdin: AsyncIterable<Uint8Array>;
  readonly stdout: Printer;
  readonly stderr: Printer;
}
