// Example queries, made from a sample of the store so that each finds something.
import { namespaceOf } from "../../lib/schema.js";
import { isTitle } from "../../lib/titles.js";
import { comparison, equality, fieldOf, literalOf } from "./language/spelling.js";
import { isCategory, isCode, leader, profile, ranked } from "./sample.js";

/**
 * @typedef {import("./language/spelling.js").Dialect} Dialect
 * @typedef {import("./sample.js").Profile} Profile
 * @typedef {import("./sample.js").Row} Row
 * @typedef {{label: string, query: string}} Example
 * @typedef {{dialect: Dialect, rows: Row[], profiles: Profile[]}} Sample The leader comes first.
 */

const MAX_EXAMPLES = 6;
const SHORT_TEXT = 12;
const DULL_WORDS = new Set(["about", "after", "their", "there", "these", "which", "while", "with"]);

/** A word that several values have, if there is one. @param {Profile} text */
function commonWord({ values }) {
    /** @type {Map<string, number>} */
    const counts = new Map();
    for (const value of values) {
        for (const word of new Set(value.slice(0, 500).toLowerCase().match(/\p{L}{5,}/gu) ?? [])) {
            if (!DULL_WORDS.has(word)) counts.set(word, (counts.get(word) ?? 0) + 1);
        }
    }
    return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** @param {Sample} sample */
function findText({ profiles }) {
    const texts = profiles.filter((each) => each.tag.type === "string" && !isCode(each));
    const text = texts.find(({ tag }) => isTitle(tag))
        ?? texts.sort((a, b) => b.length - a.length)[0];
    const word = text && commonWord(text);
    return word ? { tag: text.tag, word } : undefined;
}

/** A category, one with short names if possible, and its commonest values. @param {Sample} it */
function findKind({ profiles }) {
    const kinds = profiles.filter((each) => each.tag.type === "string" && isCategory(each));
    const kind = kinds.find((each) => each.length < SHORT_TEXT) ?? kinds[0];
    return kind && { tag: kind.tag, value: kind.distinct[0], second: kind.distinct[1] };
}

/**
 * A tag of one of the types, and a round value near the middle of those that the rows have.
 * @param {Profile[]} profiles
 * @param {Row[]} rows
 * @param {...string} types
 */
function findMiddle(profiles, rows, ...types) {
    for (const { tag } of profiles.filter((each) => !isCode(each) && !each.tag.many)) {
        const values = rows.map((row) => row[tag.path]).filter((value) => value !== undefined);
        if (!types.includes(tag.type) || values.length === 0) continue;
        const middle = values.sort((a, b) => (a < b ? -1 : Number(a > b)))[values.length >> 1];
        if (tag.type === "datetime") return { tag, value: `${middle.slice(0, 4)}-01-01` };
        const step = 10 ** Math.max(0, Math.min(2, String(Math.trunc(Number(middle))).length - 2));
        const rounds = typeof middle === "number" && middle >= 1 && middle < 1e15;
        return { tag, value: rounds ? Math.floor(middle / step) * step : middle };
    }
    return undefined;
}

/** @param {Sample} sample @returns {Example | undefined} */
function searchText(sample) {
    const found = findText(sample);
    if (!found) return undefined;
    if (sample.dialect.lang === "tableql")
        return { label: "Search every field", query: found.word };
    const query = comparison(sample.dialect, found.tag, "imatches", found.word);
    return { label: "Search text", query };
}

/** @param {Sample} sample @returns {Example | undefined} */
function combine(sample) {
    const { dialect, profiles } = sample;
    const kind = findKind(sample);
    const ofKind = (/** @type {Row} */ row) => [row[kind.tag.path]].flat().includes(kind.value);
    const rows = kind ? sample.rows.filter(ofKind) : sample.rows;
    const middle = findMiddle(profiles, rows, "integer") ?? findMiddle(profiles, rows, "float");
    const conditions = [
        kind && equality(dialect, kind.tag, kind.value),
        middle && comparison(dialect, middle.tag, ">=", middle.value),
    ].filter(Boolean);
    if (conditions.length === 0) return undefined;
    const label = conditions.length > 1 ? "Combine conditions" : "Filter by value";
    return { label, query: conditions.join(dialect.lang === "tableql" ? " " : " and ") };
}

/** @param {Sample} sample @returns {Example | undefined} */
function compareDates({ dialect, profiles, rows }) {
    const middle = findMiddle(profiles, rows, "datetime");
    if (!middle) return undefined;
    return { label: "Compare dates", query: comparison(dialect, middle.tag, ">=", middle.value) };
}

/** @param {Sample} sample @returns {Example | undefined} */
function mixNamespaces({ dialect, profiles, rows }) {
    const [main] = profiles;
    const home = namespaceOf(main.tag.path);
    const others = profiles.filter(({ tag }) => namespaceOf(tag.path) !== home);
    const having = rows.filter((row) => main.tag.path in row);
    const middle = findMiddle(others, having, "integer", "float");
    if (!middle) return undefined;
    const query = `has ${main.tag.path} and ${comparison(dialect, middle.tag, ">=", middle.value)}`;
    return { label: "Mix namespaces", query };
}

/** @param {Sample} sample @returns {Example | undefined} */
function followLink({ dialect, profiles, rows }) {
    const links = profiles.filter(({ tag }) => tag.type === "link");
    for (const { tag, distinct } of links) {
        const targets = rows.filter((row) => distinct.includes(row.id));
        const middle =
            findMiddle(profiles, targets, "datetime") ?? findMiddle(profiles, targets, "integer");
        if (!middle) continue;
        const inner = comparison(dialect, middle.tag, ">=", middle.value);
        return { label: "Follow a link", query: `${tag.path} links to (${inner})` };
    }
    if (links.length === 0) return undefined;
    return { label: "Follow a link", query: equality(dialect, links[0].tag, links[0].distinct[0]) };
}

/** @param {Sample} sample @returns {Example | undefined} */
function findGaps({ dialect, profiles, rows }) {
    const [main] = profiles;
    const having = rows.filter((row) => main.tag.path in row);
    const patchy = profiles.find(({ tag }) => {
        const count = having.filter((row) => tag.path in row).length;
        return count > 0 && count < having.length;
    });
    if (dialect.lang === "tableql") {
        const query = patchy && `${fieldOf(dialect, patchy.tag.path)} is empty`;
        return query ? { label: "Find gaps", query } : undefined;
    }
    if (!patchy) return { label: "Find by tag", query: `has ${main.tag.path}` };
    return { label: "Find gaps", query: `has ${main.tag.path} and missing ${patchy.tag.path}` };
}

/** @param {Sample} sample @returns {Example | undefined} */
function searchField(sample) {
    const found = findText(sample);
    if (!found) return undefined;
    const query = comparison(sample.dialect, found.tag, ":", found.word);
    return { label: "Search one field", query };
}

/** @param {Sample} sample @returns {Example | undefined} */
function oneOf(sample) {
    const kind = findKind(sample);
    if (kind?.second === undefined) return undefined;
    const list = [kind.value, kind.second].map((each) => literalOf(sample.dialect, "string", each));
    return { label: "Pick from a list", query: `${kind.tag.path} in (${list.join(", ")})` };
}

/** @param {Sample} sample @returns {Example | undefined} */
function pattern({ dialect, profiles }) {
    const text = profiles.find((each) => each.tag.type === "string" && !isCode(each));
    const start = text?.values.map((value) => /^\p{L}+/u.exec(value)?.[0]).find(Boolean);
    if (!text || !start) return undefined;
    const operator = dialect.lang === "tableql" ? "~=" : "regex";
    const query = comparison(dialect, text.tag, operator, `^${start}`);
    return { label: "Match a pattern", query };
}

/** @param {Sample} sample @returns {Example} */
function sort({ dialect, profiles, rows }) {
    const { tag } = findMiddle(profiles, rows, "integer", "float", "datetime") ?? {};
    return { label: "Sort", query: `ORDER BY ${tag ? fieldOf(dialect, tag.path) : "id"} DESC` };
}

/**
 * @param {Dialect} dialect
 * @param {import("../../lib/schema.js").Tag[]} tags
 * @param {Row[]} rows Some of those that an empty query finds.
 * @returns {Example[]}
 */
export function examplesFor(dialect, tags, rows) {
    const isField = (/** @type {{path: string}} */ { path }) => fieldOf(dialect, path) !== path;
    const found = profile(dialect.lang === "tableql" ? tags.filter(isField) : tags, rows);
    const main = leader(found);
    if (!main) return [];
    const profiles = [main, ...ranked(found, () => 0).filter((each) => each !== main)];
    const makers = dialect.lang === "tableql"
        ? [searchText, searchField, combine, compareDates, findGaps, sort, pattern]
        : [searchText, combine, followLink, mixNamespaces, findGaps, compareDates, oneOf, pattern];
    return makers.flatMap((make) => make({ dialect, rows, profiles }) ?? []).slice(0, MAX_EXAMPLES);
}
