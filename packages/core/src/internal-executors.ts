// For the Tabwise packages that define executors. It needs Node. Not public: it may change in any release.

export { kindsRule, loadModule, releaseOf, type TaskModule } from "./executors/catalogue/node.js";
export { mapElsewhere, type Place } from "./executors/elsewhere.js";
export { type Failure, failureOf, type ModuleVersion, type Order } from "./executors/order.js";
export type { Parcel } from "./executors/parcel.js";
export { Slots } from "./executors/slots.js";
export { defaultThreads, startThreadPool } from "./executors/threads/node.js";
export type { ThreadPool } from "./executors/threads/pool.js";
