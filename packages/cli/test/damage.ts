import fc from "fast-check";

const SHRAPNEL = [...'",;\t\r\n .-[]{}():#=~e09', "NA", "null", "\0", "é", "\uFEFF", "1e999", "__proto__"];

/** One of the samples, with a few runs of bytes removed, replaced or put in. */
export function damaged(samples: string[]) {
  const insert = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom("", ...SHRAPNEL).map((text) => Buffer.from(text)) },
    fc.uint8Array({ maxLength: 2 }),
  );
  const edits = fc.array(fc.tuple(fc.nat(9999), fc.nat(3), insert), { minLength: 1, maxLength: 4 });
  return fc.tuple(fc.constantFrom(...samples), edits).map(([sample, changes]) =>
    changes.reduce((bytes, [position, removed, added]) => {
      const at = position % (bytes.length + 1);
      return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
    }, Buffer.from(sample)),
  );
}
