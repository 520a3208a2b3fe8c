import type { Chart, ChartOptions } from "@tabwise/plot";

/** One section of the report. */
export interface Figure {
  readonly heading: string;
  /** How to read it. */
  readonly guide: string;
  /** Each is drawn twice if it is too wide for a phone. */
  readonly charts: readonly ((frame: ChartOptions) => Chart)[];
  /** Each has its headings in its first row. They follow the charts. */
  readonly tables?: readonly (readonly (readonly string[])[])[];
}
