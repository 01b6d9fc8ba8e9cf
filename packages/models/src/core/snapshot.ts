import { SnapshotError } from "./errors.js";
import type { Model } from "./model.js";
import { showValue } from "./wording.js";

/** What `JSON.stringify` writes without loss. */
export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** What a snapshot can hold: JSON, every floating-point value, and typed arrays. */
export type Storable =
  null | boolean | number | string | Float64Array | Int32Array | readonly Storable[] | Stored;

/** The named contents of a snapshot. An undefined entry is left out. */
export interface Stored {
  readonly [key: string]: Storable | undefined;
}

/** The saved state of a streaming object or a model. It is plain JSON: stringify it and keep it anywhere. */
export interface Snapshot {
  readonly format: "seqbayes";
  readonly version: number;
  /** What was saved, such as "filter" or "model". */
  readonly kind: string;
  readonly content: Json;
  /** Of the kind and content, whatever the order of their keys. It catches damage, not forgery. */
  readonly checksum: string;
}

const VERSION = 1;

/** Packs contents into a {@link Snapshot}, from which {@link openSnapshot} recovers them bit for bit. */
export function sealSnapshot(kind: string, content: Stored): Snapshot {
  const encoded = encode(content);
  return {
    format: "seqbayes",
    version: VERSION,
    kind,
    content: encoded,
    checksum: checksum([kind, encoded]),
  };
}

/**
 * Unpacks a snapshot, given as the object or as its JSON text.
 * @throws SnapshotError when it is foreign, damaged, of another kind or from a later release.
 */
export function openSnapshot(kind: string, snapshot: unknown): Stored {
  const given = (typeof snapshot === "string" ? parse(snapshot) : snapshot) as Partial<Snapshot> | null;
  if (given?.format !== "seqbayes") {
    throw new SnapshotError(
      `this is not a seqbayes snapshot: got ${showValue(given)} without format "seqbayes"`,
    );
  }
  if (given.version !== VERSION) {
    const cause = Number(given.version) > VERSION ? "upgrade seqbayes to open it" : "it is damaged";
    throw new SnapshotError(
      `the snapshot has format version ${showValue(given.version)}, not ${VERSION}; ${cause}`,
    );
  }
  if (given.content === undefined || given.checksum !== checksum([given.kind ?? null, given.content])) {
    throw new SnapshotError("the snapshot is damaged: its content does not match its checksum");
  }
  if (given.kind !== kind) throw new SnapshotError(`the snapshot is of kind ${given.kind}, not ${kind}`);
  return decode(given.content) as Stored;
}

/**
 * Refuses a snapshot that was saved under other conditions, naming the first that differs. Conditions that
 * the snapshot does not mention pass, so a later release may add some.
 */
export function checkSameConditions(what: string, saved: Stored, current: Stored): void {
  for (const [name, value] of Object.entries(saved)) {
    const [before, now] = [value, current[name]].map((side) => canonical(encode(side ?? null)));
    if (before !== now) {
      throw new SnapshotError(
        `the snapshot was saved with another ${what}: ${name} was ${before.slice(0, 80)}, and is now ${now.slice(0, 80)}`,
      );
    }
  }
}

/** A short digest of how a model was built, for a snapshot to carry. A model of plain functions has none. */
export function recipeDigest({ recipe }: Pick<Model, "recipe">): string | undefined {
  return recipe && checksum([recipe.builder, recipe.argument]);
}

/** Refuses a snapshot whose {@link recipeDigest} is that of other equations or other constants. */
export function checkSameRecipe(saved: Storable | undefined, model: Pick<Model, "recipe">): void {
  if (saved === undefined || saved === recipeDigest(model)) return;
  throw new SnapshotError(
    "the snapshot was saved with another model: its equations or constants differ. If it is the same model " +
      "written another way, pass { sameModel: true }",
  );
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new SnapshotError(`the snapshot is damaged: it is not JSON (${(cause as Error).message})`, {
      cause,
    });
  }
}

/** JSON has no NaN, infinity or negative zero, so those are written as text. */
function encodeNumber(value: number): number | string {
  if (Object.is(value, -0)) return "-0";
  return Number.isFinite(value) ? value : String(value);
}

function encode(value: Storable): Json {
  if (typeof value === "number") {
    const written = encodeNumber(value);
    return typeof written === "number" ? written : { $number: written };
  }
  if (value === null || typeof value !== "object") return value;
  if (value instanceof Float64Array) return { $float64: Array.from(value, encodeNumber) };
  if (value instanceof Int32Array) return { $int32: Array.from(value) };
  if (Array.isArray(value)) return value.map(encode);
  return Object.fromEntries(
    Object.entries(value as Stored).flatMap(([key, item]) =>
      item === undefined ? [] : [[key, encode(item)]],
    ),
  );
}

function decode(value: Json): Storable {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(decode);
  const record = value as Readonly<Record<string, Json>>;
  if (typeof record.$number === "string") return Number(record.$number);
  if (Array.isArray(record.$float64)) return Float64Array.from(record.$float64, Number);
  if (Array.isArray(record.$int32)) return Int32Array.from(record.$int32, Number);
  return Object.fromEntries(Object.entries(record).map(([key, item]) => [key, decode(item)]));
}

/** JSON text with sorted keys, since some stores reorder them. */
function canonical(value: Json): string {
  return JSON.stringify(value, (_, item: Json) =>
    typeof item === "object" && item !== null && !Array.isArray(item)
      ? Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1)))
      : item,
  );
}

/** The 32-bit FNV-1a hash of the canonical text. */
function checksum(value: Json): string {
  const text = canonical(value);
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}
