// JSON that keeps 64-bit integers exact: one that a number would round is a bigint.

const LONG_DIGITS = /\d{16}/;
const WHOLE_NUMBER = /^-?\d+$/;

/**
 * @param {string} _key
 * @param {unknown} value
 * @param {{source?: string}} [context]
 */
function keepExact(_key, value, context) {
    const source = context?.source ?? "";
    const rounded = typeof value === "number" && !Number.isSafeInteger(value);
    return rounded && WHOLE_NUMBER.test(source) ? BigInt(source) : value;
}

/**
 * @param {string} text
 * @returns {any}
 */
export function parseJson(text) {
    // A reviver makes parsing several times slower, and few replies need it.
    return LONG_DIGITS.test(text) ? JSON.parse(text, keepExact) : JSON.parse(text);
}

/**
 * @param {unknown} value
 * @param {number} [indent]
 */
export function stringifyJson(value, indent) {
    // Without rawJSON a bigint goes as a string, which the server also takes for an integer.
    const raw = Reflect.get(JSON, "rawJSON") ?? String;
    return JSON.stringify(
        value, (_key, item) => (typeof item === "bigint" ? raw(String(item)) : item), indent);
}
