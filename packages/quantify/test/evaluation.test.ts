import { describe, expect, test } from "vitest";
import {
  APP,
  CC,
  DMx,
  DomainMixer,
  Ensemble,
  error,
  evaluate,
  GeneratorProtocol,
  getQuantifier,
  LabelledCollection,
  MLPE,
  NPP,
  OneVsAll,
  PACC,
  prediction,
  report,
  UPP,
} from "../src/index.js";
import { AGGREGATIVE, blobs, expectNear, quick, range, spy, total } from "./helpers.js";

const [two, three] = [blobs([60, 40]), blobs([40, 40, 40])];
const sharesOf = (protocol: Iterable<{ prevalence: Float64Array }>) =>
  [...protocol].map(({ prevalence }) => [...prevalence]);

describe("protocols", () => {
  test("APP repeats each point of its grid, and reports the shares that a sample really has", () => {
    const protocol = new APP(three, { sampleSize: 8, nPrevalences: 5, repeats: 2 });
    const shares = sharesOf(protocol);
    expect([protocol.total, shares.length]).toEqual([30, 30]);
    expect([shares[0], shares[1], shares[2], shares[29]]).toEqual([
      [0, 0, 1],
      [0, 0, 1],
      [0, 0.25, 0.75],
      [1, 0, 0],
    ]);
    const coarse = new APP(blobs([9, 9, 9, 9]), { sampleSize: 10, repeats: 1 });
    expect(sharesOf(coarse)).toEqual([...coarse.collections()].map(({ prevalence }) => [...prevalence]));
    expect(sharesOf(coarse)).toHaveLength(1771);
  });

  test("APP smooths its limits, keeps to a budget, and is lazy", () => {
    const smoothed = new APP(two, {
      sampleSize: 100,
      nPrevalences: 3,
      repeats: 1,
      smoothLimitsEpsilon: 0.05,
    });
    expect(sharesOf(smoothed).map(([share]) => share)).toEqual([0.05, 0.5, 0.95]);
    const totalOf = (options: object) => new APP(three, { sampleSize: 5, repeats: 1, ...options }).total;
    expect(
      [{ evalBudget: 20 }, { evalBudget: 20, nPrevalences: 11 }, { evalBudget: 20, nPrevalences: 3 }].map(
        totalOf,
      ),
    ).toEqual([15, 15, 6]);
    expect(() => totalOf({ evalBudget: 2 })).toThrow("too small");
    expect(() => totalOf({ nPrevalences: 210 })).toThrow("22155 samples");
    const huge = new APP(blobs([5, 5, 5, 5, 5, 5]), { sampleSize: 5, nPrevalences: 210, sanityCheck: null });
    expect([huge.total > 1e10, huge.indexes().next().value?.length]).toEqual([true, 5]);
    expect(() => new APP(two, {} as never)).toThrow("sampleSize");
  });

  test("a seed repeats the samples on every pass, also on two passes at once, and null does not", () => {
    const protocol = new UPP(three, { sampleSize: 20, repeats: 5 });
    const other = protocol.indexes();
    for (const rows of protocol.indexes()) expect(other.next().value).toEqual(rows);
    expect(sharesOf(new UPP(three, { sampleSize: 20, repeats: 1 }))).toEqual(sharesOf(protocol).slice(0, 1));
    const fresh = new NPP(three, { sampleSize: 50, repeats: 1, seed: null });
    expect([...fresh.indexes()]).not.toEqual([...fresh.indexes()]);
  });

  test("NPP stays near the collection's shares, and UPP spreads evenly", () => {
    const firsts = (Protocol: typeof NPP | typeof UPP) =>
      sharesOf(new Protocol(two, { sampleSize: 50, evalBudget: 400 }))
        .map(([share]) => share)
        .sort();
    expectNear(
      [40, 200, 360].map((rank) => firsts(NPP)[rank]),
      [0.54, 0.6, 0.66],
      0.021,
    );
    expectNear(
      [40, 200, 360].map((rank) => firsts(UPP)[rank]),
      [0.1, 0.5, 0.9],
      0.06,
    );
  });

  test("DomainMixer moves from the first domain to the second at fixed shares", () => {
    const domain = (name: string) =>
      new LabelledCollection(
        range(20).map(() => name),
        range(20).map((row) => row % 2),
      );
    const protocol = new DomainMixer(domain("a"), domain("b"), {
      sampleSize: 8,
      mixturePoints: 3,
      prevalence: [0.25],
    });
    expect([...protocol].map(({ instances }) => instances.join(""))).toEqual([
      "aaaaaaaa",
      "aaaabbbb",
      "bbbbbbbb",
    ]);
    expect(sharesOf(protocol)).toEqual(range(3).map(() => [0.25, 0.75]));
  });
});

describe("evaluation", () => {
  const protocol = new UPP(blobs([30, 30], 1), { sampleSize: 25, repeats: 6 });
  const quantifiers = {
    ...Object.fromEntries(AGGREGATIVE.map((name) => [name, getQuantifier(name, undefined, quick(name))])),
    DMx: new DMx(),
    OneVsAll: new OneVsAll(new PACC()),
    Ensemble: new Ensemble(new PACC(), { size: 4, redSize: 2, policy: "ptr" }),
  };

  test.each(Object.entries(quantifiers))("classifying once changes nothing for %s", async (_, quantifier) => {
    await quantifier.fit(two);
    const before = JSON.stringify(protocol.collection);
    const [once, each] = [
      await prediction(quantifier, protocol),
      await prediction(quantifier, protocol, { aggrSpeedup: false }),
    ];
    expect(once.truth.toArray()).toEqual(sharesOf(protocol));
    expectNear(once.estimates.data, each.estimates.data, 1e-9);
    expect(JSON.stringify(protocol.collection)).toBe(before);
  });

  test("each row is classified once, where that is less work", async () => {
    const classifier = spy();
    const quantifier = await new CC(classifier as never).fit(two);
    const few = new NPP(protocol.collection, { sampleSize: 5, repeats: 2 });
    await evaluate(quantifier, protocol);
    await evaluate(quantifier, few);
    await evaluate(quantifier, few, "mae", { aggrSpeedup: "force" });
    expect(classifier.log.batches).toEqual([60, 5, 5, 60]);
  });

  test("evaluate and report measure the predictions", async () => {
    const quantifier = await new MLPE().fit(two);
    const gaps = sharesOf(protocol).map(([share]) => Math.abs(share - 0.6));
    expectNear(
      [await evaluate(quantifier, protocol), await evaluate(quantifier, protocol, "ae")],
      range(2).fill(total(gaps) / 6),
    );
    const rows = await report(quantifier, protocol, ["mae", "mrae"]);
    expectNear(
      rows.map(({ mae }) => mae),
      gaps,
    );
    expect(rows[2].mrae).toBe(error.rae(rows[2].truePrev, rows[2].estimPrev, { sampleSize: 25 }));
    expect(await evaluate(quantifier, protocol, (truth) => truth.rows)).toBe(6);
    expect(
      (await report(quantifier, protocol, { first: (_, estimates) => estimates.get(0, 0) }))[0].first,
    ).toBe(0.6);
  });

  test("lists and generators are protocols, and each sample is smoothed by its own size", async () => {
    const quantifier = await new MLPE().fit(two);
    const samples = [blobs([1, 9]), blobs([50], 0, [1])];
    const expected =
      error.rae([0.1, 0.9], [0.6, 0.4], { sampleSize: 10 }) +
      error.rae([0, 1], [0.6, 0.4], { sampleSize: 50 });
    expect(await evaluate(quantifier, samples, "mrae")).toBeCloseTo(expected / 2, 12);
    async function* endless() {
      while (true) yield { instances: [[0, 0]], prevalence: [1, 0] };
    }
    const budgeted = new GeneratorProtocol(endless, { evalBudget: 3 });
    for (const _ of range(2)) expect((await prediction(quantifier, budgeted)).truth.rows).toBe(3);
    await expect(evaluate(quantifier, samples, () => Number.NaN)).rejects.toMatchObject({
      code: "NON_FINITE",
    });
    await expect(evaluate(quantifier, [])).rejects.toThrow("no samples");
    await expect(evaluate(quantifier, [three])).rejects.toThrow("not one of the classes");
    await expect(evaluate(quantifier, samples, "acce" as never)).rejects.toThrow("Unknown error");
    await expect(
      evaluate(quantifier, new GeneratorProtocol(endless), "mae", { signal: AbortSignal.timeout(5) }),
    ).rejects.toThrow("timeout");
  });

  test("a quantifier of one's own is evaluated, and its results are checked", async () => {
    const own = (shares: number[]) => ({
      classes: [0, 1],
      with: () => own(shares),
      fit: async () => undefined,
      quantify: async () => shares,
    });
    expect(await evaluate(own([1, 0]), [blobs([3, 1])])).toBe(0.25);
    await expect(evaluate(own([1]), protocol)).rejects.toThrow("as many shares");
    await expect(evaluate(own([1, Number.NaN]), protocol)).rejects.toThrow("NaN");
  });
});
