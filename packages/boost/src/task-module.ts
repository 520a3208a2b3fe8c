/** Where workers find this package's tasks and classes. A plain string, so that bundlers leave it alone. */
export const TASK_MODULE = "@tabwise/boost/internal-tasks";
