// Builds elements. Text only ever becomes a text node, so stored data cannot be markup.

/** @typedef {Node | string | number | bigint | false | null | undefined} Leaf */
/** @typedef {Leaf | ReadonlyArray<Leaf | ReadonlyArray<Leaf | ReadonlyArray<Leaf>>>} Child */
/** @typedef {Record<string, unknown> | null} Props */

/** What a control holds now is a property; the attribute of that name is only its default. */
const LIVE_PROPERTIES = new Set(["value", "checked", "selected", "indeterminate"]);

/**
 * @param {Child[]} children
 * @returns {(Node | string)[]}
 */
function nodes(children) {
    return children.flat(3)
        .filter((child) => child !== false && child !== null && child !== undefined)
        .map((child) => (child instanceof Node ? child : String(child)));
}

/**
 * @param {HTMLElement | SVGElement} element
 * @param {string} name
 * @param {unknown} value
 */
function setProp(element, name, value) {
    if (value === undefined || value === null)
        return;
    if (name.startsWith("on"))
        element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (name === "style")
        for (const [property, setting] of Object.entries(value))
            element.style.setProperty(property, String(setting));
    else if (name === "class" && Array.isArray(value))
        element.setAttribute(name, value.filter(Boolean).join(" "));
    else if (LIVE_PROPERTIES.has(name))
        Reflect.set(element, name, value);
    else if (typeof value === "boolean" && !name.startsWith("aria-"))
        element.toggleAttribute(name, value);
    else
        element.setAttribute(name, String(value));
}

/**
 * @template {HTMLElement | SVGElement} E
 * @param {E} element
 * @param {Props | undefined} props
 * @param {Child[]} children
 */
function build(element, props, children) {
    // Children first: a select takes a value only once it has the option.
    element.append(...nodes(children));
    for (const [name, value] of Object.entries(props ?? {}))
        setProp(element, name, value);
    return element;
}

/**
 * Makes an HTML element. Props are attributes, except that `onclick` and the like are listeners,
 * `style` is an object of CSS properties, and `class` may be a list whose falsy items are dropped.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Props} [props]
 * @param {Child[]} children Lists are flattened; false, null and undefined are left out.
 * @returns {HTMLElementTagNameMap[K]}
 */
export function h(tag, props, ...children) {
    return build(document.createElement(tag), props, children);
}

/**
 * Makes an SVG element, as `h` does.
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Props} [props]
 * @param {Child[]} children
 * @returns {SVGElementTagNameMap[K]}
 */
export function svg(tag, props, ...children) {
    return build(document.createElementNS("http://www.w3.org/2000/svg", tag), props, children);
}

/**
 * Replaces an element's children.
 * @param {Element} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
    element.replaceChildren(...nodes(children));
}

let lastId = 0;

/** An id that no other element has, for `for` and `aria-labelledby`. */
export function uniqueId() {
    return `id-${++lastId}`;
}

/** Strokes on a grid of 16. */
const ICONS = {
    search: "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9zM10.5 10.5 14 14",
    clock: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM8 4.5V8l2.5 1.5",
    upload: "M8 10.5v-8M5 5.5l3-3 3 3M2.5 10.5v3h11v-3",
    download: "M8 2.5v8M5 7.5l3 3 3-3M2.5 10.5v3h11v-3",
    settings: "M2 4.5h6M11 4.5h3M2 11.5h3M8 11.5h6M8 2.5h3v4H8zM5 9.5h3v4H5z",
    plus: "M8 3v10M3 8h10",
    close: "M4 4l8 8M12 4l-8 8",
    check: "M3 8.5 6.5 12 13 4.5",
    edit: "M2.5 13.5l.5-3 8-8L13.5 5l-8 8zM9.5 4 12 6.5",
    trash: "M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.5 9h7l.5-9M6.7 7v4M9.3 7v4",
    copy: "M5.5 5.5h8v8h-8zM10.5 5.5v-3h-8v8h3",
    undo: "M5.5 3l-3 3 3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
    lock: "M3.5 7.5h9v6h-9zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5",
    key: "M5 8.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5zM7 9l6.5-6.5M11 5l2 2",
    user: "M8 2.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5zM3 13.5c.5-4.7 9.5-4.7 10 0",
    tag: "M2.5 2.5h5l6 6-5 5-6-6zM5.3 5.3h.1",
    folder: "M2 3.5h4L7.5 5H14v7.5H2z",
    file: "M3.5 2h5.5l3.5 3.5V14h-9zM9 2v3.5h3.5",
    bolt: "M9 1.5 3.5 9h4L7 14.5 12.5 7h-4z",
    filter: "M2 3h12L9.5 8.5v4l-3 1.5V8.5z",
    columns: "M2 3h12v10H2zM6 3v10M10 3v10",
    terminal: "M3 4l4 4-4 4M8.5 12.5H13",
    warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
    info: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM8 7.5V11M8 5.2v.1",
    sun: "M8 5.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5zM8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1"
        + "M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7",
    moon: "M13.5 9.5A5.8 5.8 0 1 1 6.5 2.5a5 5 0 0 0 7 7z",
    exit: "M6.5 2.5h-4v11h4M6.5 8h7M10.5 5l3 3-3 3",
    up: "M4 10l4-4 4 4",
    down: "M4 6l4 4 4-4",
    left: "M10 4 6 8l4 4",
    arrow: "M3 8h10M9.5 4.5 13 8l-3.5 3.5",
};

/** @typedef {keyof typeof ICONS} IconName */

/**
 * A decorative icon in the colour of the text around it.
 * @param {IconName} name
 */
export function icon(name) {
    return svg("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": true },
        svg("path", { d: ICONS[name] }));
}
