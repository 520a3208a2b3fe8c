import type { RunOptions } from "@tabwise/core";
import { checkOptions, type Rules, rule, runRules, unknownName } from "@tabwise/core/toolkit";

/** What every fetcher takes. */
export interface FetchOptions extends RunOptions {
  /** The folder for downloads; in a browser, the name of a cache. @defaultValue tabwise_data in the home folder */
  readonly dataHome?: string;
  /** A mirror: the address of a folder that holds the same files. */
  readonly baseUrl?: string;
  /** Makes the requests in place of the global `fetch`, such as through a proxy. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Seconds without any data, after which an attempt has failed. @defaultValue 60 */
  readonly timeout?: number;
  /** Further attempts after a failure that may pass. The first waits half a second, and each next twice as long. @defaultValue 3 */
  readonly retries?: number;
}

export function isWebAddress(value: unknown): boolean {
  return typeof value === "string" && /^https?:\/\//i.test(value) && URL.canParse(value);
}

const fetchRules: Rules<FetchOptions> = {
  ...runRules,
  dataHome: {
    expected: "the path of a folder",
    accepts: (value) => typeof value === "string" && value !== "",
  },
  baseUrl: { expected: "an http or https address", accepts: isWebAddress },
  fetch: rule.callback,
  timeout: rule.number("a positive number of seconds, up to a day", (value) => value > 0 && value <= 86_400),
  retries: rule.integer(0),
};

/** Checks a fetcher's options, of which `rules` describes those that are its own. */
export function checkFetchOptions<Options extends FetchOptions>(
  owner: string,
  options: Options,
  rules: NoInfer<Rules<Omit<Options, keyof FetchOptions>>>,
): void {
  checkOptions(owner, options, { ...fetchRules, ...rules } as Rules<Options>);
}

export function checkName(name: string, names: readonly string[]): void {
  if (names.includes(name)) return;
  const error = unknownName("data set", name, names);
  // The usual message cuts long lists short, and here the list is the answer.
  error.message = error.message.replace(/Choose from .*$/, `Choose from ${names.join(", ")}.`);
  throw error;
}

/** The address of `path` below the mirror, or else below `home`. */
export function addressOf(home: string, path: string, { baseUrl = home }: FetchOptions): string {
  return `${baseUrl.replace(/\/+$/, "")}/${path}`;
}

export function warnOfNoEffect({ onWarning }: FetchOptions, option: string, reason: string): void {
  onWarning?.({ code: "OPTION_IGNORED", message: `${option} has no effect, because ${reason}.` });
}
