// What could be typed next in BFQL or TableQL: tags, the operators that fit a tag's type, values.
import { fieldOf, isScalar, literalOf, pathOf, tokensOf } from "./spelling.js";
import { isSign, isWord } from "./tokens.js";

/**
 * @typedef {import("./spelling.js").Dialect} Dialect
 * @typedef {import("./spelling.js").Tag} Tag
 * @typedef {import("./tokens.js").Token} Token
 * @typedef {object} Choice
 * @property {string} label
 * @property {import("./tokens.js").TokenKind} kind
 * @property {string} detail
 * @property {string} insert
 * @typedef {import("./tokens.js").Span & {choices: Choice[]}} Completion Replaces its span.
 * @typedef {Dialect & {tags: Tag[], valuesOf: (path: string) => unknown[]}} Vocabulary
 */

const MAX_CHOICES = 50;

const TEXT = {
    is: "equals",
    iis: "equals, in any case",
    matches: "contains",
    imatches: "contains, in any case",
    regex: "matches a pattern",
    iregex: "matches a pattern, in any case",
};
const ORDERED = {
    "=": "equals",
    "!=": "differs from",
    "<": "is less than",
    "<=": "is at most",
    ">": "is more than",
    ">=": "is at least",
};

/** @type {Record<string, Record<string, string>>} */
const OPERATORS = {
    string: TEXT,
    pointer: TEXT,
    boolean: { is: "true or false" },
    integer: ORDERED,
    float: ORDERED,
    duration: ORDERED,
    datetime: { ...ORDERED, "<": "is before", "<=": "is up to", ">": "is after", ">=": "is from" },
    binary: { is: "has the MIME type" },
    link: { is: "points at an id", "links to": "points at a match of another query" },
    term: { ...TEXT, ...ORDERED },
};

/**
 * @param {Choice["kind"]} kind
 * @param {Record<string, string>} details By label.
 * @returns {Choice[]}
 */
function words(kind, details) {
    return Object.entries(details).map(([label, detail]) => {
        const opensBracket = label === "in" || label === "links to";
        return { label, kind, detail, insert: label + (opensBracket ? " (" : " ") };
    });
}

/**
 * @param {Vocabulary} vocabulary
 * @param {string} ending
 * @returns {Choice[]}
 */
function tagChoices(vocabulary, ending) {
    const choices = vocabulary.tags.map((tag) => {
        const label = fieldOf(vocabulary, tag.path);
        const type = tag.many ? `set of ${tag.type}` : tag.type;
        const detail = tag.description ? `${type} · ${tag.description}` : type;
        return { label, kind: /** @type {const} */ ("tag"), detail, insert: label + ending };
    });
    return choices.sort((a, b) => Number(a.label.includes("/")) - Number(b.label.includes("/")));
}

/**
 * @param {Vocabulary} vocabulary
 * @param {Tag | undefined} tag
 * @param {string} ending
 * @returns {Choice[]}
 */
function valueChoices(vocabulary, tag, ending) {
    if (!tag) return [];
    const values = tag.type === "boolean" ? [true, false] : vocabulary.valuesOf(tag.path);
    const kind = isScalar(tag.type) || tag.type === "boolean" ? "number" : "string";
    return [...new Set(values.map((value) => literalOf(vocabulary, tag.type, value) ?? ""))]
        .filter((label) => label && label.length <= 60)
        .map((label) => ({ label, kind, detail: "", insert: label + ending }));
}

/**
 * @param {Vocabulary} vocabulary
 * @param {Token | undefined} token
 */
function tagNamed(vocabulary, token) {
    return token && vocabulary.tags.find((tag) => tag.path === pathOf(vocabulary, token.text));
}

/**
 * @param {Vocabulary} vocabulary
 * @param {Token[]} before
 * @returns {Choice[]}
 */
function bfqlChoices(vocabulary, before) {
    const last = before.at(-1);
    const subjectAt = before.findLastIndex((token) => token.kind === "tag");
    const tag = tagNamed(vocabulary, before[subjectAt]);
    const inList = isWord(before[subjectAt + 1], "in") && isWord(last, "(", ",");

    if (inList) return valueChoices(vocabulary, tag, "");
    if (isWord(last, "has", "missing")) return tagChoices(vocabulary, " ");
    if (!last || isWord(last, "and", "or", "not", "(")) {
        return [
            ...tagChoices(vocabulary, " "),
            ...words("tag", { id: "the object's id" }),
            ...words("keyword", { has: "has a tag", missing: "lacks a tag", not: "the opposite" }),
        ];
    }
    if (last.kind === "tag" && !isWord(before.at(-2), "has", "missing")) {
        const operators = last.text.toLowerCase() === "id" ? TEXT : tag && OPERATORS[tag.type];
        return operators ? words("operator", { ...operators, in: "is one of a list" }) : [];
    }
    if (isWord(last, "links"))
        return [{ label: "to", kind: "operator", detail: "", insert: "to (" }];
    if (isWord(last, "in", "to") || last.kind === "word") return [];
    if (last.kind === "operator") return valueChoices(vocabulary, tag, " ");
    return words("keyword", { and: "both must hold", or: "either may hold" });
}

/** @param {Tag} tag */
function tableqlOperators({ type }) {
    const emptiness = { "is empty": "has no value", "is not empty": "has a value" };
    if (type === "boolean") return { "=": "equals", "!=": "differs from", ...emptiness };
    if (isScalar(type)) return { ...OPERATORS[type], ...emptiness };
    return { ":": "contains", "=": "equals", "!=": "differs from", "~=": TEXT.regex, ...emptiness };
}

/**
 * A search box should not nag, so a field is offered only once some of it has been typed.
 * @param {Vocabulary} vocabulary
 * @param {Token[]} before
 * @param {string} typed
 * @returns {Choice[]}
 */
function tableqlChoices(vocabulary, before, typed) {
    const last = before.at(-1);
    if (isWord(last, "order by")) return tagChoices(vocabulary, " ");
    if (isWord(before.at(-2), "order by")) {
        return words("keyword", { ASC: "least first", DESC: "greatest first" });
    }
    if (last && isSign(last)) {
        return valueChoices(vocabulary, tagNamed(vocabulary, before.at(-2)), " ");
    }
    const field = last?.kind === "word" && tagNamed(vocabulary, last);
    if (field) return words("operator", tableqlOperators(field));
    if (typed.length < 2) return [];
    const order = words("keyword", { "ORDER BY": "sort by a field" });
    return [...tagChoices(vocabulary, " "), ...order].filter((each) => rank(each, typed) < 2);
}

/**
 * 0 if it starts with what was typed, 1 if a word of it does, 2 if it holds it, otherwise 3.
 * @param {Choice} choice
 * @param {string} typed
 */
function rank(choice, typed) {
    const [label, part] = [choice.label, typed].map((text) =>
        text.toLowerCase().replace(/^["']/, ""),
    );
    if (label.startsWith(part)) return 0;
    if (choice.kind !== "tag" && choice.kind !== "string") return 3;
    if (["/", "_", "-", " "].some((gap) => label.includes(gap + part))) return 1;
    return label.includes(part) ? 2 : 3;
}

/**
 * @param {Vocabulary} vocabulary
 * @param {string} text
 * @param {number} caret
 * @returns {Completion}
 */
export function complete(vocabulary, text, caret) {
    const isTableql = vocabulary.lang === "tableql";
    const before = tokensOf(vocabulary, text.slice(0, caret));
    const last = before.at(-1);
    const isOver = !last || last.kind === "punctuation" || (isTableql && isSign(last));
    const current = !isOver && last.end === caret ? before.pop() : undefined;
    const typed = current?.text ?? "";
    const start = caret - typed.length;

    const all = isTableql
        ? tableqlChoices(vocabulary, before, typed)
        : bfqlChoices(vocabulary, before);
    const choices = all
        .filter((choice) => rank(choice, typed) < 3)
        .sort((a, b) => rank(a, typed) - rank(b, typed))
        .slice(0, MAX_CHOICES);
    const finished = choices.length === 1 && choices[0].label === typed;

    // The rest of the word goes too, unless it is an open quote that runs over all that follows.
    const whole = current && tokensOf(vocabulary, text).find((token) => token.start === start);
    const runsOn = whole && /^["']/.test(whole.text) && !whole.text.endsWith(whole.text[0]);
    return { start, end: whole && !runsOn ? whole.end : caret, choices: finished ? [] : choices };
}
