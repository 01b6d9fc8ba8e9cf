// Searches along one line through a log-likelihood. Their thresholds are differences of log-likelihoods,
// which have no units.

/** The gain over the starting point at a signed distance from it; -Infinity where the model fails. */
export type Profile = (distance: number) => number;

/** A fall in the log-likelihood that no inference would notice. */
export const LEVEL = 1e-4;

/** Minus the second difference over a step: step² / variance for a Gaussian log density. */
export function bend(profile: Profile, step: number): number {
  return -(profile(step) + profile(-step));
}

/** A step, of at most `longest`, over which the profile bends by about `target`; undefined if there is none. */
export function stepOfBend(
  profile: Profile,
  target: number,
  guess: number,
  longest: number,
): number | undefined {
  let [short, long, step] = [0, Infinity, Math.min(guess, longest)];
  for (let trial = 0; trial < 30 && long > 1.1 * short; trial++) {
    const factor = Math.sqrt(target / Math.abs(bend(profile, step)));
    if (factor > 0.5 && factor < 2) return Math.min(step * factor, longest);
    if (factor > 1 && step >= longest) break;
    if (factor > 1) short = step;
    else long = step;
    const next = Math.min(step * Math.min(Math.max(factor, 1e-3), 1e3), longest);
    const bracketed = short > 0 && long < Infinity && !(next > 2 * short && next < long / 2);
    step = bracketed ? Math.sqrt(short * long) : next;
  }
  return undefined;
}

/** What lies to one side of a point. */
export interface Outlook {
  /** Whether the profile at last falls, stays level for good, or comes to values at which the model fails. */
  readonly end: "falls" | "level" | "fails";
  /** How far it goes before that. */
  readonly reach: number;
  /** The best signed distance seen, and the gain there. */
  readonly distance: number;
  readonly gain: number;
}

/**
 * Walks across a plateau of unknown length. A rise that is hidden from every derivative lies just before the
 * place where the profile falls away, so that place is found by bisection.
 *
 * @param side 1 or -1.
 * @param negligible A gain that is not worth going further for.
 */
export function crossPlateau(profile: Profile, side: number, farthest: number, negligible: number): Outlook {
  let best = { distance: 0, gain: 0 };
  let end: Outlook["end"] = "level";
  let [reach, beyond] = [0, Infinity];
  const visit = (length: number): number => {
    const gain = profile(side * length);
    if (gain > best.gain + negligible) best = { distance: side * length, gain };
    return gain;
  };
  const advance = (length: number): Outlook["end"] => {
    const gain = visit(length);
    if (gain >= -LEVEL) reach = length;
    else beyond = length;
    return gain >= -LEVEL ? end : gain === -Infinity ? "fails" : "falls";
  };
  for (let length = 1; end === "level" && length <= farthest; length *= 4) end = advance(length);
  if (end === "level") return { end, reach: Infinity, ...best };
  for (let trial = 0; trial < 14 && (beyond - reach > 0.25 || end === "fails"); trial++) {
    end = advance((reach + beyond) / 2);
  }
  for (const back of [0.5, 1, 2]) if (reach > back) visit(reach - back);
  return { end, reach, ...best };
}

/** The whole-numbered distance at which a profile with one peak is highest. */
export function roughPeak(profile: Profile): number {
  let [distance, gain] = [0, 0];
  for (let step = 1; step >= 1;) {
    const tried = [distance + step, distance - step].map((to) => [to, profile(to)]);
    const better = tried.find(([, value]) => value > gain + 1);
    if (better !== undefined) [distance, gain] = better;
    step *= better === undefined ? 0.5 : 2;
  }
  return distance;
}
