/** The error for an argument of a law: a TypeError unless it is a number, and then a RangeError. */
export function badArgument(law: string, name: string, expected: string, value: unknown): Error {
  return typeof value === "number"
    ? new RangeError(`${law}: ${name} must be ${expected}, but is ${value}`)
    : new TypeError(`${law}: ${name} must be a number, but is of type ${typeof value}`);
}

export function finite(law: string, name: string, value: number): number {
  if (Number.isFinite(value)) return value;
  throw badArgument(law, name, "finite", value);
}

export function positive(law: string, name: string, value: number): number {
  if (Number.isFinite(value) && value > 0) return value;
  throw badArgument(law, name, "positive and finite", value);
}

export function notNegative(law: string, name: string, value: number): number {
  if (Number.isFinite(value) && value >= 0) return value;
  throw badArgument(law, name, "finite and at least 0", value);
}

export function probability(law: string, name: string, value: number): number {
  if (typeof value === "number" && value >= 0 && value <= 1) return value;
  throw badArgument(law, name, "from 0 to 1", value);
}

/** Copies a list that is not empty, checking each entry. */
export function listOf(law: string, name: string, values: ArrayLike<number>, check = finite): number[] {
  if (!Array.isArray(values) && !ArrayBuffer.isView(values)) {
    throw new TypeError(`${law}: ${name} must be a list of numbers, but is of type ${typeof values}`);
  }
  if (values.length === 0) throw new RangeError(`${law}: ${name} is empty`);
  const copy: number[] = [];
  for (let i = 0; i < values.length; i++) {
    // Any check passes a value in (0, 1], and most entries are such: they need no label built for them.
    const value: number = values[i];
    const plain =
      check === finite ? Number.isFinite(value) : Number.isFinite(value) && value > 0 && value <= 1;
    copy.push(plain ? value : check(law, `${name}[${i}]`, value));
  }
  return copy;
}

/** Copies weights and scales them to sum to 1. */
export function sharesOf(law: string, name: string, weights: ArrayLike<number>): number[] {
  const copy = listOf(law, name, weights, notNegative);
  const total = positive(law, `the sum of ${name}`, sum(copy));
  return copy.map((weight) => weight / total);
}

/** One coordinate of a value, with NaN for a missing one. */
export function coordinate(law: string, value: number | null): number {
  if (typeof value === "number") return value;
  if (value === null) return NaN;
  throw badArgument(law, "the value", "a number", value);
}

/** Copies a vector of `size` coordinates, with NaN for the missing ones. */
export function coordinates(law: string, value: ArrayLike<number>, size: number): number[] {
  checkLength(law, value, size);
  const copy: number[] = [];
  for (let k = 0; k < size; k++) copy.push(coordinate(law, value[k]));
  return copy;
}

/** Refuses a vector whose length is not that of the law. */
export function checkLength(law: string, value: ArrayLike<number>, size: number): void {
  if (value.length !== size) {
    throw new RangeError(`${law}: the value must be a list of ${size}, but its length is ${value.length}`);
  }
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}
