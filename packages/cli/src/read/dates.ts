import { plainCharacters } from "./cells.js";

/** How to read a date like 01/02/03. One that starts with a year of four digits has a single reading. */
export type DateOrder = "day-first" | "month-first" | "year-first";

const CLOCK =
  /(?:^|[T\s,]+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?)?$/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const MONTH_LOCALES = ["de", "fr", "es", "it", "pt", "nl"];
const ENGLISH_MONTHS =
  "january february march april may june july august september october november december";
export const DAY = 86_400_000;

/** Whether the text is a date in some order. A bare number is not, since it may be anything. */
export function looksLikeDate(text: string): boolean {
  if (!/\d/.test(text) || /^[+-]?\d*[.,]?\d*$/.test(text) || /^\d\d?:/.test(text)) return false;
  return !Number.isNaN(parseDate(text, "day-first")) || !Number.isNaN(parseDate(text, "month-first"));
}

/** Milliseconds since 1970, or NaN. A time without a zone is taken as UTC, so the machine's zone never matters. */
export function parseDate(label: string, order: DateOrder): number {
  const text = plainCharacters(label).replace(WEEKDAY, "");
  if (text.length > 60) return NaN;
  const clock = CLOCK.exec(text);
  if (clock === null) return parseDay(text, order);
  const [, hours, minutes, seconds = "0", half, zoneHours = "0", zoneMinutes = "0"] = clock;
  const hour = half === undefined ? Number(hours) : (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0);
  const zone = Number(zoneHours) * 60 + (zoneHours.startsWith("-") ? -1 : 1) * Number(zoneMinutes);
  const day = clock.index === 0 ? 0 : parseDay(text.slice(0, clock.index), order);
  return day + ((hour * 60 + Number(minutes) - zone) * 60 + Number(seconds.replace(",", "."))) * 1000;
}

function parseDay(text: string, order: DateOrder): number {
  const period = /^(\d{4})\W?([QWM])(\d\d?)$/i.exec(text.replace(/^(Q\d)\W?(\d{4})$/i, "$2$1"));
  if (period !== null) {
    const [year, unit, count] = [period[1], period[2].toUpperCase(), Number(period[3])];
    if (unit !== "W") return utcDay(year, unit === "Q" ? 3 * count - 2 : count, 1);
    const fourth = utcDay(year, 1, 4);
    return fourth + (7 * (count - 1) - ((new Date(fourth).getUTCDay() + 6) % 7)) * DAY;
  }
  const spelled = text
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")
    .replace(/(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b|[年月日]/gi, " ");
  const numbers: string[] = spelled.match(/\d+/g) ?? [];
  const words = spelled.match(/\p{L}+/gu) ?? [];
  const yearFirst = numbers[0]?.length === 4 || order === "year-first";
  const [year, ...rest] = yearFirst ? numbers : [...numbers.slice(-1), ...numbers.slice(0, -1)];
  if (year === undefined || words.length > 1 || rest.length + words.length > 2) return NaN;
  if (words[0] !== undefined) return utcDay(year, monthNumber(words[0]), Number(rest[0] ?? 1));
  if (rest.length < 2) return year.length === 4 ? utcDay(year, Number(rest[0]), 1) : NaN;
  const [month, day] = yearFirst || order === "month-first" ? rest : rest.reverse();
  return utcDay(year, Number(month), Number(day));
}

function utcDay(digits: string, month: number, day: number): number {
  if (digits.length !== 2 && digits.length !== 4) return NaN;
  // Years of two digits turn at 1930, as in spreadsheets.
  const year = Number(digits) + (digits.length === 4 ? 0 : Number(digits) < 30 ? 2000 : 1900);
  const date = new Date(Date.UTC(year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

let foreignMonths: string[] | undefined;

function monthNumber(word: string): number {
  if (word.length < 3) return NaN;
  const find = (names: string[]): number => names.findIndex((name) => name.startsWith(word.toLowerCase()));
  const english = find(ENGLISH_MONTHS.split(" "));
  if (english >= 0) return english + 1;
  foreignMonths ??= MONTH_LOCALES.flatMap((locale) => {
    const format = new Intl.DateTimeFormat(locale, { month: "long", timeZone: "UTC" });
    return Array.from({ length: 12 }, (_, month) => format.format(Date.UTC(2000, month)).toLowerCase());
  });
  return (find(foreignMonths) % 12) + 1;
}
