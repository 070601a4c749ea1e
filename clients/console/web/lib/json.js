// JSON that keeps 64-bit integers exact: one that a number would round is a bigint.

const LONG_DIGITS = /\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/**
 * Not every browser shows a reviver the source of a number, so its digits are wrapped beforehand.
 * @param {string} token
 */
function wrapIfRounded(token) {
    const isRounded = /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
    return isRounded ? `{"$digits":"${token}"}` : token;
}

/**
 * @param {string} text
 * @returns {any}
 */
export function parseJson(text) {
    // A reviver makes parsing several times slower, and few replies need it.
    if (!LONG_DIGITS.test(text))
        return JSON.parse(text);
    return JSON.parse(text.replace(STRING_OR_NUMBER, wrapIfRounded),
        (_key, value) => (value?.$digits ? BigInt(value.$digits) : value));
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
