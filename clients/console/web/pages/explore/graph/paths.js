// A path selector's relations, as a drawing or a list, under the choice of tags and direction.
import { post } from "../../../lib/api.js";
import { h } from "../../../lib/dom.js";
import { formatCount, plural } from "../../../lib/format.js";
import { titleOf, titleTags } from "../../../lib/titles.js";
import { emptyState } from "../../../lib/ui.js";
import { objectLink } from "../../../lib/values.js";
import { segmented } from "../widgets.js";
import { drawGraph } from "./drawing.js";
import { listing } from "./listing.js";
import { readStart } from "./reading.js";
import { graphTokens } from "./tokens.js";

/**
 * @typedef {import("../../../lib/schema.js").Schema} Schema
 * @typedef {import("../../../lib/schema.js").Tag} Tag
 * @typedef {import("./layout.js").Edge} Edge
 * @typedef {import("./results.js").Search} Search
 */

const MAX_REPLY_LENGTH = 1 << 20;
const MAX_DRAWN = 200;
const COLOURS = 5;
const PAIR = /\[\s*"[^"\\]*(?:\\.[^"\\]*)*"\s*,\s*"[^"\\]*(?:\\.[^"\\]*)*"\s*\]/gsy;

/** The whole pairs of a reply that may be cut short. @param {string} text @returns {Edge[]} */
function readPairs(text) {
    const pairs = [];
    for (let at = text.indexOf("[") + 1; (PAIR.lastIndex = text.indexOf("[", at)) >= 0;) {
        const pair = PAIR.exec(text);
        if (!pair) break;
        pairs.push(JSON.parse(pair[0]));
        at = PAIR.lastIndex;
    }
    return pairs;
}

/** The ids in a query. The numbers in a skip are not ids. @param {string} query */
function namedIds(query) {
    const tokens = graphTokens("paths", query.replace(/\(\s*\*(\s+\d+){1,2}\s*\)(?!\s*$)/g, "*"));
    const ids = tokens.filter(({ kind }) => kind === "string" || kind === "number");
    return new Set(ids.map(({ text }) => text.replace(/^"|"$/g, "").replace(/\\(.)/g, "$1")));
}

/**
 * As many relations as can be drawn. If not all, those nearest to the named nodes.
 * @param {Edge[]} relations
 * @param {Set<string>} named
 */
function drawable(relations, named) {
    if (relations.length <= MAX_DRAWN) return relations;
    /** @type {Set<Edge>} */
    const near = new Set();
    const reached = new Set(named);
    for (const id of reached) {
        if (near.size >= MAX_DRAWN) break;
        for (const relation of relations.filter((each) => each.includes(id))) {
            near.add(relation);
            reached.add(relation[0]).add(relation[1]);
        }
    }
    return [...new Set([...near, ...relations])].slice(0, MAX_DRAWN);
}

/**
 * A reply holds only ids. This looks up what the nodes are called, and which tag makes each
 * relation. Sets are not fetched, since one may hold a million links.
 * @param {Edge[]} relations
 * @param {Tag[]} followed
 * @param {Schema} schema
 * @param {AbortSignal} signal
 */
async function describe(relations, followed, schema, signal) {
    const titles = titleTags(schema.tags);
    const links = followed.filter((tag) => !tag.many && tag.type !== "term");
    const unread = followed.filter((tag) => !links.includes(tag));
    const ids = [...new Set(relations.flat())];
    const select = [...titles, ...links].map(({ path }) => path);
    const query = { where: "id in $ids", params: { ids }, select, limit: ids.length };
    /** @type {{objects: import("../../../lib/values.js").StoredObject[]}} */
    const { objects } = await post("/v1/select", query, { signal });
    const byId = new Map(objects.map((object) => [object.id, object]));
    return {
        /** @param {string} id @returns {string} */
        labelOf: (id) => titleOf(byId.get(id) ?? { id }, titles) ?? id,
        /** @param {Edge} relation */
        tagOf([source, target]) {
            const known = links.find(({ path }) => byId.get(source)?.[path] === target);
            return known ?? (unread.length === 1 ? unread[0] : undefined);
        },
    };
}

/**
 * Chooses a parameter's value. The first is the default.
 * @param {Search} search
 * @param {string} parameter
 * @param {string} label
 * @param {Record<string, string>} names
 */
function switcher({ params, setParams }, parameter, label, names) {
    const options = Object.entries(names).map(([value, name]) => ({ value, name }));
    const usual = options[0].value;
    const current = options.find(({ value }) => value === params.get(parameter))?.value ?? usual;
    return segmented(label, options, current, (value) =>
        setParams({ [parameter]: value === usual ? null : value }),
    );
}

/**
 * A chip for each tag that can be followed. They are also the key to the edges' colours.
 * @param {Search} search
 * @param {Tag[]} offered
 * @param {Tag[]} followed
 * @param {(tag: Tag) => string} colourOf
 */
function viaChips({ setParams }, offered, followed, colourOf) {
    const chips = offered.map((tag) => {
        const isOn = followed.includes(tag);
        const next = offered.filter((other) => followed.includes(other) !== (other === tag));
        const onclick = () => setParams({ via: next.map(({ path }) => path).join(",") || null });
        const props = { "aria-pressed": isOn, "data-key": tag.path, onclick };
        return h("button", { type: "button", class: ["chip", colourOf(tag)], ...props }, tag.path);
    });
    const label = h("span", { class: "muted" }, "Via");
    return h("div", { class: "via", role: "group", "aria-label": "Tags to follow" }, label, chips);
}

/** @type {import("./results.js").Runner} */
export async function runPaths(search, schema) {
    const { query, params, signal } = search;
    const asked = params.get("via")?.split(",") ?? [];
    const offered = schema.tags.filter(
        ({ path, type, count }) =>
            ["link", "term", "pointer"].includes(type) && (count > 0 || asked.includes(path)),
    );
    const chosen = offered.filter(({ path }) => asked.includes(path));
    const followed = chosen.length > 0 ? chosen : offered.filter(({ type }) => type !== "pointer");
    const backward = params.get("direction") === "left";
    const body = {
        query,
        ...(chosen.length > 0 && { via: chosen.map(({ path }) => path) }),
        ...(backward && { direction: "left" }),
    };
    const request = { path: "/v1/paths", body };
    const { text, isWhole } = await readStart(request, MAX_REPLY_LENGTH, signal);
    const relations = readPairs(text);
    const summary = `${isWhole ? "" : "At least "}${plural(relations.length, "relation")}`;

    const byUse = [...offered].sort((a, b) => +(a.type === "pointer") - +(b.type === "pointer"));
    const colourOf = (/** @type {Tag} */ tag) => `colour-${byUse.indexOf(tag) % COLOURS}`;
    const head = h("div", { class: "card-head" }, viaChips(search, byUse, followed, colourOf),
        switcher(search, "direction", "Direction", { right: "Forward", left: "Backward" }),
        switcher(search, "view", "View", { graph: "Graph", list: "List" }));
    if (relations.length === 0) {
        const advice = "A walk goes from an object to what it links to, unless it is backward.";
        return { summary, request, content: [head, emptyState("No relation matches", advice)] };
    }
    if (params.get("view") === "list") {
        const cellsOf = (/** @type {Edge} */ relation) => relation.map((id) => objectLink(id));
        const list = listing("Relations", ["Source", "Target"], relations, cellsOf);
        return { summary, request, content: [head, ...list] };
    }

    const named = namedIds(query);
    const drawn = drawable(relations, named);
    const { labelOf, tagOf } = await describe(drawn, followed, schema, signal);
    const kindOf = (/** @type {Edge} */ relation) => {
        const tag = tagOf(relation);
        return tag ? { tag: tag.path, colour: colourOf(tag) } : {};
    };
    const drawing = drawGraph(drawn, { labelOf, kindOf, named, backward });
    const note = `The drawing has ${formatCount(drawn.length)} of them. The list has more.`;
    const foot = drawn.length < relations.length && h("p", { class: "card-foot muted" }, note);
    return { summary, request, content: [head, drawing, foot] };
}
