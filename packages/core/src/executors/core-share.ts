/**
 * On an executor's thread, the cores that the running task was given. A backend started there takes this many threads,
 * whatever its options say, so that tasks side by side do not oversubscribe the machine.
 */
export const coreShare: { threads: number | undefined } = { threads: undefined };
