import type { Chart } from "@tabwise/plot";

/** One section of the report. */
export interface Figure {
  readonly heading: string;
  /** How to read it. */
  readonly guide: string;
  readonly charts: readonly Chart[];
  /** Each has its headings in its first row. They follow the charts. */
  readonly tables?: readonly (readonly (readonly string[])[])[];
}

/** The page has a heading for each chart. */
export const UNTITLED = { title: "" };
