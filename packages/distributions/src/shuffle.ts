import type { Random } from "./random.js";

/** A new array of the items in a random order, with every order as likely. The input stays as it is. */
export function shuffle<Item>(items: ArrayLike<Item>, random: Random): Item[] {
  const shuffled = Array.from(items);
  for (let last = shuffled.length - 1; last > 0; last--) {
    const picked = random.integer(last + 1);
    [shuffled[last], shuffled[picked]] = [shuffled[picked], shuffled[last]];
  }
  return shuffled;
}
