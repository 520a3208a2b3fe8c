import { TabwiseError } from "@tabwise/core";
import { failureOf } from "@tabwise/core/toolkit/executors";
import { Redis, type RedisOptions } from "ioredis";
import { passwordFromEnvironment } from "./node.js";
import { afterListening, ignore, unlessAborted } from "./waiting.js";

const DEFAULT_PORT = 6379;
const RETRY_MILLISECONDS = 250;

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
const isRefusal = (error: unknown): boolean => failureOf(error).name === "ReplyError";

/** Where Redis is. It keeps the password to itself. */
export class Server {
  /** For messages. */
  readonly address: string;
  readonly database: number;
  readonly #options: RedisOptions;

  constructor(url: string) {
    this.#options = parse(url);
    const { host = "", port, db = 0 } = this.#options;
    this.address = `${host.includes(":") ? `[${host}]` : host}:${port}`;
    this.database = db;
  }

  /** The client's errors carry the failed command, so they are never passed on, not even as a cause. */
  reason(error: unknown): string {
    const { message } = failureOf(error);
    const { password } = this.#options;
    const text = message || String((error as { code?: string }).code);
    return (password ? text.replaceAll(password, "…") : text).replace(/\.$/, "");
  }

  unavailable(reason: string): TabwiseError {
    return new TabwiseError("CLUSTER_UNAVAILABLE", `Cannot use Redis at ${this.address}: ${reason}.`);
  }

  /**
   * A client that reconnects for as long as it is open, and holds commands back meanwhile.
   * Unless `isPatient`, the first connection fails with its first error.
   */
  async connect(seconds: number, isPatient: boolean, signal?: AbortSignal): Promise<Redis> {
    const redis = new Redis({
      ...this.#options,
      maxRetriesPerRequest: null,
      retryStrategy: () => RETRY_MILLISECONDS,
      disconnectTimeout: 0,
    });
    let cancel = ignore;
    const ready = new Promise((resolve, reject) => {
      let reason = `it did not answer within ${seconds} s`;
      cancel = afterListening(1000 * seconds, () => reject(this.unavailable(reason)));
      redis.once("ready", resolve).on("error", (error) => {
        reason = this.reason(error);
        if (!isPatient || isRefusal(error)) reject(this.unavailable(reason));
      });
    });
    try {
      await unlessAborted(ready, signal);
      return redis.removeAllListeners("error").on("error", ignore);
    } catch (error) {
      redis.disconnect();
      throw error;
    } finally {
      cancel();
    }
  }
}
