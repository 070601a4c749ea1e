// How BFQL and TableQL write tags, values and conditions.
import { nameOf, namespaceOf } from "../../../lib/schema.js";
import { bfqlTokens, tableqlTokens } from "./tokens.js";

/**
 * @typedef {import("../../../lib/schema.js").Tag} Tag
 * @typedef {{lang: string, namespace: string}} Dialect The namespace matters only to TableQL.
 */

/** Whether values of the type have a size, and so a histogram. @param {string} type */
export function isScalar(type) {
    return ["integer", "float", "datetime", "duration"].includes(type);
}

/**
 * @param {Dialect} dialect
 * @param {string} text
 */
export function tokensOf({ lang }, text) {
    return lang === "tableql" ? tableqlTokens(text) : bfqlTokens(text);
}

/**
 * What a query calls the tag.
 * @param {Dialect} dialect
 * @param {string} path
 */
export function fieldOf({ lang, namespace }, path) {
    return lang === "tableql" && namespaceOf(path) === namespace ? nameOf(path) : path;
}

/**
 * The path that a query means by a field.
 * @param {Dialect} dialect
 * @param {string} field
 */
export function pathOf({ lang, namespace }, field) {
    return lang === "tableql" && !field.includes("/") ? `${namespace}/${field}` : field;
}

/**
 * The paths that a query names, in order.
 * @param {Dialect} dialect
 * @param {string} text
 */
export function pathsIn(dialect, text) {
    const fields = tokensOf(dialect, text).filter((token) => token.kind === "tag");
    return [...new Set(fields.map((token) => pathOf(dialect, token.text)))];
}

/** The text that queries see in one value: a term's own, a binary's type. @param {any} value */
export function textOf(value) {
    return String(value?.value ?? value?.mime?.split(";")[0] ?? value);
}

/** Midnight is written as its date. @param {string} type @param {unknown} value */
function scalarText(type, value) {
    return type === "datetime" ? String(value).replace("T00:00:00Z", "") : String(value);
}

/** A string, as BFQL and path selectors write it. @param {string} text */
export function quoted(text) {
    return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

/** Nothing if the text has both kinds of quote and needs one. @param {string} text */
function tableqlText(text) {
    if (/^[^\s"'=]\S*$/.test(text) && !/^(and|or|order)$/i.test(text)) return text;
    const quote = ['"', "'"].find((each) => !text.includes(each));
    return quote && quote + text + quote;
}

/**
 * One value as a literal, or nothing if the language cannot spell it.
 * @param {Dialect} dialect
 * @param {string} type
 * @param {unknown} value
 */
export function literalOf({ lang }, type, value) {
    if (isScalar(type) || type === "boolean") return scalarText(type, value);
    const text = textOf(value);
    if (lang === "tableql") return tableqlText(text);
    return type === "binary" ? `mime:${text}` : quoted(text);
}

/**
 * @param {Dialect} dialect
 * @param {Tag} tag
 * @param {string} operator
 * @param {unknown} value
 */
export function comparison(dialect, tag, operator, value) {
    const parts = [fieldOf(dialect, tag.path), operator, literalOf(dialect, tag.type, value)];
    return parts.join(dialect.lang === "tableql" ? "" : " ");
}

/**
 * The condition that the tag has this value.
 * @param {Dialect} dialect
 * @param {Tag} tag
 * @param {unknown} value
 */
export function equality(dialect, tag, value) {
    if (dialect.lang !== "tableql") {
        return comparison(dialect, tag, isScalar(tag.type) ? "=" : "is", value);
    }
    if (literalOf(dialect, tag.type, value)) {
        return comparison(dialect, tag, tag.type === "binary" ? ":" : "=", value);
    }
    // TableQL's quotes have no escapes, but its patterns have.
    const pattern = textOf(value).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll('"', "\\x22");
    return comparison(dialect, tag, "~=", `^${pattern}$`);
}
