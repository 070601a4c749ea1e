// Draws relations as nodes and arrows.
import { h, svg } from "../../../lib/dom.js";
import { objectHref } from "../../../lib/router.js";
import { components, layOut, NODE_HEIGHT } from "./layout.js";

/**
 * @typedef {import("./layout.js").Edge} Edge
 * @typedef {import("./layout.js").Place} Place
 * @typedef {object} Look
 * @property {(id: string) => string} labelOf
 * @property {(relation: Edge) => {tag?: string, colour?: string}} kindOf
 * @property {Set<string>} named The nodes that the query names.
 * @property {boolean} backward Whether walks go from targets to sources. They always run rightward.
 */

const MAX_LABEL_LENGTH = 36;
const PADDING = 11;
const ARROW = 7;
/** A wide drawing shrinks this far to fit, and beyond that scrolls. */
const MIN_SCALE = 0.75;

const ruler = h("canvas").getContext("2d");

/** @param {string} label */
function clip(label) {
    const letters = [...label.slice(0, 4 * MAX_LABEL_LENGTH)];
    if (letters.length <= MAX_LABEL_LENGTH) return label;
    return `${letters.slice(0, MAX_LABEL_LENGTH - 1).join("")}…`;
}

/**
 * The line of an edge, and its head. One that runs leftward is set a little low, so that two nodes
 * which link to each other show both arrows.
 * @param {Place[]} route
 * @param {boolean} backward
 */
function outline(route, backward) {
    if (route.length === 1) {
        const [x, y] = [route[0].x + route[0].width / 2, route[0].y - NODE_HEIGHT / 2];
        return [`M${x - 9} ${y}c0 -10 18 -10 18 -4`, `M${x + 9} ${y}l-3 -5h6z`];
    }
    const way = Math.sign(route[1].x - route[0].x);
    const drop = way < 0 === backward ? 0 : 8;
    const entry = (/** @type {Place} */ place) => place.x + (way < 0 ? place.width : 0);
    const exit = (/** @type {Place} */ place) => place.x + (way < 0 ? 0 : place.width);
    const last = route[route.length - 1];
    const curves = route.slice(1).map((place, at) => {
        const from = route[at];
        const end = entry(place) - (place === last ? way * ARROW : 0);
        const middle = (exit(from) + end) / 2;
        const y = place.y + drop;
        const curve = `C${middle} ${from.y + drop} ${middle} ${y} ${end} ${y}`;
        return place === last ? curve : `${curve}H${exit(place)}`;
    });
    return [
        `M${exit(route[0])} ${route[0].y + drop}${curves.join("")}`,
        `M${entry(last)} ${last.y + drop}l${-way * ARROW} -3.5v7z`,
    ];
}

/**
 * @param {Edge[]} relations Of one component.
 * @param {Look} look
 */
function drawComponent(relations, { labelOf, kindOf, named, backward }) {
    const widthOf = (/** @type {string} */ id) =>
        Math.ceil(ruler?.measureText(clip(labelOf(id))).width ?? 0) + 2 * PADDING;
    /** @type {Edge[]} */
    const steps = backward ? relations.map(([source, target]) => [target, source]) : relations;
    const { nodes, routes, width, height } = layOut(steps, widthOf);

    const edges = relations.map((relation, at) => {
        const [line, head] = outline(backward ? routes[at].reverse() : routes[at], backward);
        const { tag, colour } = kindOf(relation);
        const title = `${relation.join(" → ")}${tag ? ` (${tag})` : ""}`;
        return svg(
            "g",
            { class: ["edge", colour] },
            svg("title", null, title),
            svg("path", { class: "line", d: line }),
            svg("path", { d: head }),
        );
    });

    /** Dims all but a node's own edges. @param {string} [id] */
    function trace(id) {
        const isApart = (/** @type {Edge} */ relation) =>
            id !== undefined && !relation.includes(id);
        edges.forEach((edge, at) => edge.classList.toggle("dimmed", isApart(relations[at])));
    }

    const inReadingOrder = [...nodes].sort(([, a], [, b]) => a.x - b.x || a.y - b.y);
    const links = inReadingOrder.map(([id, { x, y, width }]) =>
        svg(
            "a",
            {
                class: ["node", named.has(id) && "named"],
                href: objectHref(id),
                "aria-label": labelOf(id),
                onpointerenter: () => trace(id),
                onpointerleave: () => trace(),
                onfocus: () => trace(id),
                onblur: () => trace(),
            },
            svg("title", null, id),
            svg("rect", { x, y: y - NODE_HEIGHT / 2, width, height: NODE_HEIGHT, rx: 7 }),
            svg("text", { x: x + width / 2, y }, clip(labelOf(id))),
        ),
    );
    const style = { "min-width": `${width * MIN_SCALE}px` };
    return svg("svg", { width, viewBox: `0 0 ${width} ${height}`, style }, edges, links);
}

/**
 * Each connected part is a drawing of its own, so the parts flow to fit the page.
 * @param {Edge[]} relations
 * @param {Look} look
 */
export function drawGraph(relations, look) {
    if (ruler) ruler.font = `13px ${getComputedStyle(document.body).fontFamily}`;
    const drawing = h(
        "div",
        { class: "drawing", role: "group", "aria-label": "Graph" },
        components(relations).map((part) => drawComponent(part, look)),
    );
    // By the next frame it is in the page. A hub's node may be far down, in the middle of its fan.
    requestAnimationFrame(() => {
        const start = drawing.querySelector(".named")?.getBoundingClientRect();
        const frame = drawing.getBoundingClientRect();
        if (start) drawing.scrollTop = start.top - frame.top - frame.height / 2;
    });
    return drawing;
}
