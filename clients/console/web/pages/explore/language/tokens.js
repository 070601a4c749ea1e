// Splits BFQL and TableQL into words as the server does. It only serves colouring, completion and
// narrowing: whether a query is right is for the server to say.

/**
 * @typedef {"keyword" | "operator" | "tag" | "string" | "number" | "variable" | "punctuation"
 *   | "word"} TokenKind
 * @typedef {{start: number, end: number}} Span Offsets into a JavaScript string.
 * @typedef {Span & {kind: TokenKind, text: string}} Token
 */

const NAME = String.raw`[\p{L}\p{M}\p{N}_-]+`;
const WORD_ENDS = String.raw`(?![\p{L}\p{M}\p{N}_/.:+-])`;

/** @param {string} source */
const sticky = (source) => new RegExp(source, "iuy");

/** @type {[TokenKind, RegExp][]} */
const BFQL_WORDS = [
    ["string", /"(?:[^"\\]|\\[^]?)*"?/y],
    ["string", /mime:[^\s(),;"]*/iy],
    ["variable", sticky(String.raw`\$${NAME}`)],
    ["tag", sticky(`(?:${NAME}/${NAME}|id)${WORD_ENDS}`)],
    ["keyword", sticky(`(?:and|or|not|has|missing)${WORD_ENDS}`)],
    ["operator", sticky(`(?:i?is|i?matches|i?regex|in|links|to)${WORD_ENDS}`)],
    ["number", sticky(String.raw`(?:true|false|[-+]?\.?\d[\d.:+a-z-]*)${WORD_ENDS}`)],
    ["word", /[\p{L}\p{M}\p{N}_/.:+-]+/uy],
    ["operator", /[<>=!&|~]+/y],
];

const SIGN = /:|==?|!=|~=|<=?|>=?/y;
const QUOTED = /"[^"]*"?|'[^']*'?/y;
const UP_TO_SIGN = /(?:(?![:=<>]|[!~]=)\S)+/y;
const UP_TO_SPACE = /\S+/y;
const JOINER = /(?:and|or)(?!\S)/iy;
const ORDER_BY = /order\s+by(?!\S)/iy;
const DIRECTION = /(?:asc|desc)(?!\S)/iy;
const EMPTINESS = /is\s+(?:not\s+)?empty(?!\S)/iy;

/** Reads a text from left to right. Between tokens it is past all white space. */
class Scanner {
    /** @param {string} text */
    constructor(text) {
        this.text = text;
        this.at = text.length - text.trimStart().length;
        /** @type {Token[]} */
        this.tokens = [];
    }

    get done() {
        return this.at >= this.text.length;
    }

    /** @param {RegExp} pattern Sticky. */
    peek(pattern) {
        pattern.lastIndex = this.at;
        return pattern.exec(this.text)?.[0];
    }

    /**
     * @param {TokenKind} kind
     * @param {RegExp} pattern Sticky.
     */
    take(kind, pattern) {
        const text = this.peek(pattern);
        if (!text) return undefined;
        /** @type {Token} */
        const token = { kind, text, start: this.at, end: this.at + text.length };
        this.tokens.push(token);
        this.at = token.end;
        this.at += this.peek(/\s+/y)?.length ?? 0;
        return token;
    }
}

/**
 * @param {[TokenKind, RegExp][]} words Sticky patterns, of which the first that matches wins.
 * @param {string} text
 */
export function tokensBy(words, text) {
    const scanner = new Scanner(text);
    while (!scanner.done) {
        if (!words.some(([kind, pattern]) => scanner.take(kind, pattern)))
            scanner.take("punctuation", /[^]/uy);
    }
    return scanner.tokens;
}

/** @param {string} text */
export function bfqlTokens(text) {
    return tokensBy(BFQL_WORDS, text);
}

/** @param {Scanner} scanner */
function takeValue(scanner) {
    const kind = scanner.peek(/-?\d\S*/y) ? "number" : "string";
    return scanner.take("string", QUOTED) ?? scanner.take(kind, UP_TO_SPACE);
}

/** @param {Scanner} scanner */
function takeClause(scanner) {
    const word = scanner.take("string", QUOTED) ?? scanner.take("word", UP_TO_SIGN);
    if (!word) {
        scanner.take("word", UP_TO_SPACE);
        return;
    }
    const operator = scanner.take("operator", SIGN) ?? scanner.take("operator", EMPTINESS);
    if (!operator) return;
    word.kind = "tag";
    const isSpaced = scanner.at > operator.end;
    const lacksValue = isSpaced && (scanner.peek(JOINER) || scanner.peek(ORDER_BY));
    if (isSign(operator) && !lacksValue) takeValue(scanner);
}

/** @param {string} text */
export function tableqlTokens(text) {
    const scanner = new Scanner(text);
    while (!scanner.done && !scanner.take("keyword", ORDER_BY)) {
        if (!scanner.take("keyword", JOINER)) takeClause(scanner);
    }
    if (!scanner.take("tag", QUOTED)) scanner.take("tag", UP_TO_SPACE);
    scanner.take("keyword", DIRECTION);
    while (!scanner.done) scanner.take("word", UP_TO_SPACE);
    return scanner.tokens;
}

/** Whether it is an operator such as `<=`, rather than one made of words. @param {Token} token */
export function isSign(token) {
    return token.kind === "operator" && !/^\p{L}/u.test(token.text);
}

/**
 * Whether the token is one of these keywords or operators, given in lower case.
 * @param {Token | undefined} token
 * @param {...string} words
 */
export function isWord(token, ...words) {
    if (!token || !["keyword", "operator", "punctuation"].includes(token.kind)) return false;
    return words.includes(token.text.toLowerCase().replace(/\s+/g, " "));
}

/**
 * The stretch of text that an error's position means: from there to the end of its token. At the
 * end of the text it is empty.
 * @param {string} text
 * @param {Span[]} tokens
 * @param {{line: number, column?: number}} position From 1, in code points.
 * @returns {Span}
 */
export function spanAt(text, tokens, { line, column = 1 }) {
    const lines = text.split("\n");
    const above = lines.slice(0, line - 1).reduce((size, each) => size + each.length + 1, 0);
    const before = [...(lines[line - 1] ?? "")].slice(0, column - 1).join("");
    const start = Math.min(above + before.length, text.length);
    const token = tokens.find((each) => each.start <= start && start < each.end);
    return { start, end: token?.end ?? start + (/^\S*/.exec(text.slice(start))?.[0].length ?? 0) };
}
