// Objects have no names of their own, but a tag called "title" or the like usually serves.

import { nameOf } from "./schema.js";

/** @typedef {import("./schema.js").Tag} Tag */

const TITLE_NAMES = ["title", "name", "label"];
const MAX_LENGTH = 200;

/** Whether its name says that it holds what an object is called. @param {Tag} tag */
export function isTitle({ path }) {
    return TITLE_NAMES.includes(nameOf(path).toLowerCase());
}

/** The best first. @param {Tag[]} tags */
export function titleTags(tags) {
    // An RDF import makes every tag a set of terms.
    const texts = tags.filter(({ type, many }) => type === "term" || (type === "string" && !many));
    return TITLE_NAMES.flatMap(
        (name) => texts.filter((tag) => nameOf(tag.path).toLowerCase() === name));
}

/** @param {import("./values.js").Member} member */
function literalText(member) {
    const { type, value } = /** @type {import("./values.js").Term} */ (member);
    return type === "literal" ? value : "";
}

/**
 * @param {import("./values.js").StoredObject} object
 * @param {Tag[]} tags
 */
export function titleOf(object, tags) {
    return titleTags(tags).flatMap((tag) => object[tag.path] ?? [])
        .map((member) => (typeof member === "string" ? member : literalText(member)).trim())
        .find((text) => text && text.length <= MAX_LENGTH);
}
