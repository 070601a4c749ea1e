// A search box that fills a page's table from a buffquill server. Other sites import this file, so
// it stands alone, and leaves the look to them. docs/tableql.md describes it.

/**
 * @typedef {object} Options
 * @property {string} namespace Its tags are the fields.
 * @property {string} [server] By default, the one that this module came from.
 * @property {string} [token] Not needed where the server has anonymous_read.
 * @property {number} [limit] The rows to fetch at a time.
 * @property {boolean} [debug] Shows the parsed query.
 * @property {string} [storeQueryString] The URL parameter that keeps the query.
 * @property {string} [placeholder]
 *
 * @typedef {{path: string, type: string}} Column
 * @typedef {{detail: string, hint?: string}} Problem
 */

const PLACEHOLDER = "Search... (e.g., age >= 30, city:Berlin)";
const TYPING_PAUSE_MS = 60;

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {Partial<HTMLElementTagNameMap[Name]>} properties
 */
function create(name, properties) {
    const element = document.createElement(name);
    Object.assign(element, properties);
    return element;
}

/** @param {string | Element} target */
function find(target) {
    const element = typeof target === "string" ? document.querySelector(target) : target;
    if (!element) throw new Error(`initTableQL: nothing on the page matches ${target}.`);
    return element;
}

/** @param {Problem} problem */
function describe({ detail, hint }) {
    return hint ? `${detail} ${hint}` : detail;
}

/**
 * Keeps the digits of an integer that a double would round.
 * @param {string} _key
 * @param {unknown} value
 * @param {{source?: string}} [context]
 */
function keepDigits(_key, value, context) {
    const isRounded = typeof value === "number" && !Number.isSafeInteger(value);
    return isRounded && /^-?\d+$/.test(context?.source ?? "") ? context?.source : value;
}

/**
 * @param {Options} options
 * @param {string} path
 * @param {RequestInit} request
 */
async function call({ server, token }, path, request) {
    const base = server ? server.replace(/\/*$/, "/") : new URL(".", import.meta.url);
    const url = new URL(path, new URL(base, location.href));
    const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
    const reply = await fetch(url, { ...request, headers }).catch(() => {
        throw new Error(`${url.origin} is down, or its cors_origins lacks ${location.origin}.`);
    });
    if (!reply.headers.get("Content-Type")?.includes("json")) {
        throw new Error(`${url.origin} answered with status ${reply.status}, and not in JSON.`);
    }
    const body = JSON.parse(await reply.text(), keepDigits);
    if (!reply.ok) throw new Error(describe(body));
    return body;
}

/**
 * The tag that each header cell names. A table without a header gets one, with every field.
 * @param {HTMLTableElement} table
 * @param {string} namespace
 * @param {Column[]} tags
 * @returns {Column[]}
 */
function readHeader(table, namespace, tags) {
    let header = table.tHead?.rows[table.tHead.rows.length - 1] ?? table.rows[0];
    if (!header?.querySelector("th")) {
        const own = tags.filter(({ path }) => path.startsWith(`${namespace}/`));
        const fields = new Set(["id", ...own.map(({ path }) => path.slice(namespace.length + 1))]);
        header = table.createTHead().insertRow();
        for (const field of fields)
            header.append(create("th", { scope: "col", textContent: field }));
    }
    if (header.parentElement !== table.tHead) table.createTHead().append(header);
    return [...header.cells].map((cell) => {
        const field = cell.dataset.field ?? cell.textContent?.trim() ?? "";
        const path = field.includes("/") ? field : `${namespace}/${field}`;
        return (
            tags.find((tag) => tag.path === path) ??
            tags.find((tag) => tag.path.toLowerCase() === path.toLowerCase()) ?? {
                path: field.toLowerCase() === "id" ? "id" : path,
                type: "string",
            }
        );
    });
}

/**
 * @param {any} value
 * @param {string} type
 * @returns {string | Node}
 */
function showValue(value, type) {
    if (type === "pointer" && /^(https?|mailto):/i.test(value)) {
        return create("a", { href: value, rel: "noopener noreferrer", textContent: value });
    }
    if (type === "datetime") return value.replace("T00:00:00Z", "");
    return String(value.value ?? value.mime ?? value);
}

/**
 * @param {Record<string, unknown>} object
 * @param {Column[]} columns
 */
function showRow(object, columns) {
    const row = document.createElement("tr");
    row.dataset.id = String(object.id);
    for (const { path, type } of columns) {
        const cell = row.insertCell();
        cell.dataset.type = type;
        for (const [at, value] of [object[path] ?? []].flat().entries()) {
            cell.append(at > 0 ? ", " : "", showValue(value, type));
        }
    }
    return row;
}

/**
 * Keeps the box and a URL parameter alike. A query gets one entry in the history, however many
 * keys it took: Enter, or leaving the box, finishes it.
 * @param {HTMLInputElement} input
 * @param {string} name
 * @param {() => void} search
 * @param {AbortSignal} signal
 */
function linkToAddress(input, name, search, signal) {
    const read = () => new URLSearchParams(location.search).get(name) ?? "";
    let isUnfinished = false;
    function write() {
        if (input.value === read()) return;
        const url = new URL(location.href);
        if (input.value) url.searchParams.set(name, input.value);
        else url.searchParams.delete(name);
        history[isUnfinished ? "replaceState" : "pushState"](history.state, "", url);
        isUnfinished = true;
    }
    function finish() {
        write();
        isUnfinished = false;
    }
    function follow() {
        isUnfinished = false;
        if (input.value === read()) return;
        input.value = read();
        search();
    }
    input.value = read();
    input.addEventListener("change", finish);
    addEventListener("popstate", follow, { signal });
    return write;
}

/**
 * Puts a search box in `container`, and fills `target` with the rows that match it.
 * @param {string | Element} container An element, or a selector.
 * @param {string | Element} target A table, or a selector.
 * @param {Options} options
 */
export function initTableQL(container, target, options) {
    const holder = find(container);
    const table = find(target);
    if (!(table instanceof HTMLTableElement)) throw new Error("initTableQL: that is not a table.");
    if (!options?.namespace) throw new Error("initTableQL: the option `namespace` is required.");
    const { namespace, limit = 100, debug = false, storeQueryString } = options;

    const input = create("input", {
        type: "search",
        className: "tableql-input",
        placeholder: options.placeholder ?? PLACEHOLDER,
        ariaLabel: "Search the table",
        spellcheck: false,
    });
    const status = create("p", { className: "tableql-status", role: "status" });
    const parsed = create("pre", { className: "tableql-debug" });
    const more = create("button", { type: "button", className: "tableql-more", hidden: true });
    more.append("Show more");
    holder.append(input, status, ...(debug ? [parsed] : []));
    table.after(more);

    const alive = new AbortController();
    let running = new AbortController();
    let timer = 0;
    /** @type {Column[] | undefined} */
    let columns;
    /** @type {{where: string, after: string} | undefined} */
    let nextPage;

    /** @type {(page: {where: string, after?: string}, signal: AbortSignal) => Promise<void>} */
    const showPage = async (page, signal) => {
        columns ??= readHeader(table, namespace, (await call(options, "v1/tags", { signal })).tags);
        const shown = columns;
        const select = [...new Set(shown.map(({ path }) => path))].filter((path) => path !== "id");
        const query = {
            ...page,
            lang: "tableql",
            namespace,
            select,
            limit,
            count: true,
            explain: debug,
        };
        const reply = await call(options, "v1/select", {
            method: "POST",
            body: JSON.stringify(query),
            signal,
        });
        const body = table.tBodies[0] ?? table.createTBody();
        if (!page.after) body.replaceChildren();
        for (const object of reply.objects) body.append(showRow(object, shown));

        nextPage = reply.next ? { where: page.where, after: reply.next } : undefined;
        const part = nextPage ? `${body.rows.length.toLocaleString()} of ` : "";
        const noun = reply.count === 1 ? "row" : "rows";
        const count = `${part}${reply.count.toLocaleString()} ${noun}`;
        status.textContent = [count, ...reply.warnings.slice(0, 1).map(describe)].join(". ");
        parsed.textContent = JSON.stringify(reply.parsed, null, 2) ?? "";
    };

    /** @type {(page: {where: string, after?: string}) => Promise<void>} */
    const load = async (page) => {
        running.abort();
        const { signal } = (running = new AbortController());
        table.ariaBusy = "true";
        nextPage = undefined;
        const failure = await showPage(page, signal).catch((error) => error);
        if (signal.aborted) return;
        if (failure) status.textContent = failure.message;
        status.classList.toggle("tableql-error", Boolean(failure));
        more.hidden = !nextPage;
        table.ariaBusy = null;
    };

    const refresh = () => load({ where: input.value });
    const store = storeQueryString && linkToAddress(input, storeQueryString, refresh, alive.signal);
    input.addEventListener("input", () => {
        clearTimeout(timer);
        timer = setTimeout(() => {
            if (store) store();
            refresh();
        }, TYPING_PAUSE_MS);
    });
    more.addEventListener("click", () => nextPage && load(nextPage));
    refresh();

    return {
        input,
        /** Runs the query in the box again. */
        refresh,
        /** Takes the box away, and leaves the table as it is. */
        destroy() {
            clearTimeout(timer);
            running.abort();
            for (const element of [input, status, parsed, more]) element.remove();
            alive.abort();
            table.ariaBusy = null;
        },
    };
}
