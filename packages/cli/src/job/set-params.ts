import type { Model, Params } from "@seqbayes/models";
import { flattenParams, ParameterError, paramLabels, readParam, unflattenParams } from "@seqbayes/models";
import { paramEntries, suggestName } from "@seqbayes/models";
import { rewording } from "../errors.js";
import { type Assignment, toValue } from "./flags.js";

/**
 * Applies `--set`, to whole parameters, rows or entries. Supports are checked once all are applied, so that two
 * entries of a row of probabilities can change together.
 */
export function setParams<Given extends Model>(model: Given, assignments: readonly Assignment[]): Given {
  if (assignments.length === 0) return model;
  return rewording(
    (message) => `--set: ${message}`,
    () => model.withParams(assignments.reduce((changes, one) => assign(model, changes, one), {})),
  );
}

function assign(model: Model, changes: Params, [given, text]: Assignment): Params {
  const target = given.replace(/\s/g, "").replaceAll(",", "][");
  const name = target.replace(/\[.*/, "");
  const declaration = model.declarations.find((other) => other.name === name);
  if (declaration === undefined) {
    throw new ParameterError(
      `the model has no parameter ${name}; ${suggestName(name, Object.keys(model.params))}`,
    );
  }
  const value = readParam(target, toValue(text));
  if (target === name) return { ...changes, [name]: value };

  const labels = paramLabels([declaration]);
  const places = [...labels.keys()].filter((k) => target.endsWith("]") && labels[k].startsWith(target));
  if (places.length === 0) {
    throw new ParameterError(`there is no entry ${target}; they run from ${labels[0]} to ${labels.at(-1)}`);
  }
  const entries = paramEntries(value);
  if (entries.length !== places.length) {
    throw new ParameterError(`${target} holds ${places.length}, but ${entries.length} values were given`);
  }
  const flat = flattenParams([declaration], { ...model.params, ...changes });
  if (flat.length !== labels.length) return changes; // withParams will refuse the shape of the whole.
  places.forEach((place, k) => (flat[place] = entries[k]));
  return { ...changes, ...unflattenParams([declaration], flat) };
}
