import { oneOf, OptionError, SeqbayesError, showValue } from "@seqbayes/models";
import { JOB_KINDS, type JobKind, type Modules, type Registry } from "../core/api.js";
import { type Reply, toFailure } from "../core/errors.js";
import { isPlain, pack, unpack } from "../core/messages.js";
import { kinds } from "./kinds.js";

/** Runs one job of a batch. It never throws: an error is part of the reply. */
export type JobRunner = (input: string) => Reply;

type DoUnit = (unit: unknown) => unknown;

/** Reads what the jobs of a batch share, and builds their model, once and at the first job. */
export function prepareBatch(shared: string, registry: Registry): JobRunner {
  let doUnit: DoUnit | undefined;
  return (input) => {
    try {
      const work = (doUnit ??= prepare(shared, registry));
      const results = unpack<unknown[]>(input).map((unit) => work(unit));
      if (!isPlain(results))
        throw new SeqbayesError(
          "the result of this method is not plain data, so a worker cannot send it back",
        );
      return { output: pack(results) };
    } catch (error) {
      return { failure: toFailure(error) };
    }
  };
}

/** Checks an operator's list of job kinds. */
export function readKinds(given: readonly JobKind[] = JOB_KINDS): JobKind[] {
  if (!Array.isArray(given) || given.length === 0)
    throw new OptionError(`kinds must be a list of one or more job kinds, but is ${showValue(given)}`);
  return given.map((kind) => oneOf("a job kind", kind, JOB_KINDS));
}

function prepare(shared: string, { modules = {}, kinds: served = JOB_KINDS }: Registry): DoUnit {
  const { kind, content } = unpack<{ kind: JobKind; content: never }>(shared);
  if (!served.includes(kind))
    throw new OptionError(
      `the worker does not run jobs of kind ${kind}; it was started for ${served.join(", ")}`,
    );
  return (kinds[kind] as (content: never, modules: Modules) => DoUnit)(content, modules);
}
