// Texts, counts, sizes and times as people read them.

import { h } from "./dom.js";

/** @type {[string, number][]} */
const TIME_UNITS = [["d", 86400], ["h", 3600], ["min", 60], ["s", 1]];

/**
 * Cuts a long text, but never within a character.
 * @param {string} text
 * @param {number} length
 */
export function shorten(text, length) {
    return text.length > length ? `${text.slice(0, length).replace(/\p{Cs}$/u, "")}…` : text;
}

/** @param {number | bigint} count */
export function formatCount(count) {
    return count.toLocaleString("en");
}

/**
 * @param {number} count
 * @param {string} noun
 * @param {string} [nouns]
 */
export function plural(count, noun, nouns = `${noun}s`) {
    return `${formatCount(count)} ${count === 1 ? noun : nouns}`;
}

/** @param {number} bytes */
export function formatBytes(bytes) {
    if (bytes < 1024)
        return plural(bytes, "byte");
    const power = Math.min(Math.floor(Math.log2(bytes) / 10), 4);
    return `${(bytes / 1024 ** power).toFixed(1)} ${"KMGT"[power - 1]}iB`;
}

/**
 * A stored instant, still in UTC, without the parts that are zero.
 * @param {string} instant
 */
export function formatInstant(instant) {
    return instant.replace("T00:00:00Z", "").replace("T", " ").replace("Z", " UTC");
}

/** An instant without its fraction of a second. @param {string} instant */
export function formatSecond(instant) {
    return formatInstant(instant.replace(/\.\d+/, ""));
}

/**
 * A duration as the API spells it ("5400s"), in mixed units ("1 h 30 min").
 * @param {string} duration
 */
export function formatDuration(duration) {
    let left = BigInt(duration.replace(/\D/g, "")) * (duration.endsWith("d") ? 86400n : 1n);
    const parts = [];
    for (const [unit, seconds] of TIME_UNITS) {
        if (left >= seconds)
            parts.push(`${left / BigInt(seconds)} ${unit}`);
        left %= BigInt(seconds);
    }
    return (duration.startsWith("-") ? "-" : "") + (parts.join(" ") || "0 s");
}

/**
 * How long ago something happened, with the instant as its tooltip.
 * @param {string} instant
 */
export function timeAgo(instant) {
    const age = (Date.now() - Date.parse(instant)) / 1000;
    const [unit, seconds] = TIME_UNITS.find(([, length]) => age >= length) ?? ["s", 1];
    const text = unit === "s" ? "just now" : `${Math.floor(age / seconds)} ${unit} ago`;
    return h("time", { datetime: instant, title: formatSecond(instant) }, text);
}
