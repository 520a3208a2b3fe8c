/** The command line itself is wrong, whatever the files hold. */
export class UsageError extends Error {}

/** A name or an option that the library refuses came from the command line, so it is wrong usage. */
export function usageErrorOf(error: unknown): unknown {
  const { code, message } = error as Error & { code?: string };
  return code === "UNKNOWN_NAME" || code === "INVALID_OPTION" ? new UsageError(message) : error;
}

/** Runs a library call on values from the command line. */
export async function asUsage<Result>(call: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await call();
  } catch (error) {
    throw usageErrorOf(error);
  }
}
