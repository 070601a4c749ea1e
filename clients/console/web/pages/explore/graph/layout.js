// Places a directed graph in columns, so that its edges run one way and seldom cross. This is
// Sugiyama's method: break the cycles, rank the nodes, give a long edge a place in each column that
// it passes, then order and space each column by where its neighbours are.

/**
 * @typedef {[string, string]} Edge
 * @typedef {object} Place A node, or without an id a bend in an edge. `y` is its middle.
 * @property {string} [id]
 * @property {number} x
 * @property {number} y
 * @property {number} width
 * @property {Place[]} before
 * @property {Place[]} after
 */

export const NODE_HEIGHT = 28;
const ROW_GAP = 10;
const COLUMN_GAP = 56;
const MARGIN = 14;
const SWEEPS = 8;

/**
 * Splits edges into the parts of the graph that are not connected, largest first.
 * @template {Edge} E
 * @param {E[]} edges
 */
export function components(edges) {
    /** @type {Map<string, string>} */
    const parents = new Map();
    /** @type {(id: string) => string} */
    const root = (id) => (parents.has(id) ? root(parents.get(id) ?? id) : id);
    for (const [from, to] of edges) {
        if (root(from) !== root(to)) parents.set(root(from), root(to));
    }
    /** @type {Map<string, E[]>} */
    const parts = new Map();
    for (const edge of edges) parts.set(root(edge[0]), [...(parts.get(root(edge[0])) ?? []), edge]);
    return [...parts.values()].sort((a, b) => b.length - a.length);
}

/**
 * Gives each node a column. An edge leads to a later one unless it closes a cycle.
 * @param {Edge[]} edges
 */
function rank(edges) {
    /** @type {Map<string, string[]>} */
    const targets = new Map(edges.flat().map((id) => [id, []]));
    for (const [from, to] of edges) targets.get(from)?.push(to);

    /** @type {string[]} A depth-first walk's order: each node before those that it leads to. */
    const order = [];
    const seen = new Set();
    const visit = (/** @type {string} */ id) => {
        if (seen.has(id)) return;
        seen.add(id);
        targets.get(id)?.forEach(visit);
        order.unshift(id);
    };
    [...targets.keys()].forEach(visit);

    const ranks = new Map(order.map((id) => [id, 0]));
    const rankOf = (/** @type {string} */ id) => ranks.get(id) ?? 0;
    const later = order.map((id, at) => {
        const rest = order.slice(at + 1);
        const touching = edges.filter((edge) => edge.includes(id)).flat();
        return touching.filter((other) => rest.includes(other));
    });
    for (const [at, id] of order.entries()) {
        for (const other of later[at]) ranks.set(other, Math.max(rankOf(other), rankOf(id) + 1));
    }
    // That put each node as early as it can be. Moving it up to its targets shortens its edges.
    for (const [at, id] of [...order.entries()].reverse()) {
        if (later[at].length > 0) ranks.set(id, Math.min(...later[at].map(rankOf)) - 1);
    }
    return rankOf;
}

/** @param {Place} place */
const room = (place) => (place.id === undefined ? 0 : NODE_HEIGHT) + ROW_GAP;

/**
 * Moves a column's places as near to their neighbours as they can be without overlapping. Places
 * that would overlap move as one block.
 * @param {Place[]} column
 * @param {"before" | "after"} side
 */
function settle(column, side) {
    for (const place of column) {
        const others = place[side];
        if (others.length > 0) place.y = others.reduce((sum, { y }) => sum + y, 0) / others.length;
    }
    column.sort((a, b) => a.y - b.y);

    /** @type {{count: number, shift: number}[]} */
    const blocks = [];
    let height = 0;
    for (const place of column) {
        const packed = height + room(place) / 2;
        let block = { count: 1, shift: place.y - packed };
        for (let last; (last = blocks.at(-1)) && last.shift > block.shift; blocks.pop()) {
            const count = last.count + block.count;
            block = { count, shift: (last.shift * last.count + block.shift * block.count) / count };
        }
        blocks.push(block);
        place.y = packed;
        height += room(place);
    }
    const shifts = blocks.flatMap(({ count, shift }) => Array(count).fill(shift));
    column.forEach((place, at) => (place.y += shifts[at]));
}

/**
 * Sets each place's position, and gives the size of the whole.
 * @param {Place[][]} columns
 */
function arrange(columns) {
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
        for (const column of [...columns].reverse()) settle(column, "after");
        for (const column of columns) settle(column, "before");
    }
    const heights = columns.flat().map(({ y }) => y);
    const top = Math.min(...heights) - NODE_HEIGHT / 2 - MARGIN;
    let x = MARGIN;
    for (const [at, column] of columns.entries()) {
        const width = Math.max(...column.map((place) => place.width));
        for (const place of column)
            Object.assign(place, { x, y: Math.round(place.y - top), width });
        // Edges that fan out widely need more room to stay apart.
        const crowd = Math.max(column.length, columns[at + 1]?.length ?? 0);
        x += width + (at + 1 < columns.length ? COLUMN_GAP + Math.min(crowd * 3, 120) : MARGIN);
    }
    return { width: x, height: Math.ceil(Math.max(...heights) - top + NODE_HEIGHT / 2 + MARGIN) };
}

/**
 * Each edge's route lists its places from its first node to its second.
 * @param {Edge[]} edges Of one component.
 * @param {(id: string) => number} widthOf
 */
export function layOut(edges, widthOf) {
    const rankOf = rank(edges);
    /** @type {Place[][]} */
    const columns = [];
    /** @type {(at: number, id?: string) => Place} */
    const add = (at, id) => {
        const column = (columns[at] ??= []);
        const width = id === undefined ? 0 : widthOf(id);
        column.push({ id, x: 0, y: column.length * NODE_HEIGHT, width, before: [], after: [] });
        return column[column.length - 1];
    };
    const nodes = new Map([...new Set(edges.flat())].map((id) => [id, add(rankOf(id), id)]));

    const routes = edges.map(([from, to]) => {
        const [first, last] = rankOf(from) <= rankOf(to) ? [from, to] : [to, from];
        const route = [/** @type {Place} */ (nodes.get(first))];
        for (let at = rankOf(first) + 1; at <= rankOf(last); at++) {
            const place = (at === rankOf(last) && nodes.get(last)) || add(at);
            place.before.push(route[route.length - 1]);
            route[route.length - 1].after.push(place);
            route.push(place);
        }
        return first === from ? route : route.reverse();
    });
    return { nodes, routes, ...arrange(columns) };
}
