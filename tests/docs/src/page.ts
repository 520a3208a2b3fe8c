import { readFileSync } from "node:fs";
import { join } from "node:path";
import GithubSlugger from "github-slugger";
import MarkdownIt, { type Token } from "markdown-it";

export interface Problem {
  readonly page: string;
  readonly line: number;
  readonly message: string;
}

export interface Snippet {
  readonly language: string;
  /** The line of the page on which the code starts. */
  readonly line: number;
  readonly code: string;
  /** The reason in a `<!-- not run: … -->` comment just above it. */
  readonly notRun?: string;
}

/** A link's address, or the text of a code span. */
export interface Mention {
  readonly text: string;
  readonly line: number;
  /** The heading of its column, if it is in a table. */
  readonly column?: string;
}

export interface Page {
  /** Relative to the root. */
  readonly path: string;
  readonly snippets: Snippet[];
  readonly links: Mention[];
  readonly spans: Mention[];
  readonly anchors: Set<string>;
  /** Blocks and markers that would let code go unchecked. */
  readonly problems: Problem[];
}

const CHECKED = ["ts", "js", "sh"];
const UNCHECKED = ["text", "json", "http", "html", "python", "yaml"];
const MARKER = /^<!-- not run: (\S.*) -->\s*$/;

const markdown = new MarkdownIt({ html: true });

function readBlock(page: Page, token: Token, line: number, [before, after]: (Token | undefined)[]): void {
  const complain = (message: string): void => void page.problems.push({ page: page.path, line, message });
  const language = token.info.trim();
  if (token.type === "html_block") {
    const isInPlace = after?.type === "fence" && CHECKED.includes(after.info.trim());
    if (/not run/i.test(token.content) && !(MARKER.test(token.content) && isInPlace)) {
      complain("Write <!-- not run: REASON --> just above a ts, js or sh block.");
    }
  } else if (CHECKED.includes(language)) {
    const notRun = before?.type === "html_block" ? MARKER.exec(before.content)?.[1] : undefined;
    page.snippets.push({ language, line: line + 1, code: token.content, notRun });
  } else if (!UNCHECKED.includes(language)) {
    complain(`Fence this block as one of: ${[...CHECKED, ...UNCHECKED].join(", ")}.`);
  }
}

function readInline(page: Page, parts: readonly Token[], firstLine: number, column?: string): void {
  let line = firstLine;
  for (const part of parts) {
    const address = part.attrGet("href") ?? part.attrGet("src");
    if (address !== null) page.links.push({ text: address, line });
    if (part.type === "code_inline") page.spans.push({ text: part.content, line, column });
    if (part.type === "softbreak" || part.type === "hardbreak") line++;
  }
}

export function readPage(root: string, path: string): Page {
  const page: Page = { path, snippets: [], links: [], spans: [], anchors: new Set(), problems: [] };
  const tokens = markdown.parse(readFileSync(join(root, path), "utf8"), {});
  const slugger = new GithubSlugger();
  let line = 1;
  let headings: string[] = [];
  let cell = 0;
  for (const [index, token] of tokens.entries()) {
    const before: Token | undefined = tokens[index - 1];
    // A table's cells have no line of their own, so they keep their row's.
    if (token.map) line = token.map[0] + 1;
    if (token.type === "table_open") headings = [];
    if (token.type === "tr_open") cell = 0;
    if (["fence", "code_block", "html_block"].includes(token.type)) {
      readBlock(page, token, line, [before, tokens[index + 1]]);
    }
    if (!token.children) continue;
    const text = token.children.map(({ content }) => content).join("");
    if (before?.type === "heading_open") page.anchors.add(slugger.slug(text));
    if (before?.type === "th_open") headings.push(text);
    readInline(page, token.children, line, before?.type === "td_open" ? headings[cell++] : undefined);
  }
  return page;
}
