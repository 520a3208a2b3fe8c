import { readFile } from "node:fs/promises";
import {
  fetchUCIDataset,
  fetchUCIDescription,
  fetchUCILabelledCollection,
  fetchUCIMulticlassDataset,
  fetchUCIMulticlassLabelledCollection,
  UCI_DATASETS,
  type UCIName,
} from "@tabwise/datasets";
import { describe, expect, type TestContext, test } from "vitest";
import { failure, publicData } from "./helpers.js";
import { mirror, serving } from "./server.js";

/** Rows, features and the positive share, from QuaPy's manual. */
const PUBLISHED = `acute.a 120 6 .492; acute.b 120 6 .417; balance.1 625 4 .461; balance.2 625 4 .078;
  balance.3 625 4 .461; breast-cancer 683 9 .650; cmc.1 1473 9 .427; cmc.2 1473 9 .226; cmc.3 1473 9 .347;
  ctg.1 2126 21 .778; ctg.2 2126 21 .139; ctg.3 2126 21 .083; german 1000 24 .700; haberman 306 3 .265;
  ionosphere 351 34 .359; iris.1 150 4 .333; iris.2 150 4 .333; iris.3 150 4 .333; mammographic 830 5 .486;
  pageblocks.5 5473 10 .021; semeion 1593 256 .099; sonar 208 60 .466; spambase 4601 57 .394; spectf 267 44 .206;
  tictactoe 958 9 .347; transfusion 748 4 .238; wdbc 569 30 .373; wine.1 178 13 .331; wine.2 178 13 .399;
  wine.3 178 13 .270; wine-q-red 1599 11 .535; wine-q-white 4898 11 .665; yeast 1484 8 .289`.split(/;\s+/);

const meanOf = (rows: number[][], column: number) =>
  rows.reduce((sum, row) => sum + row[column], 0) / rows.length;

describe("the binary sets, from their real files", () => {
  const { folder, isSkipped, reason } = publicData("uci");
  function repository(skip: TestContext["skip"]) {
    skip(isSkipped, reason);
    return mirror(async (response, { url }) => response.end(await readFile(folder + url)));
  }

  test("all 33 are listed", () => {
    expect(UCI_DATASETS).toEqual(PUBLISHED.map((line) => line.split(" ")[0]));
  });

  test.for(PUBLISHED)("%s", async (line, { skip }) => {
    const { options, messages } = await repository(skip);
    const name = line.split(" ")[0] as UCIName;
    const { length, instances, prevalence } = await fetchUCILabelledCollection(name, options);
    expect([name, length, instances.columns, prevalence[1].toFixed(3).slice(1)].join(" ")).toBe(line);
    const description = await fetchUCIDescription(name, options);
    expect(description.length > 500).toBe(!name.startsWith("ctg"));
    expect(messages()).toBe("");
  });

  test.for<[UCIName, number[]]>([
    ["acute.a", [35.5, 0, 1, 0, 0, 0]],
    ["tictactoe", [2, 2, 2, 2, 0, 0, 2, 0, 0]],
    ["pageblocks.5", [5, 7, 35, 1.4, 0.4, 0.657, 2.33, 14, 23, 6]],
    ["breast-cancer", [5, 1, 1, 1, 2, 1, 3, 1, 1]],
  ])("the first row of %s", async ([name, row], { skip }) => {
    const { options } = await repository(skip);
    expect([...(await fetchUCILabelledCollection(name, options)).instances.row(0)]).toEqual(row);
  });

  test("ctg has its class column on request", async ({ skip }) => {
    const { options } = await repository(skip);
    const { instances } = await fetchUCILabelledCollection("ctg.1", { ...options, ctgClassColumn: true });
    expect([instances.columns, instances.get(0, 0), instances.get(0, 21)]).toEqual([22, 120, 9]);
  });

  test("a data set is a stratified split, standardised over its training part on request", async ({
    skip,
  }) => {
    const { options } = await repository(skip);
    const plain = await fetchUCIDataset("german", options);
    expect([plain.name, [...plain.training.counts], [...plain.test.counts]]).toEqual([
      "german",
      [210, 490],
      [90, 210],
    ]);
    expect(meanOf(plain.training.instances.toArray(), 1)).toBeGreaterThan(10);
    const { training, test } = await fetchUCIDataset("german", {
      ...options,
      standardize: true,
      testSplit: 0.5,
    });
    expect(test.length).toBe(500);
    expect(meanOf(training.instances.toArray(), 1)).toBeCloseTo(0, 12);
    expect(meanOf(test.instances.toArray(), 1)).not.toBeCloseTo(0, 6);
  });
});

test("a description that cannot be had is only a warning", async () => {
  const { options, messages } = await mirror(serving({}));
  expect(await fetchUCIDescription("sonar", options)).toMatch(/^Sonar.*rock$/);
  expect(messages()).toMatch(/sonar\/sonar.names.*404/);
});

describe("the multiclass sets", () => {
  const variables = Object.entries({
    id: "ID",
    Sex: "Feature",
    "size ": "Feature",
    note: "Other",
    Rings: "Target",
  });
  const metadata = (key: string) =>
    JSON.stringify({
      status: 200,
      data: {
        data_url: "https://archive.ics.uci.edu/static/public/1/data.csv",
        [key]: variables.map(([name, role]) => ({ name, role })),
      },
    });
  const rows = Array.from(
    { length: 30 },
    (_, i) => `${i},${i / 2},${"MFI"[i % 3]},x,${[10, 9, 100][Math.floor(i / 10)]}\n`,
  );
  const csv = `id,size,Sex,note,Rings\n${rows.join("")}30,1,M,x,1\n31,NaN,M,x,9\n`;
  const repository = (answer: string) =>
    mirror(serving({ "api/dataset?id=1": answer, "static/public/1/data.csv": csv }));

  test.each(["variables", "attributes"])(
    "numbers come first, then one-hot text, and rare classes go (%s)",
    async (key) => {
      const { options, messages } = await repository(metadata(key));
      const settings = { ...options, minClassSupport: 10, standardize: false };
      const { instances, labels, counts } = await fetchUCIMulticlassLabelledCollection("abalone", settings);
      expect(instances.toArray().slice(0, 3)).toEqual([
        [0, 0, 1],
        [0.5, 0, 0],
        [1, 1, 0],
      ]);
      expect([labels[0], labels[10], labels[20], [...counts]]).toEqual([1, 0, 2, [10, 10, 10]]);
      expect(messages()).toMatch(/1 row with a missing value/);
      await expect(fetchUCIMulticlassLabelledCollection("abalone", options)).rejects.toThrow(
        /Lower minClassSupport/,
      );
    },
  );

  test("minClassSupport may be a share of the rows", async () => {
    const { options } = await repository(metadata("variables"));
    const classesAt = async (minClassSupport: number) =>
      (await fetchUCIMulticlassLabelledCollection("abalone", { ...options, minClassSupport })).classes.length;
    expect([await classesAt(0.05), await classesAt(0.1)]).toEqual([4, 3]);
    await expect(classesAt(1.5)).rejects.toThrow("a fraction below 1");
  });

  test("poker_hand's numbers are codes, and become one-hot columns", async () => {
    const cards = Object.entries({ S1: "Feature", C1: "Feature", CLASS: "Target" }).map(([name, role]) => ({
      name,
      role,
    }));
    const data = { data_url: "https://archive.ics.uci.edu/static/public/158/data.csv", variables: cards };
    const hands = "S1,C1,CLASS\n1,2,0\n2,10,1\n3,9,2\n";
    const { options } = await mirror(
      serving({
        "api/dataset?id=158": JSON.stringify({ status: 200, data }),
        "static/public/158/data.csv": hands,
      }),
    );
    const { instances } = await fetchUCIMulticlassLabelledCollection("poker_hand", {
      ...options,
      minClassSupport: 0,
      standardize: false,
    });
    expect(instances.toArray()).toEqual([
      [0, 0, 0, 0],
      [1, 0, 0, 1],
      [0, 1, 1, 0],
    ]);
  });

  test("training rows beyond the cap go to the test part", async () => {
    const { options } = await repository(metadata("variables"));
    const settings = { ...options, minClassSupport: 10 };
    expect((await fetchUCIMulticlassDataset("abalone", settings)).training.length).toBe(21);
    const { training, test } = await fetchUCIMulticlassDataset("abalone", {
      ...settings,
      maxTrainInstances: 11,
    });
    expect([training.length, test.length]).toEqual([11, 19]);
    expect(meanOf(training.instances.toArray(), 0)).toBeCloseTo(0, 12);
  });

  test("an error in the API's answer is not cached", async () => {
    const { options, cached } = await repository('{"status": 404, "message": "Gone"}');
    await expect(fetchUCIMulticlassDataset("abalone", options)).rejects.toMatchObject(
      failure("DOWNLOAD_FAILED", /Gone/),
    );
    expect(cached()).toEqual([]);
  });
});
