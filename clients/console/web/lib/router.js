// Routes live in the fragment, as in #/objects/emma or #/?q=…, so the server serves one page.

import { isAbort } from "./api.js";
import { fill, h } from "./dom.js";
import { forgetSchema } from "./schema.js";
import { emptyState, problemBox } from "./ui.js";

/**
 * What a page's `show(root, route)` is given. What it throws is shown in its place.
 * @typedef {object} Route
 * @property {string[]} path The decoded segments after the page's own: ["emma"].
 * @property {URLSearchParams} params
 * @property {AbortSignal} signal Aborted when the page is left.
 */

/** @typedef {{show: (root: HTMLElement, route: Route) => void | Promise<void>}} Page */
/** @typedef {URLSearchParams | Record<string, string | null | undefined>} Params */

/** @type {Map<string, () => Promise<Page>>} */
const PAGES = new Map(Object.entries({
    "": () => import("../pages/explore/page.js"),
    objects: () => import("../pages/object/page.js"),
    changes: () => import("../pages/changes/page.js"),
    import: () => import("../pages/import/page.js"),
    admin: () => import("../pages/admin/page.js"),
}));

/** @type {HTMLElement | null} */
let outlet = null;
let visit = new AbortController();

/**
 * A link to a route. Empty parameters are left out.
 * @param {string} path Starts with "/".
 * @param {Params} [params]
 */
export function href(path, params = {}) {
    const pairs = params instanceof URLSearchParams ? [...params] : Object.entries(params);
    const query = new URLSearchParams();
    for (const [name, value] of pairs)
        if (value)
            query.append(name, value);
    return `#${path}${query.size ? `?${query}`.replaceAll("%2F", "/") : ""}`;
}

/** @param {string} id */
export function objectHref(id) {
    return href(`/objects/${encodeURIComponent(id)}`);
}

/** @param {string} query In BFQL. */
export function exploreHref(query) {
    return href("/", { q: query });
}

/**
 * Goes to a route and shows it.
 * @param {string} target From `href`.
 */
export function navigate(target) {
    if (target !== location.hash)
        push(target);
    return showRoute();
}

/**
 * Adds a history entry for a state that the page already shows.
 * @param {string} target
 */
export function push(target) {
    history.pushState(null, "", target);
}

/**
 * Rewrites the address to a state that the page already shows.
 * @param {string} target
 */
export function replace(target) {
    history.replaceState(null, "", target);
}

/** @param {string} title */
export function setTitle(title) {
    document.title = `${title} · buffquill`;
}

/** @param {string} segment */
function decode(segment) {
    try {
        return decodeURIComponent(segment);
    } catch {
        return segment; // Typed by hand, with a bare "%".
    }
}

export function currentRoute() {
    const [, path = "", query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
    const [page = "", ...rest] = path.split("/").map(decode);
    return { page, path: rest, params: new URLSearchParams(query) };
}

/** Shows the current route afresh, scrolled as it is now. */
export async function refresh() {
    const top = scrollY;
    await showRoute();
    scrollTo({ top });
}

export async function showRoute() {
    const main = outlet;
    if (!main)
        return;
    visit.abort();
    visit = new AbortController();
    const { signal } = visit;
    const { page, path, params } = currentRoute();
    const root = h("div", { class: ["page", `page-${page || "explore"}`] });
    forgetSchema();
    dispatchEvent(new Event("route"));
    try {
        const module = await PAGES.get(page)?.();
        signal.throwIfAborted();
        fill(main, root);
        if (module)
            await module.show(root, { path, params, signal });
        else
            fill(root, noSuchPage());
    } catch (error) {
        if (signal.aborted || isAbort(error))
            return;
        fill(root, problemBox(error));
        fill(main, root);
    }
    // The link that was followed is gone; keep the keyboard's place near the content.
    if (!signal.aborted && document.activeElement === document.body)
        main.focus({ preventScroll: true });
}

export function noSuchPage() {
    setTitle("No such page");
    return emptyState("No such page", h("a", { href: href("/") }, "Explore the store"));
}

/**
 * Shows routes in this element from now on; null stops that.
 * @param {HTMLElement | null} element
 */
export function mount(element) {
    visit.abort();
    outlet = element;
    return showRoute();
}
