import { openSnapshot, sealSnapshot, type Stored } from "@seqbayes/models";

const KIND = "job";

/**
 * Plain data as versioned text with a checksum. Every back end carries this, so all see the same bits. A snapshot
 * inside must itself be text, or unpacking would decode its content too.
 */
export function pack(value: unknown): string {
  return JSON.stringify(sealSnapshot(KIND, { value } as Stored));
}

export function unpack<Value>(text: string): Value {
  return openSnapshot(KIND, text).value as Value;
}

/** Whether {@link pack} keeps all of a value. */
export function isPlain(value: unknown): boolean {
  if (typeof value !== "object") return ["undefined", "boolean", "number", "string"].includes(typeof value);
  if (value === null || value instanceof Float64Array || value instanceof Int32Array) return true;
  if (Array.isArray(value)) return value.every((item) => item !== undefined && isPlain(item));
  const prototype: unknown = Object.getPrototypeOf(value);
  return (prototype === null || prototype === Object.prototype) && Object.values(value).every(isPlain);
}
