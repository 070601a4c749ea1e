// Judges tags by some of their values: which make good columns, facets and examples.
import { nameOf, namespaceOf } from "../../lib/schema.js";
import { isTitle } from "../../lib/titles.js";
import { isScalar, textOf } from "./language/spelling.js";

/**
 * @typedef {import("../../lib/schema.js").Tag} Tag
 * @typedef {{id: string} & Record<string, any>} Row
 * @typedef {object} Profile
 * @property {Tag} tag
 * @property {number} filled The rows that have the tag.
 * @property {any[]} values Each member of a set counts.
 * @property {any[]} distinct Commonest first.
 * @property {number} length Of a value's text, on average.
 */

const MAX_COLUMNS = 10;
const MAX_FACETS = 6;
const MEMBERS_READ = 20;
const LONG_TEXT = 60;

/**
 * Profiles of the tags that some row has.
 * @param {Tag[]} tags
 * @param {Row[]} rows
 * @returns {Profile[]}
 */
export function profile(tags, rows) {
    return tags.flatMap((tag) => {
        const cells = rows.map((row) => row[tag.path]).filter((cell) => cell !== undefined);
        if (cells.length === 0) return [];
        const values = cells.flatMap((cell) => (tag.many ? cell.slice(0, MEMBERS_READ) : [cell]));
        /** @type {Map<string, {value: unknown, count: number}>} */
        const seen = new Map();
        for (const value of values) {
            seen.set(textOf(value), { value, count: (seen.get(textOf(value))?.count ?? 0) + 1 });
        }
        const counted = [...seen.values()].sort((a, b) => b.count - a.count);
        const distinct = counted.map((each) => each.value);
        const length = values.reduce((sum, value) => sum + textOf(value).length, 0) / values.length;
        return [{ tag, filled: cells.length, values, distinct, length }];
    });
}

/** Whether it is a serial number or the like, which tells a reader little. @param {Profile} it */
export function isCode({ tag }) {
    return /(^|[_-])(id|key|uuid|isbn|ean|sku)\d*$/i.test(nameOf(tag.path));
}

/** Whether its values sort objects into a few kinds. @param {Profile} profile */
export function isCategory({ tag, values, distinct, length }) {
    if (tag.type === "boolean") return true;
    return !isScalar(tag.type) && length < LONG_TEXT && distinct.length <= values.length * 0.8;
}

/**
 * The tag that best stands for the rows: a title if many have one, or else the most used.
 * @param {Profile[]} profiles
 * @returns {Profile | undefined}
 */
export function leader(profiles) {
    const weight = (/** @type {Profile} */ each) => each.filled * (isTitle(each.tag) ? 3 : 1);
    return [...profiles].sort((a, b) => weight(b) - weight(a))[0];
}

/**
 * Best first. A tag counts for more if most rows have it, and in the leader's namespace.
 * @param {Profile[]} profiles
 * @param {(profile: Profile) => number} merit Where being in every row is worth 3.
 */
export function ranked(profiles, merit) {
    const fullest = Math.max(...profiles.map((each) => each.filled));
    const home = namespaceOf(leader(profiles)?.tag.path ?? "");
    /** @param {Profile} each */
    const score = (each) => merit(each) + Math.round((each.filled / fullest) * 3)
        + Number(namespaceOf(each.tag.path) === home);
    return [...profiles].sort((a, b) => score(b) - score(a));
}

/**
 * What names the objects, then what the query asks about, then what most of them have.
 * @param {Profile[]} profiles
 * @param {string[]} named The paths in the query and the sort.
 */
export function chooseColumns(profiles, named) {
    const first = leader(profiles);
    return ranked(profiles, (each) => {
        const isLong = each.length > LONG_TEXT;
        if (each === first && isTitle(each.tag)) return 20;
        if (named.includes(each.tag.path)) return isLong ? 6 : 10;
        if (isCode(each) || each.tag.type === "pointer") return -3;
        if (isLong) return -1.5;
        if (each.tag.many) return -0.5;
        return isCategory(each) && each.tag.type !== "boolean" ? 0.5 : 0;
    }).slice(0, MAX_COLUMNS).map(({ tag }) => tag.path);
}

/**
 * Categories and quantities in turn. Counting a tag whose every value differs is slow and says
 * nothing, so such text is left for the user to ask for.
 * @param {Profile[]} profiles
 * @param {string[]} named The paths in the query.
 */
export function chooseFacets(profiles, named) {
    const useful = ranked(profiles, (each) => (named.includes(each.tag.path) ? 10 : 0))
        .filter((each) => !isCode(each));
    const categories = useful.filter(isCategory);
    const quantities = useful.filter(({ tag }) => isScalar(tag.type));
    const inTurn = useful.flatMap((_, index) => [categories[index], quantities[index]]);
    return inTurn.filter(Boolean).slice(0, MAX_FACETS).map(({ tag }) => tag.path);
}
