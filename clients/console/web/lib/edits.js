// Shows what a change did.

import { h, icon } from "./dom.js";
import { stringifyJson } from "./json.js";
import { showValue } from "./values.js";

/** @typedef {import("./values.js").Value} Value */
/** @typedef {{tag: string, old: Value | null, new: Value | null}} Edit */
/** @typedef {{revision: number, time: string, user: string | null, kind: string}} Authorship */

/** Characters kept before the first difference between two long texts. */
const CONTEXT = 30;

/**
 * @param {import("./values.js").Member[]} members
 * @param {import("./values.js").Member[]} others
 */
function without(members, others) {
    const unwanted = new Set(others.map((member) => stringifyJson(member)));
    const rest = members.filter((member) => !unwanted.has(stringifyJson(member)));
    return rest.length ? rest : null;
}

/**
 * Leaves out what two values share, where that would hide how they differ.
 * @param {Edit} edit
 * @param {import("./schema.js").Type | undefined} type
 */
function difference({ old, new: now }, type) {
    if (Array.isArray(old) && Array.isArray(now))
        return [without(old, now), without(now, old)];
    if (type !== "string" || typeof old !== "string" || typeof now !== "string")
        return [old, now];
    let shared = 0;
    while (shared < old.length && old[shared] === now[shared])
        shared++;
    const from = shared > 2 * CONTEXT ? old.lastIndexOf(" ", shared - CONTEXT) : -1;
    return from > 0 ? [`…${old.slice(from)}`, `…${now.slice(from)}`] : [old, now];
}

/**
 * @param {Edit} edit
 * @param {import("./schema.js").Schema} schema
 */
export function showEdit(edit, schema) {
    const type = schema.byPath.get(edit.tag)?.type;
    const [removed, added] = difference(edit, type);
    return h("span", { class: "edit" },
        removed !== null && h("del", null, showValue(removed, type, { brief: true })),
        removed !== null && added !== null && icon("arrow"),
        added !== null && h("ins", null, showValue(added, type, { brief: true })));
}
