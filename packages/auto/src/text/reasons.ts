import { plural } from "@tabwise/core/toolkit";
import { percent } from "../format.js";
import type { Part } from "../schema/bins.js";
import type { TextSchema } from "../schema/schema.js";
import { BLANK_BIN, FOREIGN_BIN, QUARTERS } from "./summary.js";

export const FOREIGN_TEXT = "have hardly a word that was common in training";

/** The ways in which drift is told for a column of text. */
export function textParts({ lengths, uncommonShares }: TextSchema): Part[] {
  const quarter = (bin: number): number => Math.floor(bin / QUARTERS);
  return [
    { what: "are empty", has: (bin) => bin === BLANK_BIN },
    { what: FOREIGN_TEXT, has: (bin) => bin === FOREIGN_BIN },
    ...lengths.flatMap((words, at): Part[] => [
      { what: `have at most ${plural(words, "word")}`, has: (bin) => quarter(bin) <= at },
      { what: `have over ${plural(words, "word")}`, has: (bin) => bin < FOREIGN_BIN && quarter(bin) > at },
    ]),
    ...uncommonShares.map(
      (share, at): Part => ({
        what: `have over ${percent(share)} of words that were new or rare in training`,
        has: (bin) => bin === FOREIGN_BIN || (bin < FOREIGN_BIN && bin % QUARTERS > at),
      }),
    ),
  ];
}
