import { createReadStream } from "node:fs";
import { fileError } from "../errors.js";
import type { Io } from "../io.js";

/** Bytes to read, which may never end. */
export interface Source {
  /** What messages call it. */
  readonly name: string;
  readonly bytes: AsyncIterable<Uint8Array>;
}

/** The file at `path`, or standard input for "-". Nothing is opened until the bytes are asked for. */
export function openSource(path: string, io: Io): Source {
  const name = path === "-" ? "standard input" : path;
  async function* bytes(): AsyncGenerator<Uint8Array> {
    try {
      yield* path === "-" ? io.stdin : createReadStream(path);
    } catch (error) {
      throw fileError(`read ${name}`, error);
    }
  }
  return { name, bytes: bytes() };
}
