// Models and options, to and from the plain data of a job.
import { type RandomState, loadRandom } from "@seqbayes/distributions";
import { compile } from "@seqbayes/formula";
import type { Model, RandomOptions } from "@seqbayes/models";
import { loadModel, ModelError, OptionError, saveModel, showValue, suggestName } from "@seqbayes/models";
import type { ModelSource, Modules, Reference } from "./api.js";
import { isPlain } from "./messages.js";

const BY_REFERENCE = "export it from a module that the executor registers, and pass { module, export }";

export interface SentModel {
  /** A snapshot, as text. */
  readonly saved: string;
  readonly source?: Reference;
}

export interface SentOptions {
  readonly values: Readonly<Record<string, unknown>>;
  readonly stream?: RandomState;
}

export function sendModel(given: ModelSource, modules: Modules): SentModel {
  if (isReference(given)) {
    const source = { module: given.module, export: given.export };
    const model = exportedModel(source, modules).withParams(given.params ?? {});
    return { saved: JSON.stringify(saveModel(model)), source };
  }
  if (checkedModel(given, "the model").recipe === undefined)
    throw new ModelError(`a model made of functions cannot be sent to a worker; ${BY_REFERENCE}`);
  return { saved: JSON.stringify(saveModel(given)) };
}

export function receiveModel({ saved, source }: SentModel, modules: Modules): Model {
  return source ? loadModel(saved, exportedModel(source, modules)) : loadModel(saved, { compile });
}

/** A stream goes as its present position, and is not advanced. */
export function sendOptions({ random, ...values }: RandomOptions): SentOptions {
  for (const [name, value] of Object.entries(values)) {
    if (!isPlain(value))
      throw new OptionError(
        `the option ${name} is not plain data, so it cannot be sent to a worker; ${BY_REFERENCE}`,
      );
  }
  return { values, stream: random?.save() };
}

export function receiveOptions<Options>({ values, stream }: SentOptions, modules: Modules): Options {
  const options = resolveReferences(values, modules);
  return (stream ? { ...options, random: loadRandom(stream) } : options) as Options;
}

export function resolveReferences(options: object, modules: Modules): object {
  return Object.fromEntries(
    Object.entries(options).map(([name, value]) => [
      name,
      isReference(value) ? lookUp(value, modules) : value,
    ]),
  );
}

function isReference(value: unknown): value is Reference {
  const { module, export: name } = (value ?? {}) as Partial<Reference>;
  return typeof module === "string" && typeof name === "string";
}

/** Nothing is loaded here: a name can only pick among the modules that were registered. */
function lookUp({ module, export: name }: Reference, modules: Modules): unknown {
  if (!Object.hasOwn(modules, module))
    throw new OptionError(`no module ${module} is registered; ${suggestName(module, Object.keys(modules))}`);
  const exports = modules[module] as Readonly<Record<string, unknown>>;
  if (!Object.hasOwn(exports, name))
    throw new OptionError(
      `the module ${module} has no export ${name}; ${suggestName(name, Object.keys(exports))}`,
    );
  return exports[name];
}

function exportedModel(source: Reference, modules: Modules): Model {
  return checkedModel(lookUp(source, modules), `the export ${source.export} of ${source.module}`);
}

function checkedModel(value: unknown, what: string): Model {
  if (Array.isArray((value as Partial<Model> | undefined)?.declarations)) return value as Model;
  throw new ModelError(`${what} must be a model, but is ${showValue(value)}`);
}
