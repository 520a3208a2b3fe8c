import { Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { inspectTable } from "../src/index.js";

const rng = new Rng(0);
const pick = (items: string) => () => {
  const list = items.split(" ");
  return list[rng.integer(list.length)];
};
const several = (count: number, make: () => string, between = " ") =>
  Array.from({ length: count }, make).join(between);
const sentence =
  (words: string, between = " ") =>
  () =>
    several(6 + rng.integer(8), pick(words), between);
const drawn = (alphabet: string, count: number) => several(count, pick([...alphabet].join(" ")), "");
const hex = (count: number) => drawn("0123456789abcdef", count);
const word = () => drawn("abcdefghiklmnoprstu", 6);
const name = () => drawn("ABDEGKLMNOPRST", 1) + word();
const given = pick("Anna Omar Ines Liam Mei Ravi Sara Tomas");

const ENGLISH = "the parcel came late but it was fine and I would order again, not broken";
const PROSE = {
  english: sentence(ENGLISH),
  capitals: () => several(12, pick(ENGLISH)).toUpperCase(),
  "with numbers": () => `${sentence(ENGLISH)()} order ${rng.integer(9999)}`,
  "mostly one answer": () => (rng.integer(10) < 6 ? "no comment" : sentence(ENGLISH)()),
  "mostly blank": () => (rng.integer(10) < 7 ? null : sentence(ENGLISH)()),
  russian: sentence("посылка пришла поздно но всё было хорошо и я закажу ещё"),
  arabic: sentence("وصل الطرد متأخرا لكن كان جيدا و سأطلب مرة أخرى"),
  hindi: sentence("पार्सल देर से आया लेकिन सब ठीक था और मैं फिर मंगाऊंगा"),
  korean: sentence("소포가 늦게 왔지만 아주 좋았고 다시 주문할 것입니다"),
  chinese: sentence("包裹 来得 很晚 但是 质量 不错 ， 我 还会 再买", ""),
  japanese: sentence("荷物 が 遅れ ました 、 でも とても 良い です また 注文 します", ""),
  thai: sentence("พัสดุ มาช้า แต่ สินค้า ดีมาก จะ สั่งอีก แน่นอน", ""),
};

const OTHERS = {
  uuid: () => [8, 4, 4, 4, 12].map(hex).join("-"),
  "spaced code": () => several(6, () => hex(4)),
  "random words": () => several(6, word),
  email: () => `${word()}.${word()}@example.com`,
  path: () => `/${several(6, pick("usr share lib doc bin local"), "/")}/${word()}.txt`,
  link: () => `https://example.com/${several(5, pick("shop new blue red shoes"), "-")}?id=${hex(6)}`,
  name: () => `${given()} ${name()}`,
  "long name": () => `${name()}, Mrs. ${given()} ${given()} (${given()} ${name()})`,
  "name with particles": () => `${given()} ${pick("van de von")()} ${name()}`,
  "lower-case name": () => `${given()} ${given()} ${word()}`.toLowerCase(),
  "chinese name": () => drawn("王李张刘陈杨黄赵", 1) + drawn("伟芳娜敏静丽强磊军洋勇艳杰娟涛明", 2),
  "arabic name": () => several(4, pick("محمد أحمد علي حسن خالد عمر يوسف سعيد")),
  address: () =>
    `${rng.integer(999)} ${given()} Street, ${pick("North South")()} ${name()}, NY ${10_000 + rng.integer(9999)}`,
  "long level": pick(several(12, () => several(7, word, "\u00a0"))),
};

const typeOf = async (make: () => string | null) =>
  (await inspectTable(Array.from({ length: 150 }, () => ({ cell: make() })))).columns[0];

test.each(Object.entries(PROSE))("prose is text: %s", async (_, make) => {
  expect(await typeOf(make)).toMatchObject({ type: "text", flaw: undefined });
});

test.each(Object.entries(OTHERS))("%s is not", async (_, make) => {
  expect((await typeOf(make)).type).toBe("category");
});

test("a given type overrules the guess", async () => {
  const rows = Array.from({ length: 50 }, () => ({ a: PROSE.english(), b: OTHERS.name() }));
  const { columns } = await inspectTable(rows, { types: { a: "category", b: "text" } });
  expect(columns.map(({ type }) => type)).toEqual(["category", "text"]);
});
