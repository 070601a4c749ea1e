// Splits the graph languages into words, for colouring only.

/** @typedef {import("../language/tokens.js").TokenKind} TokenKind */

const STRING = /"(?:[^"\\]|\\[^]?)*"?|'(?:[^'\\]|\\[^]?)*'?/y;
const VARIABLE = /\$[\p{L}\p{N}_-]*/uy;

/** @type {Record<string, [TokenKind, RegExp][]>} The first that matches wins. */
const WORDS = {
    paths: [
        ["punctuation", /;.*/y],
        ["string", /"(?:[^"\\]|\\[^]?)*"?/y],
        ["keyword", /(?:and|or|only|not)\b/iy],
        ["number", /\d+\b/y],
        ["operator", /\*/y],
        ["word", /[^\s()";*]+/y],
    ],
    quads: [
        ["string", STRING],
        ["string", /\/(?:[^/\\]|\\[^]?)*\/?[ic]*/y],
        ["tag", /<[^\s>]*>?|[\p{L}\p{N}_.-]*:(?:[\p{L}\p{M}\p{N}_.:%-]|\\[^]?)*/uy],
        ["variable", VARIABLE],
        ["number", /@[a-z\d-]*|\{[^}]*\}?/iy],
        ["keyword", /(?:and|or|but|not|a)\b/y],
        ["operator", /[|;,!*^]/y],
        ["word", /[\p{L}\p{N}_-]+/uy],
    ],
    versa: [
        ["string", STRING],
        ["variable", VARIABLE],
        ["operator", /->|<-|\|-/y],
        ["number", /-?\d+(?:\.\d+)?(?:e[-+]?\d+)?|(?:true|false)\b/iy],
        ["tag", /(?:[\p{L}_][\p{L}\p{N}_-]*)?:(?:[\p{L}\p{M}\p{N}_%]|[.-](?=[\p{L}\p{N}]))*/uy],
        ["keyword", /\p{L}[\p{L}\p{N}-]*(?=\s*\()/uy],
        ["operator", /[-*.@]/y],
        ["word", /[\p{L}\p{N}_]+/uy],
    ],
};

/** @type {[TokenKind, RegExp]} */
const OTHER = ["punctuation", /[^]/uy];

/**
 * @param {RegExp} pattern Sticky.
 * @param {string} text
 * @param {number} start
 */
function matchAt(pattern, text, start) {
    pattern.lastIndex = start;
    return pattern.exec(text)?.[0] ?? "";
}

/**
 * @param {string} lang
 * @param {string} text
 * @returns {import("../language/tokens.js").Token[]}
 */
export function graphTokens(lang, text) {
    const tokens = [];
    for (let start = 0; start < text.length;) {
        const [kind, pattern] = WORDS[lang].find(([, each]) => matchAt(each, text, start)) ?? OTHER;
        const word = matchAt(pattern, text, start);
        if (word.trim()) tokens.push({ kind, text: word, start, end: start + word.length });
        start += word.length;
    }
    return tokens;
}
