// Objects have no names of their own, but a tag called "title" or the like usually serves.

import { nameOf } from "../../lib/schema.js";

/** @typedef {import("../../lib/schema.js").Tag} Tag */

const TITLE_NAMES = ["title", "name", "label"];
const MAX_LENGTH = 200;

/** @param {Tag[]} tags */
export function titleTags(tags) {
    return TITLE_NAMES.flatMap((name) => tags.filter(
        (tag) => tag.type === "string" && !tag.many && nameOf(tag.path).toLowerCase() === name));
}

/**
 * @param {import("../../lib/values.js").StoredObject} object
 * @param {Tag[]} tags
 */
export function titleOf(object, tags) {
    return titleTags(tags).map((tag) => String(object[tag.path] ?? "").trim())
        .find((text) => text && text.length <= MAX_LENGTH);
}
