// Shared with the tabwise command, so it may use Node. Not public: it may change in any release.
export { formatCount } from "./drawing/text.js";
export { escapeHtml, htmlPage, pictureHtml } from "./output/html.js";
export { encoderFor } from "./output/node.js";
export { MOST_GROUPS } from "./shares/by-group.js";
