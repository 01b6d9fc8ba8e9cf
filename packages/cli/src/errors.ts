import { SeqbayesError } from "@seqbayes/models";

/** The exit code for anything that the user can put right. */
export const EXIT_BAD_INPUT = 2;

/** A file cannot be read or written. */
export class FileError extends SeqbayesError {
  override name = "FileError";
}

const SYSTEM_REASONS: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "part of the path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EBUSY: "another program holds it open",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
};

/** Words the operating system's refusal of an action such as "read data.csv". */
export function fileError(action: string, cause: unknown): FileError {
  const { code = "", message } = cause as NodeJS.ErrnoException;
  return new FileError(`cannot ${action}: ${SYSTEM_REASONS[code] ?? message}`, { cause });
}

/** What the engine says of a slip in our code, as opposed to a checked argument. */
const ENGINE_FAULT = /^Cannot (read|set|destructure) propert|is not (a function|iterable|a constructor)/;

/** Whether the error is about the user's input. The packages below `models` throw the built-in classes. */
export function isBadInput(error: unknown): error is Error {
  if (error instanceof SeqbayesError) return true;
  return (error instanceof RangeError || error instanceof TypeError) && !ENGINE_FAULT.test(error.message);
}

/** Runs `action`, and rewords any complaint about the input, as by adding the file's name. */
export function rewording<Value>(reword: (message: string) => string, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    if (!isBadInput(error)) throw error;
    throw new SeqbayesError(reword(error.message), { cause: error });
  }
}
