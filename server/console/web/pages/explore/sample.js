// Judges tags by some of their values: which make good columns, facets and examples.
import { isScalar, splitPath, textOf } from "./language/spelling.js";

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
        const ranked = [...seen.values()].sort((a, b) => b.count - a.count);
        const distinct = ranked.map((each) => each.value);
        const length = values.reduce((sum, value) => sum + textOf(value).length, 0) / values.length;
        return [{ tag, filled: cells.length, values, distinct, length }];
    });
}

/** Whether it says what an object is called. @param {{tag: Tag}} profile */
export function isTitle({ tag }) {
    return /^(title|name|label)$/i.test(splitPath(tag.path).name);
}

/** Whether it is a serial number or the like, which tells a reader little. @param {Profile} it */
export function isCode({ tag }) {
    return /(^|[_-])(id|key|uuid|isbn|ean|sku)\d*$/i.test(splitPath(tag.path).name);
}

/** Whether its values sort objects into a few kinds. @param {Profile} profile */
export function isCategory({ tag, values, distinct, length }) {
    if (tag.type === "boolean") return true;
    return !isScalar(tag.type) && length < LONG_TEXT && distinct.length <= values.length * 0.8;
}

/**
 * The best few by a score, the earlier of equals first.
 * @param {Profile[]} profiles
 * @param {number} count
 * @param {(profile: Profile) => number} score
 */
function best(profiles, count, score) {
    const sorted = [...profiles].sort((a, b) => score(b) - score(a));
    return sorted.slice(0, count).map(({ tag }) => tag.path);
}

/**
 * What names the objects, then what the query asks about, then what most of them have.
 * @param {Profile[]} profiles
 * @param {string[]} named The paths in the query and the sort.
 */
export function chooseColumns(profiles, named) {
    const fullest = Math.max(...profiles.map((each) => each.filled));
    return best(profiles, MAX_COLUMNS, (each) => {
        const share = each.filled / fullest;
        if (isTitle(each) && share >= 0.3) return 20 + share;
        if (named.includes(each.tag.path)) return each.length > LONG_TEXT ? 9 : 10;
        const dull = isCode(each) || each.tag.type === "pointer";
        const bonus = dull ? -3 : each.length > LONG_TEXT ? -1 : isScalar(each.tag.type) ? 0 : 0.5;
        return Math.round(share * 3) + bonus;
    });
}

/**
 * Categories and quantities in turn. Counting a tag whose every value differs is slow and says
 * nothing, so such text is left for the user to ask for.
 * @param {Profile[]} profiles
 * @param {string[]} kept Those to show in any case, such as one that has just been clicked.
 */
export function chooseFacets(profiles, kept) {
    const fullest = Math.max(...profiles.map((each) => each.filled));
    const useful = profiles.filter((each) => !isCode(each) && each.filled >= fullest / 4);
    const fill = (/** @type {Profile} */ each) => Math.round((each.filled / fullest) * 3);
    const categories = best(useful.filter(isCategory), MAX_FACETS, (each) => {
        return fill(each) - each.distinct.length / each.values.length;
    });
    const quantities = best(useful.filter(({ tag }) => isScalar(tag.type)), MAX_FACETS, fill);
    const inTurn = Array.from({ length: MAX_FACETS }, (_, at) => [categories[at], quantities[at]]);
    const all = new Set([...kept, ...inTurn.flat().filter(Boolean)]);
    return [...all].slice(0, Math.max(MAX_FACETS, kept.length));
}
