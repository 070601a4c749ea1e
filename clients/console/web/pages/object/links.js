// The objects that this one links to, and those that link to it.

import { post } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { formatCount } from "../../lib/format.js";
import { idOfTerm, iriOfId } from "../../lib/nodes.js";
import { Names } from "../../lib/rdf.js";
import { exploreHref } from "../../lib/router.js";
import { titleOf, titleTags } from "../../lib/titles.js";
import { objectLink } from "../../lib/values.js";

/** @typedef {import("./page.js").Subject} Subject */
/** @typedef {import("../../lib/schema.js").Tag} Tag */
/** @typedef {import("../../lib/values.js").StoredObject} StoredObject */
/** @typedef {import("../../lib/values.js").Term} Term */

const LINKS_SHOWN = 10;

/**
 * @param {Subject} subject
 * @param {object} fields
 * @returns {Promise<{objects: StoredObject[], count: number}>}
 */
function selectTitles({ schema, signal }, fields) {
    const select = titleTags(schema.tags).map((tag) => tag.path);
    return post("/v1/select", { ...fields, select, limit: LINKS_SHOWN, count: true }, { signal });
}

/**
 * @param {Subject} subject
 * @param {string} caption
 * @param {Tag} tag
 * @param {StoredObject[]} objects
 * @param {import("../../lib/dom.js").Child} rest
 */
function group({ schema }, caption, tag, objects, rest) {
    return h("div", { role: "group", "aria-label": `${caption}: ${tag.path}` },
        h("h3", { class: "row" },
            h("span", { class: "badge" }, caption), h("code", null, tag.path)),
        h("ul", null,
            objects.map((object) => h("li", null,
                objectLink(object.id, titleOf(object, schema.tags)))),
            rest && h("li", { class: "muted" }, rest)));
}

/**
 * @param {Subject} subject
 * @param {Tag} tag
 * @param {StoredObject} source
 */
async function outgoing(subject, tag, source) {
    const members = /** @type {(string | Term)[]} */ ([source[tag.path] ?? []].flat());
    const targets = [...new Set(members.flatMap(
        (member) => (typeof member === "string" ? member : idOfTerm(member) ?? [])))];
    if (targets.length === 0)
        return false;
    const ids = targets.slice(0, LINKS_SHOWN);
    const { objects } = await selectTitles(subject, { where: "id in $ids", params: { ids } });
    const more = targets.length - ids.length;
    return group(subject, "Out", tag,
        ids.map((id) => objects.find((object) => object.id === id) ?? { id }),
        more > 0 && `and ${formatCount(more)} more`);
}

/**
 * @param {Subject} subject
 * @param {Tag} tag
 */
async function incoming(subject, tag) {
    const text = tag.type === "link" ? subject.id : iriOfId(subject.id).replace(/^_:/, "");
    // An id has no control characters, so JSON quotes it just as BFQL does.
    const where = `${tag.path} is ${JSON.stringify(text)}`;
    const { objects, count } = await selectTitles(subject, { where });
    return count > 0 && group(subject, "In", tag, objects,
        count > 1 && h("a", { href: exploreHref(where) }, `Explore all ${formatCount(count)}`));
}

/**
 * The term tags that hold this object's node. RDF can bring thousands, too many to try in turn.
 * @param {Subject} subject
 */
async function termTagsLeadingTo({ id, schema, signal }) {
    const tags = schema.tags.filter((tag) => tag.type === "term");
    if (tags.length === 0)
        return [];
    const body = { query: "properties(@$id, vtrav:inverse)", variables: { id } };
    /** @type {{result: {"@id": string}[]}} */
    const { result } = await post("/v1/versa", body, { signal });
    const predicates = new Set(result.map((resource) => resource["@id"]));
    const names = new Names(schema);
    return tags.filter((tag) => predicates.has(names.iriOfTag(tag)));
}

/**
 * @param {Subject} subject
 * @param {StoredObject} object
 */
export async function linksCard(subject, object) {
    const tags = subject.schema.tags.filter(({ type }) => type === "link" || type === "term");
    const inward = tags.filter(({ type }) => type === "link")
        .concat(await termTagsLeadingTo(subject));
    const groups = await Promise.all([
        ...tags.map((tag) => outgoing(subject, tag, object)),
        ...inward.map((tag) => incoming(subject, tag)),
    ]);
    return h("section", { class: "card", "aria-label": "Links" },
        h("div", { class: "card-head" }, h("h2", null, "Links")),
        h("div", { class: "card-body stack links" },
            groups.some(Boolean) ? groups : h("p", { class: "muted" }, "None, in or out.")));
}
