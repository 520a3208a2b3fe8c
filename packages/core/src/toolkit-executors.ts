// For authors of executors. It needs Node.

export { kindsRule, loadModule, releaseOf, type TaskModule } from "./executors/catalogue/node.js";
export { mapElsewhere, type Place } from "./executors/elsewhere.js";
export { type Failure, failureOf, type ModuleVersion, type Order } from "./executors/order.js";
export type { Parcel } from "./executors/parcel.js";
export { Slots } from "./executors/slots.js";
export { defaultThreads, startThreadPool } from "./executors/threads/node.js";
export type { ThreadPool } from "./executors/threads/pool.js";
