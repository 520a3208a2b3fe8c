import { Rng } from "@tabwise/core";

const PLAIN =
  "the parcel came and it was in a box for my sister who had ordered one last week from this shop".split(" ");
const TELLING = {
  glad: "splendid quick lovely sturdy friendly".split(" "),
  cross: "broken awful rude dented missing".split(" "),
};

/** Reviews whose mood shows partly in their words and partly in the days that the parcel took. */
export function reviews(count: number, seed = 0) {
  const rng = new Rng(seed);
  const pick = (words: readonly string[]) => words[rng.integer(words.length)];
  return Array.from({ length: count }, () => {
    const mood = pick(["glad", "cross"]) as keyof typeof TELLING;
    const tone = rng.integer(5) > 0 ? mood : mood === "glad" ? "cross" : "glad";
    const words = Array.from({ length: 5 + rng.integer(12) }, () => pick(PLAIN));
    words.splice(rng.integer(words.length), 0, pick(TELLING[tone]), `item${rng.integer(2000)}`);
    const days = Math.round(10 * ((mood === "glad" ? 5 : 6.7) + rng.normal())) / 10;
    const price = Math.round(100 * (20 + (tone === "glad" ? 4 : 0) - days + rng.normal() / 2)) / 100;
    return { review: words.join(" "), days, price, mood };
  });
}
