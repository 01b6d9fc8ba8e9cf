import { readFileSync, statSync } from "node:fs";
import type { ChainOptions } from "@seqbayes/mcmc";
import { openSnapshot, SnapshotError } from "@seqbayes/models";
import { fileError } from "../errors.js";

/** The library's options for a checkpoint file. */
export type CheckpointOptions = Pick<ChainOptions, "resume" | "onCheckpoint">;

/** Goes on from the file if it holds anything, and replaces it, whole or not at all, as the run proceeds. */
export async function checkpointOptions(path: string): Promise<CheckpointOptions> {
  const { default: atomic } = await import("write-file-atomic");
  const resume = readIfPresent(path) || undefined;
  if (resume !== undefined) blamingCheckpoint(path, () => openSnapshot("sample", resume));
  return {
    resume,
    onCheckpoint: (checkpoint) => {
      try {
        atomic.sync(path, `${JSON.stringify(checkpoint)}\n`);
      } catch (error) {
        throw fileError(`write ${path}`, error);
      }
    },
  };
}

/** Runs `action`, and adds the file and the way out to a complaint about its checkpoint. */
export function blamingCheckpoint<Value>(path: string | undefined, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof SnapshotError)) throw error;
    throw new SnapshotError(
      `cannot resume from ${path}: ${error.message}. To start afresh, name another file`,
      {
        cause: error,
      },
    );
  }
}

function readIfPresent(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    if (stats?.isFile() === false) throw new Error("a checkpoint must be an ordinary file");
    return stats && readFileSync(path, "utf8");
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
}
