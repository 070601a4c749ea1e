// Listings that grow a page at a time.

import { get } from "./api.js";
import { h } from "./dom.js";
import { button } from "./ui.js";

/**
 * Passes the first page of a listing to `append`, and resolves to a card's footer whose button
 * does so for each further page.
 * @param {string} path
 * @param {import("./api.js").Options} options
 * @param {(reply: any) => void} append
 */
export async function loadPages(path, { query, signal }, append) {
    /** @type {string | null} */
    let after = null;
    const footer = h("div", { class: "card-foot" },
        button("Show more", loadNext, { icon: "down", kind: "quiet small" }));
    async function loadNext() {
        const reply = await get(path, { query: { ...query, after }, signal });
        after = reply.next;
        footer.hidden = after === null;
        append(reply);
    }
    await loadNext();
    return footer;
}
