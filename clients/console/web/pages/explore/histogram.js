// A facet's histogram: a row of bars, which is one stop for Tab and is walked with the arrow keys.

import { fill, h } from "../../lib/dom.js";
import { formatCount, formatDuration, formatInstant } from "../../lib/format.js";

/** @typedef {import("../../lib/schema.js").Tag} Tag */
/** @typedef {number | bigint | string} Edge */
/** @typedef {{from: Edge, to: Edge, count: number}} Bucket */

const DAY_MS = 86_400_000;
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/**
 * Words an edge no more finely than it takes to tell the buckets apart.
 * @param {Tag} tag
 * @param {Bucket[]} buckets
 * @returns {(edge: Edge) => string}
 */
function wording({ type }, [{ from, to }]) {
    if (type === "duration") {
        return (edge) => formatDuration(String(edge)).split(" ").slice(0, 4).join(" ");
    }
    if (type === "datetime") {
        const byDay = Date.parse(String(to)) - Date.parse(String(from)) >= DAY_MS;
        return (edge) => (byDay ? String(edge).slice(0, 10) : formatInstant(String(edge)));
    }
    const width = Number(to) - Number(from);
    return (edge) => {
        const size = Math.abs(Number(edge));
        if (size >= 1e5 && size < 1e15 && width >= size / 100) return COMPACT.format(Number(edge));
        if (type === "integer" || !(width > 0)) return String(edge);
        const digits = Math.ceil(Math.log10(Math.max(size / width, 1))) + 2;
        return String(Number(Number(edge).toPrecision(Math.min(digits, 17))));
    };
}

/**
 * @param {Tag} tag
 * @param {Bucket[]} buckets
 * @param {(bucket: import("./language/narrow.js").Bucket) => void} narrow
 */
export function histogram(tag, buckets, narrow) {
    const word = wording(tag, buckets);
    const tallest = Math.max(...buckets.map((bucket) => bucket.count));
    const caption = h("div", { class: "histogram-caption", "aria-hidden": true });
    /** @type {(left: string, right: string) => void} */
    const say = (left, right) => fill(caption, h("span", null, left), h("span", null, right));
    const sayExtent = () => say(word(buckets[0].from), word(buckets[buckets.length - 1].to));

    const columns = buckets.map(({ from, to, count }, index) => {
        if (count === 0) return h("span");
        const last = index === buckets.length - 1;
        const greatest = tag.type === "integer" && !last ? BigInt(to) - 1n : to;
        const range = [...new Set([word(from), word(greatest)])].join(" to ");
        const sayBucket = () => say(range, formatCount(count));
        return h("button", {
            type: "button", tabindex: -1, style: { "--share": count / tallest },
            "aria-label": `${range}: ${formatCount(count)}`,
            onclick: () => narrow({ from, to, first: index === 0, last }),
            onpointerenter: sayBucket, onfocus: sayBucket, onblur: sayExtent,
        });
    });
    const bars = columns.filter((column) => column instanceof HTMLButtonElement);
    bars[0].tabIndex = 0;
    for (const bar of bars) bar.dataset.key = tag.path;

    /** @param {KeyboardEvent} event */
    const walk = (event) => {
        const at = bars.findIndex((bar) => bar === event.target);
        const steps = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: bars.length - 1 };
        const next = bars[Reflect.get(steps, event.key)];
        if (!next) return;
        event.preventDefault();
        bars[at].tabIndex = -1;
        next.tabIndex = 0;
        next.focus();
    };
    sayExtent();
    return [
        h("div", {
            class: "histogram", role: "toolbar", "aria-label": `Ranges of ${tag.path}`,
            onkeydown: walk, onpointerleave: sayExtent,
        }, columns),
        caption,
    ];
}
