// Adds conditions to a query and takes them out again, keeping the rest as it was typed.
import { comparison, pathOf, tokensOf } from "./spelling.js";
import { isSign, isWord } from "./tokens.js";

/**
 * @typedef {import("./spelling.js").Dialect} Dialect
 * @typedef {import("./spelling.js").Tag} Tag
 * @typedef {import("./tokens.js").Token} Token
 * @typedef {{from: unknown, to: unknown, first: boolean, last: boolean}} Bucket Of a histogram.
 * @typedef {{text: string, tokens: Token[]}} Condition
 * @typedef {{groups: Condition[][], order: string}} Outline An object matches if it meets every
 *   condition of some group. BFQL has brackets, and so needs only one group.
 */

/**
 * Splits at a keyword, wherever it is outside brackets.
 * @param {Token[]} tokens
 * @param {string} keyword
 */
function splitAt(tokens, keyword) {
    /** @type {Token[][]} */
    const parts = [[]];
    let depth = 0;
    for (const token of tokens) {
        depth += Number(isWord(token, "(")) - Number(isWord(token, ")"));
        if (depth === 0 && isWord(token, keyword)) parts.push([]);
        else parts[parts.length - 1].push(token);
    }
    return parts.filter((part) => part.length > 0);
}

/** TableQL's clauses, without those that it ignores for lack of a value. @param {Token[]} tokens */
function clausesOf(tokens) {
    /** @type {Token[][]} */
    const clauses = [];
    tokens.forEach((token, index) => {
        const continues = token.kind === "operator" || (index > 0 && isSign(tokens[index - 1]));
        if (token.kind === "keyword") return;
        if (continues) clauses[clauses.length - 1].push(token);
        else clauses.push([token]);
    });
    return clauses.filter((clause) => !isSign(clause[clause.length - 1]));
}

/** TableQL forgives an open quote, which would swallow whatever is added. @param {Token} last */
function missingQuote({ text }) {
    const opens = /^["']/.test(text);
    return opens && (text.length === 1 || !text.endsWith(text[0])) ? text[0] : "";
}

/**
 * @param {Dialect} dialect
 * @param {string} query
 * @returns {Outline}
 */
function outline(dialect, query) {
    const all = tokensOf(dialect, query);
    /** @param {Token[]} tokens */
    const condition = (tokens) => {
        const last = tokens[tokens.length - 1];
        return { tokens, text: query.slice(tokens[0].start, last.end) + missingQuote(last) };
    };
    if (dialect.lang !== "tableql") {
        const either = splitAt(all, "or").length > 1;
        const whole = { text: `(${query.trim()})`, tokens: [] };
        return { groups: [either ? [whole] : splitAt(all, "and").map(condition)], order: "" };
    }
    const orderAt = all.find((token) => isWord(token, "order by"))?.start ?? query.length;
    const groups = splitAt(all.filter((token) => token.start < orderAt), "or")
        .map((tokens) => clausesOf(tokens).map(condition))
        .filter((group) => group.length > 0);
    return { groups: groups.length > 0 ? groups : [[]], order: query.slice(orderAt).trim() };
}

/**
 * @param {Dialect} dialect
 * @param {string} query
 * @param {(condition: Condition) => boolean} drops
 * @param {string[]} added
 */
function rewrite(dialect, query, drops, added) {
    const { groups, order } = outline(dialect, query);
    const texts = groups.map((group) =>
        [...group.filter((each) => !drops(each)).map((each) => each.text), ...added].join(
            dialect.lang === "tableql" ? " " : " and ",
        ),
    );
    // A group with no condition left holds for every row.
    return `${texts.includes("") ? "" : texts.join(" OR ")} ${order}`.trim();
}

/**
 * Recognises a condition however it is spaced.
 * @param {Dialect} dialect
 * @param {string} text
 * @returns {(condition: Condition) => boolean}
 */
function sameAs(dialect, text) {
    /** @param {Token[]} tokens */
    const words = (tokens) => tokens.map((token) => token.text).join(" ");
    const wanted = words(tokensOf(dialect, text));
    return (condition) => words(condition.tokens) === wanted;
}

/**
 * Recognises a lower or upper bound on the tag.
 * @param {Dialect} dialect
 * @param {Tag} tag
 * @returns {(condition: Condition) => boolean}
 */
function bounds(dialect, tag) {
    return ({ tokens }) =>
        tokens.length === 3 &&
        pathOf(dialect, tokens[0].text) === tag.path &&
        isWord(tokens[1], "<", "<=", ">", ">=");
}

/**
 * Whether the query asks this of every match.
 * @param {Dialect} dialect
 * @param {string} query
 * @param {string} condition
 */
export function requires(dialect, query, condition) {
    return outline(dialect, query).groups.every((group) => group.some(sameAs(dialect, condition)));
}

/**
 * The query with the condition added, or taken out if it is there.
 * @param {Dialect} dialect
 * @param {string} query
 * @param {string} condition
 */
export function toggle(dialect, query, condition) {
    const added = requires(dialect, query, condition) ? [] : [condition];
    return rewrite(dialect, query, sameAs(dialect, condition), added);
}

/**
 * An edge between two buckets of floats, without the noise of computing it: 3.9784999999999995 is
 * 3.9785. `below` says that the short form belongs to the lower bucket.
 * @param {unknown} edge
 * @param {number} width Of the bucket.
 */
function tidy(edge, width) {
    const short = typeof edge === "number" ? Number(edge.toPrecision(14)) : NaN;
    const isNoise = Math.abs(short - Number(edge)) < width * 1e-9;
    return { value: isNoise ? short : edge, below: isNoise && short < Number(edge) };
}

/**
 * The query with the tag held to a range of its matches. That implies the bounds which they all
 * met before, so those go.
 * @param {Dialect} dialect
 * @param {string} query
 * @param {Tag} tag
 * @param {Bucket} bucket
 */
export function withRange(dialect, query, tag, { from, to, first, last }) {
    const shared = (/** @type {Condition} */ each) =>
        bounds(dialect, tag)(each) && requires(dialect, query, each.text);
    // The outermost edges are stored values, and must stay as they are.
    const width = tag.type === "float" ? Number(to) - Number(from) : 0;
    const [low, high] = [tidy(from, first ? 0 : width), tidy(to, last ? 0 : width)];
    return rewrite(dialect, query, shared, [
        comparison(dialect, tag, low.below ? ">" : ">=", low.value),
        comparison(dialect, tag, last || high.below ? "<=" : "<", high.value),
    ]);
}

/**
 * The query without its bounds on the tag, or nothing if it has none.
 * @param {Dialect} dialect
 * @param {string} query
 * @param {Tag} tag
 */
export function withoutRange(dialect, query, tag) {
    const isBound = bounds(dialect, tag);
    const bounded = outline(dialect, query).groups.every((group) => group.some(isBound));
    return bounded ? rewrite(dialect, query, isBound, []) : undefined;
}

/**
 * The query without TableQL's ORDER BY, which would overrule a sort by column.
 * @param {Dialect} dialect
 * @param {string} query
 */
export function withoutOrder(dialect, query) {
    const { order } = outline(dialect, query);
    return order ? query.slice(0, query.lastIndexOf(order)).trim() : query;
}
