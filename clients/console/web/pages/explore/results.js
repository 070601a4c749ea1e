// The answer to a BFQL or TableQL query: the table with its tools, the plan, and the facets.

import { post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { formatCount, plural } from "../../lib/format.js";
import { stringifyJson } from "../../lib/json.js";
import { canWrite } from "../../lib/session.js";
import { button, emptyState } from "../../lib/ui.js";
import { listParam } from "./address.js";
import { bulkDelete, bulkUpdate } from "./bulk.js";
import { createFacets } from "./facets.js";
import { withoutOrder } from "./language/narrow.js";
import { pathsIn } from "./language/spelling.js";
import { parsedView, planView } from "./plan.js";
import { chooseColumns, profile } from "./sample.js";
import { exportMenu } from "./share.js";
import { resultsTable } from "./table.js";
import { dropdown, refill, segmented, summaryOf, tagChecklist } from "./widgets.js";

/** @typedef {import("./sample.js").Row} Row */
/**
 * @typedef {object} Reply
 * @property {Row[]} objects
 * @property {number} count
 * @property {string | null} next
 * @property {number} revision
 * @property {import("../../lib/api.js").Problem[]} [warnings]
 * @property {import("./plan.js").Step[]} [plan]
 * @property {import("./plan.js").Parsed} [parsed]
 */

const PAGE_SIZE = 50;
const VIEWS = [
    { value: "table", name: "Table" },
    { value: "plan", name: "Plan" },
    { value: "parsed", name: "Parsed" },
];

/** @param {import("./page.js").Explorer} explorer */
export function createResults(explorer) {
    const { address, go } = explorer;
    /** @type {Row[]} */
    let rows = [];
    /** @type {import("./sample.js").Profile[]} */
    let profiles = [];
    /** @type {string[]} */
    let columns = [];
    /** The matches that the columns were chosen for. */
    let chosenFor = "";
    /** The tag that was last written to those matches. */
    let written = "";

    /** Changes how the matches are shown. @param {import("./address.js").Edits} edits */
    const restyle = (edits) => go(edits, { cursors: address.cursors });
    const isLive = () => address.params.has("live");
    const views = () => VIEWS.slice(0, address.lang === "tableql" ? 3 : 2);
    const view = () => views().find(({ value }) => value === address.params.get("view"))?.value;

    const facets = createFacets(explorer);
    const summary = h("p", { class: "results-summary", role: "status" });
    const viewSwitch = h("div");
    const live = h("button", {
        type: "button", class: "button quiet small live", role: "switch",
        title: "Keep the results current", onclick: () => restyle({ live: isLive() ? "" : "1" }),
    }, "Live");
    const edits = [
        button("Update", () => bulkUpdate(explorer, writable()),
            { icon: "edit", kind: "quiet small" }),
        button("Delete", () => bulkDelete(explorer, writable()),
            { icon: "trash", kind: "quiet small" }),
    ];
    const body = h("div",
        { class: "results-body", role: "group", "aria-label": "Rows", tabindex: 0 });
    const foot = h("nav", { class: "card-foot", "aria-label": "Pages" });
    const card = h("section", { class: "card results", "aria-label": "Results" },
        h("div", { class: "card-head" }, summary, viewSwitch, h("div", { class: "results-tools" },
            live, dropdown("Columns", "columns", columnChooser), exportMenu(address), edits)),
        body, foot);

    /** Those that the rows have come first. */
    function tagsByUse() {
        return [...new Set([...profiles.map(({ tag }) => tag), ...address.schema.tags])];
    }

    function writable() {
        return canWrite() ? tagsByUse().filter((tag) => tag.writable) : [];
    }

    /** @param {() => void} close */
    function columnChooser(close) {
        const checked = new Set(columns);
        return [
            tagChecklist(tagsByUse(), checked, () => restyle({ columns: listParam([...checked]) })),
            button("Choose for me", () => {
                restyle({ columns: null });
                close();
            }, { kind: "quiet small", icon: "undo" }),
        ];
    }

    /** @param {Reply} reply */
    function drawPager({ count, next }) {
        const { cursors } = address;
        const skipped = cursors.length * PAGE_SIZE;
        /** @type {(label: string, to: string[] | null) => HTMLElement} */
        const turn = (label, to) => button(label, () => to && go({}, { cursors: to }),
            { kind: "small", "aria-disabled": !to, "data-key": label });
        const [first, last] = [skipped + 1, skipped + rows.length].map(formatCount);
        const unseen = profiles.filter(({ tag }) => !columns.includes(tag.path)).length;
        foot.hidden = (view() ?? "table") !== "table" || rows.length + skipped === 0;
        refill(foot,
            h("span", { class: "muted spacer" },
                rows.length > 0 && `${first}–${last} of ${formatCount(count)}`,
                unseen > 0 && ` · ${plural(unseen, "more tag")} under Columns`),
            turn("Previous", cursors.length > 0 ? cursors.slice(0, -1) : null),
            turn("Next", next ? [...cursors, next] : null));
    }

    /**
     * @param {Reply} reply
     * @param {Row[]} [earlier]
     */
    function content({ plan, parsed, count }, earlier) {
        if (plan && view() === "plan") return planView(address.dialect, plan);
        if (parsed) return parsedView(parsed);
        if (count === 0) return emptyState("No object matches", "Try fewer or wider conditions.");
        return resultsTable({
            rows, earlier, sort: address.sort,
            columns: columns.flatMap((path) => address.schema.byPath.get(path) ?? []),
            setSort: (sort) => go({ sort, q: withoutOrder(address.dialect, address.query) }),
        });
    }

    function drawTools() {
        refill(viewSwitch, segmented("View", views(), view() ?? "table",
            (value) => restyle({ view: value === "table" ? null : value })));
        live.ariaChecked = String(isLive());
        for (const edit of edits) {
            edit.hidden = writable().length === 0;
            edit.disabled = !address.matching.where;
            edit.title = edit.disabled ? "Write a query first" : "";
        }
    }

    /**
     * Selects and draws. Throws an ApiError if the query is refused.
     * @param {AbortSignal} signal
     * @param {boolean} again Whether it is the same page, after the store has changed.
     */
    async function show(signal, again) {
        const { matching, sort, cursors } = address;
        drawTools();
        if (!again) card.ariaBusy = "true";
        const started = performance.now();
        /** @type {Reply} */
        const reply = await post("/v1/select", {
            ...matching, order_by: sort ? [sort] : undefined, after: cursors.at(-1),
            limit: PAGE_SIZE, count: true, explain: (view() ?? "table") !== "table",
        }, { signal }).finally(() => signal.aborted || (card.ariaBusy = null));
        const time = performance.now() - started;
        signal.throwIfAborted();

        const earlier = again ? rows : undefined;
        rows = reply.objects;
        profiles = profile(address.schema.tags, rows);
        const sameMatches = chosenFor === stringifyJson(matching);
        if (!sameMatches) written = "";
        const named = [...pathsIn(address.dialect, address.query), sort.replace(/^-/, ""), written];
        const fitting = chooseColumns(profiles, named);
        // Sorting and paging keep the columns where they were, as far as the rows have them.
        const kept = sameMatches ? columns.filter((path) => fitting.includes(path)) : [];
        columns = address.chosen("columns") ?? [...new Set([...kept, ...fitting])];
        chosenFor = stringifyJson(matching);

        if (!sameMatches) facets.markStale();
        fill(summary, summaryOf(plural(reply.count, "object"), time));
        refill(body, content(reply, earlier));
        if (!again) body.scrollTo(sameMatches ? body.scrollLeft : 0, 0);
        drawPager(reply);
        return reply;
    }

    return {
        element: h("div", { class: "selection" }, facets.element, card),
        show,
        isLive,
        /** Has the next `show` put the tag beside the first column. @param {string} path */
        reveal(path) {
            written = path;
            if (!columns.includes(path)) columns.splice(1, 0, path);
        },
        /** @type {(revision: number, signal: AbortSignal) => Promise<void>} */
        showFacets: (revision, signal) => facets.show(profiles, revision, signal),
        /** Some values of the tag, to complete a query with. @param {string} path */
        valuesOf: (path) => [
            ...facets.valuesOf(path),
            ...profiles.find(({ tag }) => tag.path === path)?.distinct ?? [],
        ],
    };
}
