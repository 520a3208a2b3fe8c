import { TabwiseError, type Warning } from "@tabwise/core";
import { failureOf } from "@tabwise/core/toolkit/executors";
import { Redis, type RedisOptions } from "ioredis";
import { PREFIX } from "./jobs.js";
import { passwordFromEnvironment } from "./node.js";
import { evictionWarning, probe } from "./probe.js";
import { afterListening, ignore, unlessAborted } from "./waiting.js";

const DEFAULT_PORT = 6379;
const RETRY_MILLISECONDS = 250;
/** Tells ioredis to reconnect, and to repeat the command. */
const SEND_AGAIN = 2;

/** Never quotes the URL, which may hold a password. */
function parse(text: unknown): RedisOptions {
  try {
    const { protocol, hostname, port, pathname, search, hash, username, password } = new URL(text as string);
    if (/^rediss?:$/.test(protocol) && hostname && /^\/?\d*$/.test(pathname) && !search && !hash) {
      const host = hostname.replace(/^\[|\]$/g, "");
      const isNumeric = /^[\d.]+$|:/.test(host);
      return {
        host,
        port: Number(port || DEFAULT_PORT),
        db: Number(pathname.slice(1)),
        username: decodeURIComponent(username) || undefined,
        password: decodeURIComponent(password) || passwordFromEnvironment() || undefined,
        tls: protocol === "rediss:" ? { servername: isNumeric ? undefined : host } : undefined,
      };
    }
  } catch {
    // The parser's error holds the text.
  }
  throw new TabwiseError(
    "INVALID_OPTION",
    "The Redis URL must have the form redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], or rediss:// for TLS. Percent-encode a password's special characters.",
  );
}

/** Whether Redis itself said no, as opposed to not being reached. */
export const isRefusal = (error: unknown): boolean => failureOf(error).name === "ReplyError";

/** What to do about Redis's refusals, by their text. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [
    /CROSSSLOT|MOVED|CLUSTERDOWN|cluster mode/,
    "It is a Redis Cluster, which is not supported. Use a server with cluster mode off",
  ],
  [/READONLY/, "It is a replica. Use the address of the primary"],
  [/NOPERM|can't (run|access)|ACL failure/, `Give its user the rights "~${PREFIX}:* +@all -@dangerous"`],
  [/\bOOM\b/, "Give it more memory"],
];

/** The options of {@link Server.connect}. */
interface ConnectOptions {
  /** How long Redis may take to answer. */
  readonly seconds: number;
  /** Whether to keep trying if it cannot be reached. */
  readonly isPatient?: boolean;
  /** A queue that it must be able to hold. */
  readonly queue?: string;
  readonly signal?: AbortSignal;
  onWarning?(warning: Warning): void;
}

/** Where Redis is. It keeps the password to itself. */
export class Server {
  /** For messages. */
  readonly address: string;
  readonly #options: RedisOptions;
  #hasCheckedEviction = false;

  constructor(url: string) {
    this.#options = parse(url);
    const { host = "", port } = this.#options;
    this.address = `${host.includes(":") ? `[${host}]` : host}:${port}`;
  }

  /** The client's errors carry the failed command, so they are never passed on, not even as a cause. */
  reason(error: unknown): string {
    const { message } = failureOf(error);
    const { password } = this.#options;
    const text = (message || String((error as { code?: string }).code)).replace(/ script: \w{40}.*/, "");
    const said = (password ? text.replaceAll(password, "…") : text).replace(/\.$/, "");
    const advice = ADVICE.find(([pattern]) => pattern.test(text))?.[1];
    return advice ? `${said}. ${advice}` : said;
  }

  unavailable(reason: string): TabwiseError {
    return new TabwiseError("CLUSTER_UNAVAILABLE", `Cannot use Redis at ${this.address}: ${reason}.`);
  }

  async #check(redis: Redis, { queue, onWarning }: ConnectOptions): Promise<void> {
    if (queue === undefined) return;
    await probe(redis, queue).catch((error) => Promise.reject(this.unavailable(this.reason(error))));
    if (this.#hasCheckedEviction) return;
    this.#hasCheckedEviction = true;
    const warning = await evictionWarning(redis, this.address);
    if (warning) onWarning?.(warning);
  }

  /** A client that reconnects for as long as it is open, and holds commands back meanwhile. */
  async connect(options: ConnectOptions): Promise<Redis> {
    const { seconds, isPatient = false, signal } = options;
    let followsFailover = isPatient;
    const redis = new Redis({
      ...this.#options,
      maxRetriesPerRequest: null,
      retryStrategy: () => RETRY_MILLISECONDS,
      disconnectTimeout: 0,
      // The check needs INFO, and prints a warning where that is withheld.
      enableReadyCheck: false,
      // After a failover, the same address leads to the new primary.
      reconnectOnError: ({ message }) =>
        message.startsWith("LOADING") || (followsFailover && message.includes("READONLY"))
          ? SEND_AGAIN
          : false,
    });
    let cancel = ignore;
    const ready = new Promise((resolve, reject) => {
      let reason = `it did not answer within ${seconds} s`;
      cancel = afterListening(1000 * seconds, () => reject(this.unavailable(reason)));
      redis.once("ready", () => this.#check(redis, options).then(resolve, reject));
      redis.on("error", (error) => {
        reason = this.reason(error);
        if (!isPatient || isRefusal(error)) reject(this.unavailable(reason));
      });
    });
    try {
      await unlessAborted(ready, signal);
      followsFailover = true;
      return redis.removeAllListeners("error").on("error", ignore);
    } catch (error) {
      redis.disconnect();
      throw error;
    } finally {
      cancel();
    }
  }
}
