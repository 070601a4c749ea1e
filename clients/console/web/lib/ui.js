// The parts that every page uses: buttons, fields, tables, problems, toasts and dialogs.

import { ApiError, isAbort } from "./api.js";
import { fill, h, icon, uniqueId } from "./dom.js";
import { formatCount } from "./format.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {import("./dom.js").IconName} IconName */
/** @typedef {{icon?: IconName, kind?: string, [attribute: string]: unknown}} ButtonOptions */

const TOAST_MS = 6000;
const MAX_TOASTS = 3;

/**
 * A button that ignores clicks while its action runs, and shows a failure as a toast.
 * @param {Child} label
 * @param {() => unknown} action
 * @param {ButtonOptions} [options] `kind` is any of primary, danger, quiet and small.
 */
export function button(label, action, { icon: name, kind, ...props } = {}) {
    const element = h("button", { type: "button", class: ["button", kind], ...props },
        name && icon(name), label);
    element.addEventListener("click", () => whileBusy(element, action).catch(toastError));
    return element;
}

/**
 * @param {IconName} name
 * @param {string} label Its tooltip and accessible name.
 * @param {() => unknown} action
 */
export function iconButton(name, label, action) {
    return button(null, action,
        { icon: name, kind: "quiet square", title: label, "aria-label": label });
}

/**
 * Runs an action unless the element is busy with one. Disabling it instead would drop the focus.
 * @param {HTMLElement} element
 * @param {() => unknown} action
 */
async function whileBusy(element, action) {
    if (element.ariaBusy)
        return;
    element.ariaBusy = "true";
    try {
        await action();
    } finally {
        element.ariaBusy = null;
    }
}

/**
 * A form that shows what `submit` throws in a problem box above its last child, the buttons.
 * @param {import("./dom.js").Props} props
 * @param {() => unknown} submit
 * @param {Child[]} children
 */
export function form(props, submit, ...children) {
    const element = h("form", props, ...children);
    /** @type {HTMLElement | undefined} */
    let problem;
    element.addEventListener("submit", (event) => {
        event.preventDefault();
        problem?.remove();
        whileBusy(element, submit).catch((error) => {
            if (!isAbort(error))
                element.lastElementChild?.before(problem = problemBox(error));
        });
    });
    return element;
}

/**
 * A control under its label.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {Child} [help]
 */
export function field(label, control, help) {
    control.id ||= uniqueId();
    const note = help ? h("p", { class: "help", id: uniqueId() }, help) : null;
    if (note)
        control.setAttribute("aria-describedby", note.id);
    return h("div", { class: "field" }, h("label", { for: control.id }, label), control, note);
}

/**
 * @param {string} title
 * @param {Child} subtitle
 * @param {Child[]} actions
 */
export function pageHead(title, subtitle, ...actions) {
    return h("div", { class: "page-head" },
        h("div", null, h("h1", null, title), h("p", { class: "muted" }, subtitle)),
        h("div", { class: "row wrap" }, ...actions));
}

/**
 * The heading of a table's column of buttons.
 * @param {import("./dom.js").Props} [props]
 */
export function actionsHeading(props) {
    return h("th", props, h("span", { class: "visually-hidden" }, "Actions"));
}

/**
 * A table that scrolls sideways when it must.
 * @param {string} label
 * @param {(string | HTMLTableCellElement)[]} headings
 * @param {HTMLTableSectionElement | HTMLTableRowElement[]} rows
 */
export function table(label, headings, rows) {
    const cells = headings.map((cell) => (typeof cell === "string" ? h("th", null, cell) : cell));
    return h("div", { class: "table-wrap", role: "group", "aria-label": label, tabindex: 0 },
        h("table", { class: "table", "aria-label": label },
            h("thead", null, h("tr", null, cells)),
            Array.isArray(rows) ? h("tbody", null, rows) : rows));
}

/**
 * A chip for each of the first few items, and the number of the rest.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => Child} show
 * @param {number} [most]
 */
export function chips(items, show, most = Infinity) {
    return h("span", { class: "chips" },
        items.slice(0, most).map((item) => h("span", { class: "chip" }, show(item))),
        items.length > most
            && h("span", { class: "muted" }, `+${formatCount(items.length - most)}`));
}

/**
 * @param {unknown} error
 * @returns {Partial<import("./api.js").Problem> & {detail: string}}
 */
export function complaintOf(error) {
    if (error instanceof ApiError)
        return error.problem;
    return { detail: error instanceof Error ? error.message : String(error) };
}

/**
 * @param {unknown} error
 * @param {Child[]} extras
 */
export function problemBox(error, ...extras) {
    const { detail, hint } = complaintOf(error);
    return h("div", { class: "notice danger", role: "alert" }, icon("warning"),
        h("div", null, h("p", null, detail), hint && h("p", { class: "hint" }, hint), ...extras));
}

/**
 * @param {string} title
 * @param {Child[]} children
 */
export function emptyState(title, ...children) {
    return h("div", { class: "empty" }, h("p", { class: "empty-title" }, title),
        children.map((child) => h("div", null, child)));
}

/** The live region for toasts. It must be in the page before the first one. */
export const toasts = h("div", { class: "toasts", role: "status" });

// Tab would come to a toast's Undo only after every row of the page.
addEventListener("keydown", (event) => {
    if (event.key === "F8")
        toasts.lastElementChild?.querySelector("button")?.focus();
});

/**
 * A passing message. One with an action, or a failure, stays until dismissed or pushed out.
 * @param {Child} message
 * @param {{action?: {label: string, run: () => unknown}, failed?: boolean}} [options]
 */
export function toast(message, { action, failed } = {}) {
    /** @type {HTMLElement} */
    const element = h("div", { class: ["toast", failed && "danger"] },
        icon(failed ? "warning" : "check"), h("span", null, message),
        action && button(action.label, async () => {
            await action.run();
            element.remove();
        }, { kind: "small", title: "F8 comes here", "aria-keyshortcuts": "F8" }),
        iconButton("close", "Dismiss", () => element.remove()));
    fill(toasts, [...toasts.children].slice(1 - MAX_TOASTS), element);
    if (!action && !failed)
        setTimeout(() => element.remove(), TOAST_MS);
}

/** @param {unknown} error */
export function toastError(error) {
    if (isAbort(error))
        return;
    const { detail, hint } = complaintOf(error);
    toast(hint ? `${detail} ${hint}` : detail, { failed: true });
}

/**
 * Opens a modal form. What `submit` throws is shown in it, and it stays open.
 * @template T
 * @param {object} options
 * @param {string} options.title
 * @param {Child} options.body
 * @param {string} [options.action] The submit button's label. Without it there is only Close.
 * @param {() => T | Promise<T>} [options.submit]
 * @param {boolean} [options.danger]
 * @param {boolean} [options.wide]
 * @returns {Promise<T | undefined>} What `submit` gave, or undefined if it was dismissed.
 */
export function dialog({ title, body, action, submit, danger, wide }) {
    const heading = h("h2", { id: uniqueId() }, title);
    const element =
        h("dialog", { class: ["dialog", wide && "wide"], "aria-labelledby": heading.id });
    const close = () => element.close();
    /** @type {T | Promise<T> | undefined} */
    let outcome;
    element.append(form(null, async () => {
        outcome = submit?.();
        await outcome;
        close();
    }, heading, h("div", { class: "stack" }, body), h("footer", null,
        button(action ? "Cancel" : "Close", close),
        action && h("button", { class: ["button primary", danger && "danger"] }, action))));
    document.body.append(element);
    element.showModal();
    addEventListener("route", close);
    return new Promise((resolve) => {
        element.addEventListener("close", () => {
            removeEventListener("route", close);
            element.remove();
            if (document.activeElement === document.body) // What opened it is gone.
                document.querySelector("main")?.focus({ preventScroll: true });
            // A write that was under way when the dialog was dismissed still counts.
            resolve(Promise.resolve(outcome).catch(() => undefined));
        });
    });
}

/**
 * Asks before something drastic.
 * @param {string} title
 * @param {Child} message
 * @param {string} action
 * @param {() => unknown} [run] Runs inside the dialog, which shows its failure.
 */
export async function confirm(title, message, action, run) {
    const submit = async () => {
        await run?.();
        return true;
    };
    const body = h("div", null, message);
    return (await dialog({ title, body, action, submit, danger: true })) === true;
}

/**
 * Copies text, or shows it where the clipboard is closed to us, as it is over plain HTTP.
 * @param {string} text
 * @param {string} [message]
 */
export async function copyText(text, message = "Copied.") {
    try {
        await navigator.clipboard.writeText(text);
        toast(message);
    } catch {
        const area = h("textarea",
            { class: "mono", readonly: true, rows: 6, value: text, "aria-label": "Text to copy" });
        const closed = dialog({ title: "Copy this", body: area });
        area.select();
        await closed;
    }
}
