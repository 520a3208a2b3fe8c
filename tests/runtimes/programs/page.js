// Takes the tour on the page or in a worker, and posts the outcome, so that no browser needs a driver.
import "./main.js";

const post = (report) => fetch("/report", { method: "POST", body: JSON.stringify(report) });
const fail = (error) => post({ error: `${error}\n${error?.stack ?? ""}` });

addEventListener("error", ({ error, message }) => fail(error ?? message));
addEventListener("unhandledrejection", ({ reason }) => fail(reason));
globalThis[location.search.slice(1)]().then(post, fail);
