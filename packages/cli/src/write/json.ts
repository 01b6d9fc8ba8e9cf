/**
 * A result as one line of JSON, which has no numbers that are not finite: an unknown value (NaN) is written as
 * null, and an infinite one as the string "Infinity" or "-Infinity".
 */
export function toJson(result: object): string {
  const plain = (_key: string, value: unknown): unknown => {
    if (value === Infinity || value === -Infinity) return String(value);
    return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
  };
  return `${JSON.stringify(result, plain)}\n`;
}
