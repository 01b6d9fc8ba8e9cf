import type { Progress, RunOptions } from "@seqbayes/models";
import { SingleBar } from "cli-progress";
import type { Printer } from "../io.js";

/** Runs `call` with a progress bar on a terminal, and erases the bar however it ends. */
export function withProgress<Result>(stream: Printer, call: (options: RunOptions) => Result): Result {
  const { options, erase } = progressBar(stream);
  try {
    return call(options);
  } finally {
    erase();
  }
}

/** The options that make a call draw a bar, if the stream is a terminal. */
export function progressBar(stream: Printer): { readonly options: RunOptions; erase(): void } {
  if (!stream.isTTY) return { options: {}, erase: () => undefined };
  const bar = new SingleBar({
    stream: stream as NodeJS.WriteStream,
    format: "{stage} {bar} {percentage}%",
    barCompleteChar: "█",
    barIncompleteChar: "░",
    barsize: 30,
    clearOnComplete: true,
    // The terminal's modes stay as they are, so that Ctrl-C leaves nothing to restore.
    linewrap: true,
  });
  const onProgress = ({ stage, done, total }: Progress): void => {
    if (!bar.isActive) bar.start(total, done, { stage });
    bar.setTotal(total);
    bar.update(done, { stage });
  };
  return { options: { onProgress }, erase: () => bar.stop() };
}
