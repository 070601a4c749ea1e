// The explore page's knowledge of BFQL and TableQL. It needs no browser.
import { expect, test } from "@playwright/test";
import { examplesFor } from "../../clients/console/web/pages/explore/examples.js";
import { complete } from "../../clients/console/web/pages/explore/language/complete.js";
import * as narrow from "../../clients/console/web/pages/explore/language/narrow.js";
import { equality, tokensOf } from "../../clients/console/web/pages/explore/language/spelling.js";
import { spanAt } from "../../clients/console/web/pages/explore/language/tokens.js";
import { Server } from "./server.js";

const BFQL = { lang: "bfql", namespace: "" };
const TABLEQL = { lang: "tableql", namespace: "library" };
const PAGES = { path: "library/pages", type: "integer" };

const server = new Server();
let tags;

test.describe.configure({ mode: "default" });
test.beforeAll(async () => {
    await (await server.start()).loadSample();
    ({ tags } = await server.api("GET", "/v1/tags"));
});
test.afterAll(() => server.stop());

function select({ lang, namespace }, where, fields = {}) {
    const scope = lang === "tableql" ? { lang, namespace } : {};
    return server.api("POST", "/v1/select", { where, ...scope, count: true, ...fields });
}

/** The labels offered at the `|`. */
function offered(dialect, text) {
    const vocabulary = { ...dialect, tags, valuesOf: () => ["sea", "science fiction"] };
    const { choices } = complete(vocabulary, text.replace("|", ""), text.indexOf("|"));
    return choices.map((choice) => choice.label);
}

test("words are told apart as the server does", () => {
    const kinds = (dialect, text) => tokensOf(dialect, text).map((t) => `${t.kind} ${t.text}`);
    const text = String.raw`HAS 2020/has or(é/ü>=-1.5e3 id iis"a\" or"$x isle "open`;
    expect(kinds(BFQL, text)).toEqual([
        "keyword HAS", "tag 2020/has", "keyword or", "punctuation (", "tag é/ü", "operator >=",
        "number -1.5e3", "tag id", "operator iis", String.raw`string "a\" or"`, "variable $x",
        "word isle", 'string "open',
    ]);
    expect(kinds(TABLEQL, "O'Neil or:x a >= 1:2 b: OR c is not empty order by d desc")).toEqual([
        "word O'Neil", "tag or", "operator :", "string x", "tag a", "operator >=", "number 1:2",
        "tag b", "operator :", "keyword OR", "tag c", "operator is not empty", "keyword order by",
        "tag d", "keyword desc",
    ]);
});

test("an error's position counts lines and code points", () => {
    const text = 'has a/b and\n a/c is "😀😀" adn x';
    const span = (line, column) => spanAt(text, tokensOf(BFQL, text), { line, column });
    expect(text.slice(span(2, 14).start, span(2, 14).end)).toBe("adn");
    expect(span(2, 19)).toEqual({ start: text.length, end: text.length });
});

test("completion offers what may come next", () => {
    expect(offered(BFQL, "has tit|")).toEqual(["library/title"]);
    expect(offered(BFQL, "library/pages |")).toEqual(["=", "!=", "<", "<=", ">", ">=", "in"]);
    expect(offered(BFQL, "library/author |")).toEqual(["is", "links to", "in"]);
    expect(offered(BFQL, "library/title im| and")).toEqual(["imatches"]);
    expect(offered(BFQL, "club/read is |")).toEqual(["true", "false"]);
    expect(offered(BFQL, 'library/genres in ("sea", "sc|')).toEqual(['"science fiction"']);
    expect(offered(BFQL, "has library/title |")).toEqual(["and", "or"]);
    expect(offered(BFQL, "has library/title|")).toEqual([]);
    expect(offered(BFQL, "no/such |")).toEqual([]);
    expect(offered(TABLEQL, "whale |")).toEqual([]);
    expect(offered(TABLEQL, "whale pag|")).toEqual(["pages"]);
    expect(offered(TABLEQL, "club/read |")).toEqual(["=", "!=", "is empty", "is not empty"]);
    expect(offered(TABLEQL, "genres=|")).toEqual(["sea", '"science fiction"']);
});

test("every operator offered is one that the server takes for the type", async () => {
    const literals = {
        integer: "1", float: "1", datetime: "2000-01-01", duration: "1d", boolean: "true",
        binary: "mime:a/b",
    };
    for (const { path, type } of tags) {
        const literal = literals[type] ?? '"a"';
        const operators = offered(BFQL, `${path} |`);
        expect(operators.length).toBeGreaterThan(1);
        const operands = { in: `(${literal})`, "links to": "(has club/read)" };
        for (const operator of operators)
            await select(BFQL, `${path} ${operator} ${operands[operator] ?? literal}`);
    }
});

test("narrowing keeps the meaning of what was there", () => {
    for (const [dialect, query, condition, narrowed] of [
        [BFQL, " ", "a/b = 1", "a/b = 1"],
        [BFQL, "has a/c or has a/d", "a/b = 1", "(has a/c or has a/d) and a/b = 1"],
        [BFQL, 'a/c is "x or y"', "a/b = 1", 'a/c is "x or y" and a/b = 1'],
        [BFQL, "a/b=1 AND (has a/c and has a/d)", "a/b = 1", "(has a/c and has a/d)"],
        [BFQL, "has a/c and not a/b = 1", "a/b = 1", "has a/c and not a/b = 1 and a/b = 1"],
        [TABLEQL, "sea OR war order by year", "b=1", "sea b=1 OR war b=1 order by year"],
        [TABLEQL, "sea b = 1 OR b=1 war", "b=1", "sea OR war"],
        [TABLEQL, "sea b=1 OR b=1", "b=1", ""],
        [TABLEQL, "sea title:", "b=1", "sea b=1"],
        [TABLEQL, '"white wh', "b=1", '"white wh" b=1'],
    ]) {
        expect(narrow.toggle(dialect, query, condition)).toBe(narrowed);
    }
});

test("a range replaces only the bounds that every match met", () => {
    const range = { from: 10, to: 20 };
    expect(narrow.withRange(BFQL, "library/pages > 5 and has a/b", PAGES, range)).toBe(
        "has a/b and library/pages >= 10 and library/pages < 20",
    );
    expect(narrow.withRange(TABLEQL, "pages<12 OR sea", PAGES, { ...range, last: true })).toBe(
        "pages<12 pages>=10 pages<=20 OR sea pages>=10 pages<=20",
    );
    expect(narrow.withoutRange(TABLEQL, "sea pages>=1 pages<2", PAGES)).toBe("sea");
    expect(narrow.withoutRange(BFQL, "library/pages = 2", PAGES)).toBeUndefined();
});

test("each facet's value, however awkward, finds as many as the facet counted", async () => {
    const awkward = ['a "b" \\', `it's "x" (y)`, "or", "=x", " padded ", "two\nlines", "'q"];
    for (const [index, text] of awkward.entries()) {
        await server.api("PATCH", `/v1/objects/awkward-${index}`, { "library/language": text });
    }
    const paths = tags.map((tag) => tag.path);
    for (const dialect of [BFQL, TABLEQL]) {
        const { facets } = await select(dialect, undefined, { facets: paths });
        for (const tag of tags) {
            const shown = tag.path === "library/language" ? 20 : 2;
            for (const { value, count } of facets[tag.path].values.slice(0, shown)) {
                const where = narrow.toggle(dialect, "", equality(dialect, tag, value));
                const reply = await select(dialect, where, { limit: 0 });
                expect([reply.count, reply.warnings ?? []], where).toEqual([count, []]);
                expect(narrow.toggle(dialect, where, equality(dialect, tag, value))).toBe("");
            }
        }
    }
});

test("each bar of a histogram finds as many as it counted", async () => {
    const tag = { path: "club/score", type: "float" };
    await server.api("PUT", `/v1/tags/${tag.path}`, { type: tag.type });
    const rows = Array.from({ length: 21 }, (_, step) => `score-${step},${(step * 7 + 1) / 100}`);
    await server.api("POST", "/v1/import?namespace=club", `id,score\n${rows.join("\n")}`);
    const others = tags.filter(({ path }) => ["author/born", "club/loan"].includes(path));
    for (const each of [tag, ...others]) {
        const { facets } = await select(BFQL, undefined, { facets: [each.path] });
        const buckets = facets[each.path].histogram;
        for (const [index, bucket] of buckets.entries()) {
            const ends = { first: index === 0, last: index === buckets.length - 1 };
            const where = narrow.withRange(BFQL, "", each, { ...bucket, ...ends });
            expect(where).not.toMatch(/\.\d{9}/);
            expect((await select(BFQL, where, { limit: 0 })).count, where).toBe(bucket.count);
        }
    }
});

test("every example finds something", async () => {
    const others = ["author", "club"].map((namespace) => ({ lang: "tableql", namespace }));
    for (const dialect of [BFQL, TABLEQL, ...others]) {
        const examples = examplesFor(dialect, tags, (await select(dialect)).objects);
        expect(examples.length).toBeGreaterThanOrEqual(3);
        for (const { query } of examples) {
            const reply = await select(dialect, query);
            expect(reply.count, query).toBeGreaterThan(0);
            expect(reply.warnings ?? [], query).toEqual([]);
        }
    }
    expect(examplesFor(BFQL, tags, [])).toEqual([]);
    expect(examplesFor(BFQL, tags, [{ id: "a", "club/rating": 0.4 }])[0].query)
        .toBe("club/rating >= 0.4");
});
