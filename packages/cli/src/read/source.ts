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

/** Lets a reader take the `head` of a source, as far as it likes, and another then take the `whole` from its start. */
export function peekAt({ name, bytes }: Source): {
  head: Source;
  whole: Source;
  close: () => Promise<unknown>;
} {
  const rest = bytes[Symbol.asyncIterator]();
  const seen: Uint8Array[] = [];
  async function* head(): AsyncGenerator<Uint8Array> {
    for (let next = await rest.next(); !next.done; next = await rest.next()) {
      seen.push(next.value);
      yield next.value;
    }
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield* seen.splice(0);
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return {
    head: { name, bytes: head() },
    whole: { name, bytes: whole() },
    close: async () => rest.return?.(),
  };
}
