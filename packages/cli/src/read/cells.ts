import type { DecimalMark } from "./api.js";

/** What a cell means under each decimal mark: NaN for a gap, and undefined where it is no number. */
export type Readings = Readonly<Record<DecimalMark, number | undefined>>;

const GAPS = new Set(["", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none"]);

/** Digits in groups of three (or of two, as in India, before the last), then a fraction and an exponent. */
function numeral(decimal: string, thousands: string): RegExp {
  const groups = `[1-9]\\d{0,2}(?:(?:[${thousands}]\\d{3})+|(?:[ ']\\d{3})+)|[1-9]\\d?(?:,\\d\\d)+,\\d{3}`;
  const digits = `(?:\\d+|${groups})(?:[${decimal}]\\d*)?|[${decimal}]\\d+`;
  return new RegExp(`^[+-]?(?:${digits})(?:e[+-]?\\d+)?$`, "i");
}

const WITH_POINT = numeral(".", ",");
const WITH_COMMA = numeral(",", ".");

/** Reads a cell both ways: "1,5" only with a decimal comma, "1.5" only with a point, "1,500" with either. */
export function readCell(cell: string | number, moreGaps: readonly string[] = []): Readings {
  const text = plainCharacters(String(cell));
  if (GAPS.has(text.toLowerCase()) || moreGaps.includes(text)) return { point: NaN, comma: NaN };
  const read = (pattern: RegExp, separators: RegExp): number | undefined => {
    const value = pattern.test(text) ? Number(text.replace(separators, "").replace(",", ".")) : NaN;
    if (!Number.isFinite(value)) return undefined;
    return moreGaps.some((gap) => gap !== "" && Number(gap) === value) ? NaN : value;
  };
  const point = read(WITH_POINT, /[, ']/g);
  return { point, comma: typeof cell === "number" ? point : read(WITH_COMMA, /[. ']/g) };
}

/** Whether a cell is a number or a gap under either mark. */
export function isValue(cell: string, moreGaps?: readonly string[]): boolean {
  const { point, comma } = readCell(cell, moreGaps);
  return point !== undefined || comma !== undefined;
}

/** Whether a cell is a number, or a word for a gap. */
export function isNumber(cell: string): boolean {
  return cell !== "" && isValue(cell);
}

/** Undoes typography. Unicode normalisation would go too far, and turn 10² into 102. */
export function plainCharacters(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.trim();
  return text
    .replace(/[\uFF01-\uFF5E]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u2010-\u2013\u2212]/g, "-")
    .replace(/\u2019/g, "'")
    .replace(/\p{Cf}/gu, "")
    .replace(/\s/g, " ")
    .trim();
}
