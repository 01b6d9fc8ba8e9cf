import { closest, distance } from "fastest-levenshtein";

/** A value as an error message shows it, so that the string "12.5" differs from the number. */
export function showValue(value: unknown): string {
  if (typeof value === "string") return `the string ${JSON.stringify(value.slice(0, 40))}`;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    return `a list of ${(value as ArrayLike<unknown>).length}`;
  }
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

/** The known name that `name` is most likely a slip for, if any is close. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  if (known.length === 0) return undefined;
  const sameLetters = known.find((other) => other.toLowerCase() === name.toLowerCase());
  const nearest = sameLetters ?? closest(name, known);
  return sameLetters !== undefined || distance(name, nearest) <= Math.ceil(name.length / 3)
    ? nearest
    : undefined;
}

/** The end of a message about an unknown name: the likely slip, or else the choices. */
export function suggestName(name: string, known: readonly string[]): string {
  const nearest = nearestName(name, known);
  if (nearest !== undefined) return `did you mean ${nearest}?`;
  return known.length > 0 ? `choose from ${known.join(", ")}` : "there are none";
}
