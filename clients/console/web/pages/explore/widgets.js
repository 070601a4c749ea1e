// Small parts that several of the explore page's panels share.

import { fill, h, icon } from "../../lib/dom.js";
import { nameOf, namespaceOf, typeName } from "../../lib/schema.js";

/** @typedef {import("../../lib/dom.js").Child} Child */
/** @typedef {import("../../lib/schema.js").Tag} Tag */

const ROUGH = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** @param {number} milliseconds */
export function elapsed(milliseconds) {
    if (milliseconds >= 1000) return `${ROUGH.format(milliseconds / 1000)} s`;
    return `${ROUGH.format(milliseconds)} ms`;
}

/**
 * @param {string} found
 * @param {number} milliseconds
 */
export function summaryOf(found, milliseconds) {
    const time = ` in ${elapsed(Math.ceil(milliseconds))}`;
    return [h("strong", null, found), h("span", { title: "From request to reply" }, time)];
}

/**
 * Resolves after a while, or rejects once the signal is aborted.
 * @param {number} milliseconds
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
export async function pause(milliseconds, signal) {
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
    signal.throwIfAborted();
}

/**
 * Replaces an element's children, and gives the focus back to the control of the same `data-key`.
 * @param {HTMLElement} element
 * @param {Child[]} children
 */
export function refill(element, ...children) {
    const focused = element.contains(document.activeElement) ? document.activeElement : null;
    const key = focused?.getAttribute("data-key") ?? "";
    fill(element, ...children);
    const heir = element.querySelector(`[data-key="${CSS.escape(key)}"]`) ?? focused;
    if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/** A path with its namespace played down. @param {string} path */
export function tagName(path) {
    return h("span", { class: "tag-name" }, h("span", null, `${namespaceOf(path)}/`), nameOf(path));
}

/**
 * A row of buttons of which one is pressed.
 * @param {string} label
 * @param {{value: string, name: string, title?: string}[]} options
 * @param {string} current
 * @param {(value: string) => void} choose
 */
export function segmented(label, options, current, choose) {
    return h("div", { class: "segmented", role: "group", "aria-label": label },
        options.map(({ value, name, title }) => h("button", {
            type: "button", title, "aria-pressed": value === current, "data-key": value,
            onclick: () => choose(value),
        }, name)));
}

/**
 * A button that drops a panel down, until Escape or a move elsewhere.
 * @param {string} label
 * @param {import("../../lib/dom.js").IconName} iconName
 * @param {(close: () => void) => Child} content Called each time that it opens.
 */
export function dropdown(label, iconName, content) {
    const opener = h("button", { type: "button", class: "button quiet small" },
        icon(iconName), label);
    const panel = h("div", { class: "dropdown-panel", role: "group", "aria-label": label });
    const element = h("div", { class: "dropdown", tabindex: -1 }, opener, panel);
    /** @param {boolean} open */
    const setOpen = (open) => {
        if (open) fill(panel, content(close));
        panel.hidden = !open;
        opener.ariaExpanded = String(open);
    };
    const close = () => {
        opener.focus();
        setOpen(false);
    };
    opener.addEventListener("click", () => {
        opener.focus(); // Safari would not, and then there would be no focusout.
        setOpen(panel.hidden);
    });
    element.addEventListener("keydown", (event) => event.key === "Escape" && close());
    element.addEventListener("focusout", ({ relatedTarget }) => {
        if (!(relatedTarget instanceof Node && element.contains(relatedTarget))) setOpen(false);
    });
    setOpen(false);
    return element;
}

/**
 * A checkbox for each tag, with a filter once there are many.
 * @param {Tag[]} tags
 * @param {Set<string>} checked Kept current, in the order that they were checked.
 * @param {() => void} [changed]
 */
export function tagChecklist(tags, checked, changed) {
    const items = tags.map((tag) => {
        const box = h("input", { type: "checkbox", checked: checked.has(tag.path) });
        box.addEventListener("change", () => {
            if (box.checked) checked.add(tag.path);
            else checked.delete(tag.path);
            changed?.();
        });
        return h("label", { class: "check" }, box, tagName(tag.path),
            h("small", { class: "muted" }, typeName(tag)));
    });
    const filter = h("input",
        { type: "search", placeholder: "Filter tags", "aria-label": "Filter tags" });
    filter.addEventListener("input", () => tags.forEach(({ path }, index) => {
        items[index].hidden = !path.toLowerCase().includes(filter.value.trim().toLowerCase());
    }));
    return h("div", { class: "checklist" }, tags.length > 10 && filter, h("div", null, items));
}
