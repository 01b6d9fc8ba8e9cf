import { OptionError, suggestName } from "@seqbayes/models";
import type { TableOptions } from "../read/api.js";
import type { Assignment, InputFlags } from "./flags.js";

/** How to read the columns `names`, as the flags say. */
export function tableOptions(
  names: readonly string[],
  flags: InputFlags,
  warn: TableOptions["warn"],
): TableOptions {
  const { label, decimal, missing, encoding, column = [] } = flags;
  const headers = new Map(column.flatMap((assignment) => headersOf(names, assignment)));
  return { names, headers, label, decimal, missing, encoding, warn };
}

/** `y=flow` names one column, and `y=a,b,c` one for each component of a vector. */
function headersOf(names: readonly string[], [name, header]: Assignment): Assignment[] {
  if (names.includes(name)) return [[name, header]];
  const components = names.filter((other) => other.startsWith(`${name}[`));
  if (components.length === 0) {
    const advice = names.includes(header) ? `write --column ${header}=${name}` : suggestName(name, names);
    throw new OptionError(`--column: the model reads no ${name} from the data; ${advice}`);
  }
  const listed = header.split(",").map((part) => part.trim());
  if (listed.length === 1) return components.map((other) => [other, header + other.slice(name.length)]);
  if (listed.length === components.length) return components.map((other, k) => [other, listed[k]]);
  throw new OptionError(
    `--column: ${name} has ${components.length} components, but ${listed.length} headers were given`,
  );
}
