// A table of results that grows a screenful at a time.
import { fill, h } from "../../../lib/dom.js";
import { formatCount } from "../../../lib/format.js";
import { button, table } from "../../../lib/ui.js";

const STEP = 100;

/**
 * @template Item
 * @param {string} label
 * @param {string[]} headings
 * @param {Item[]} items
 * @param {(item: Item, at: number) => import("../../../lib/dom.js").Child[]} cellsOf
 */
export function listing(label, headings, items, cellsOf) {
    const body = h("tbody");
    const note = h("span", { class: "muted" });
    const rows = table(label, headings, body);
    const more = button("Show more", grow, { kind: "small" });
    const foot = h("div", { class: "card-foot" }, more, note);
    function grow() {
        const start = body.rows.length;
        body.append(...items.slice(start, start + STEP).map((item, at) =>
            h("tr", null, cellsOf(item, start + at).map((cell) => h("td", null, cell)))));
        fill(note, `The first ${formatCount(body.rows.length)}`);
        if (body.rows.length < items.length) return;
        if (more === document.activeElement) rows.focus({ preventScroll: true });
        foot.hidden = true;
    }
    grow();
    return [rows, foot];
}
