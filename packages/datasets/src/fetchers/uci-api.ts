import type { Table } from "@tabwise/core";
import { describe, isObject } from "@tabwise/core/toolkit";
import { allBytes } from "../bytes.js";
import type { Opened } from "../loaders/lines.js";
import { fileError } from "../reader.js";
import { obtain, partOf } from "./obtain.js";
import { addressOf, type FetchOptions, isWebAddress } from "./options.js";
import { readPlainCsv } from "./plain-csv.js";

const HOME = "https://archive.ics.uci.edu";

interface Metadata {
  readonly dataUrl: string;
  readonly features: readonly string[];
  readonly target: string;
}

async function readMetadata({ source, reader }: Opened): Promise<Metadata> {
  const text = new TextDecoder().decode(await allBytes(source.chunks()));
  let answer: unknown;
  try {
    answer = JSON.parse(text);
  } catch {
    throw fileError(reader, "it is not JSON.");
  }
  const data = isObject(answer) && isObject(answer.data) ? answer.data : {};
  const variables = data.variables ?? data.attributes;
  if (!isWebAddress(data.data_url) || !Array.isArray(variables)) {
    throw fileError(reader, `it does not describe a data set, but says ${describe(text)}.`);
  }
  const withRole = (role: string): string[] =>
    variables.flatMap((variable) =>
      isObject(variable) && variable.role === role ? String(variable.name) : [],
    );
  const [features, targets] = [withRole("Feature"), withRole("Target")];
  if (features.length === 0 || targets.length !== 1) {
    throw fileError(
      reader,
      `it lists ${features.length} features and ${targets.length} targets, where one target is needed.`,
    );
  }
  return { dataUrl: String(data.data_url), features, target: targets[0] };
}

/** A set's features in the repository's order, then its target, all as text. It has at least `leastRows` rows. */
export async function fetchUciTable(id: number, leastRows: number, options: FetchOptions): Promise<Table> {
  const folder = `uci-multiclass/${id}`;
  const { value } = await obtain(
    {
      url: addressOf(HOME, `api/dataset?id=${id}`, options),
      key: `${folder}/metadata.json`,
      parse: readMetadata,
    },
    partOf(options, 0, 2),
  );
  // A mirror's copy of the metadata still points at the repository.
  const { hostname, pathname } = new URL(value.dataUrl);
  const url =
    hostname === new URL(HOME).hostname ? addressOf(HOME, pathname.slice(1), options) : value.dataUrl;
  const columns = [...value.features, value.target].map((name) => [name, "category"] as const);
  const table = await obtain<Table>(
    {
      url,
      key: `${folder}/data.csv`,
      parse: (file) => readPlainCsv(file, () => columns),
      rows: ({ rowCount }) => [rowCount, leastRows],
    },
    partOf(options, 1, 2),
  );
  return table.value;
}
