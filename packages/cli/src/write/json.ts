/** The most entries of a list that are written at once, and the least characters of a piece. */
const PIECE = 10_000;

/**
 * A result as one line of JSON, which has no numbers that are not finite: an unknown value (NaN) is written as
 * null, and an infinite one as the string "Infinity" or "-Infinity".
 */
export function toJson(result: object): string {
  return `${stringify(result)}\n`;
}

/** {@link toJson} in pieces, for a result that may not fit in one string. */
export function toJsonPieces(result: object): string[] {
  const pieces = [""];
  for (const part of [...partsOf(result), "\n"]) {
    if (pieces[pieces.length - 1].length < PIECE) pieces[pieces.length - 1] += part;
    else pieces.push(part);
  }
  return pieces;
}

function stringify(whole: unknown): string {
  return JSON.stringify(whole, (_key, value: unknown) => {
    if (value === Infinity || value === -Infinity) return String(value);
    return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
  });
}

function* partsOf(value: unknown): Iterable<string> {
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const list = value as unknown[] | Float64Array;
    yield "[";
    for (let first = 0; first < list.length; first += PIECE)
      yield (first > 0 ? "," : "") + stringify(list.slice(first, first + PIECE)).slice(1, -1);
    yield "]";
  } else if (typeof value === "object" && value !== null && !("toJSON" in value)) {
    const entries = Object.entries(value).filter(
      ([, item]) => item !== undefined && typeof item !== "function",
    );
    yield "{";
    for (const [index, [key, item]] of entries.entries()) {
      yield `${index > 0 ? "," : ""}${JSON.stringify(key)}:`;
      yield* partsOf(item);
    }
    yield "}";
  } else yield stringify(value);
}
