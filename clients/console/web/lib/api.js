// Requests to the public API. Paths start with "/", and are taken from where the console is served.

import { h } from "./dom.js";
import { parseJson, stringifyJson } from "./json.js";

/**
 * @typedef {object} Problem
 * @property {number} status 0 if the server was not reached.
 * @property {string} code
 * @property {string} title
 * @property {string} detail
 * @property {string} [hint]
 * @property {{line: number, column?: number}} [position]
 * @property {string} [column]
 * @property {number} [conflict_count]
 * @property {{id: string, tag: string}[]} [conflicts]
 */

/** @typedef {Record<string, string | number | boolean | null | undefined>} Query */

/**
 * @typedef {object} Options
 * @property {Query} [query] URL parameters; null and undefined are left out.
 * @property {unknown} [body] Sent as JSON.
 * @property {Record<string, string>} [headers]
 * @property {AbortSignal} [signal]
 */

const ROOT = new URL("../..", import.meta.url);

/** @type {Problem} */
const UNREACHABLE = {
    status: 0,
    code: "unreachable",
    title: "No answer",
    detail: "The server could not be reached.",
    hint: "Check that it is running, then try again.",
};

export class ApiError extends Error {
    /** @param {Problem} problem */
    constructor(problem) {
        super(problem.detail);
        this.problem = problem;
    }
}

/**
 * Whether a request failed only because its signal was aborted.
 * @param {unknown} error
 */
export function isAbort(error) {
    return error instanceof DOMException && error.name === "AbortError";
}

/**
 * Whether the server refused a request with this status.
 * @param {unknown} error
 * @param {number} status
 * @returns {error is ApiError & {problem: {status: number}}}
 */
export function hasStatus(error, status) {
    return error instanceof ApiError && error.problem.status === status;
}

/** @type {Record<string, string>} */
let credentials = {};
let onUnauthorized = () => {};

/**
 * Sets the token that later requests carry.
 * @param {string | null} token
 * @param {() => void} [refused] Called when the server no longer accepts it.
 */
export function useToken(token, refused = () => {}) {
    credentials = token ? { Authorization: `Bearer ${token}` } : {};
    onUnauthorized = refused;
}

/**
 * @param {string} path
 * @param {Query} [query]
 */
export function apiUrl(path, query = {}) {
    const url = new URL(`.${path}`, ROOT);
    for (const [name, value] of Object.entries(query))
        if (value !== undefined && value !== null)
            url.searchParams.set(name, String(value));
    return url.href;
}

/**
 * The API's path for an object, or for one of its values.
 * @param {string} id
 * @param {string} [tagPath]
 */
export function objectPath(id, tagPath) {
    return `/v1/objects/${encodeURIComponent(id)}${tagPath ? `/${tagPath}` : ""}`;
}

/**
 * @param {number} status
 * @param {string | null} contentType
 * @param {string} text
 */
function refusal(status, contentType, text) {
    if (status === 401)
        onUnauthorized();
    if (contentType?.startsWith("application/problem+json"))
        return new ApiError(parseJson(text));
    // A proxy answered in the server's place.
    return new ApiError({ ...UNREACHABLE, status, detail: `The request got status ${status}.` });
}

/**
 * Resolves to a successful response with its body unread; otherwise throws an ApiError.
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 */
export async function send(method, path, { query, body, headers, signal } = {}) {
    const json = body === undefined ? undefined : stringifyJson(body);
    const type = json && { "Content-Type": "application/json" };
    const response = await fetch(apiUrl(path, query), {
        method,
        headers: { ...credentials, ...type, ...headers },
        body: json,
        cache: "no-store",
        signal,
    }).catch((error) => {
        throw isAbort(error) ? error : new ApiError(UNREACHABLE);
    });
    if (!response.ok)
        throw refusal(response.status, response.headers.get("Content-Type"), await response.text());
    return response;
}

/**
 * Resolves to the parsed JSON of a successful response.
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 */
export async function request(method, path, options) {
    return parseJson(await (await send(method, path, options)).text());
}

/**
 * @param {string} path
 * @param {Options} [options]
 */
export function get(path, options) {
    return request("GET", path, options);
}

/**
 * @param {string} path
 * @param {unknown} body
 * @param {Options} [options]
 */
export function post(path, body, options) {
    return request("POST", path, { ...options, body });
}

/**
 * Sends a file as the body, and resolves to the parsed reply. Unlike fetch, it can report progress.
 * @param {string} method
 * @param {string} path
 * @param {Blob} file
 * @param {Omit<Options, "body"> & {onProgress?: (fraction: number) => void}} [options]
 * @returns {Promise<any>}
 */
export async function upload(method, path, file, { query, headers, signal, onProgress } = {}) {
    signal?.throwIfAborted();
    const xhr = new XMLHttpRequest();
    xhr.open(method, apiUrl(path, query));
    for (const [name, value] of Object.entries({ ...credentials, ...headers }))
        xhr.setRequestHeader(name, value);
    xhr.upload.onprogress = (event) => onProgress?.(event.loaded / (event.total || 1));
    signal?.addEventListener("abort", () => xhr.abort());
    await new Promise((resolve) => {
        xhr.onloadend = resolve;
        xhr.send(file);
    });
    signal?.throwIfAborted();
    if (xhr.status === 0)
        throw new ApiError(UNREACHABLE);
    if (xhr.status >= 300)
        throw refusal(xhr.status, xhr.getResponseHeader("Content-Type"), xhr.responseText);
    return parseJson(xhr.responseText);
}

/**
 * Saves a response's body as a file. A plain link could not carry the token.
 * @param {string} filename
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 */
export async function download(filename, method, path, options) {
    const body = await (await send(method, path, options)).blob();
    // Without its own type, the blob cannot be opened as a page of this origin.
    const href = URL.createObjectURL(body.slice(0, body.size, "application/octet-stream"));
    h("a", { href, download: filename }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
