// Splits the graph languages into words, for colouring only.

import { tokensBy } from "../language/tokens.js";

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

/**
 * @param {string} lang
 * @param {string} text
 */
export function graphTokens(lang, text) {
    return tokensBy(WORDS[lang], text);
}
