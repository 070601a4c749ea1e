// Who is using the console. The token is kept in localStorage, so that new tabs share it.

import { ApiError, apiUrl, get, hasStatus, useToken } from "./api.js";

/** @typedef {{name: string, admin: boolean, read_only: boolean, expires: string | null}} Me */

const TOKEN_KEY = `buffquill.token ${apiUrl("/")}`;

/** `me` is null for a visitor without a token; `open` says whether they may read at all. */
export const session = {
    /** @type {Me | null} */
    me: null,
    open: false,
};

/** Whether the token may write; a tag's `writable` says where. */
export function canWrite() {
    return session.me !== null && !session.me.read_only;
}

export function isSiteAdmin() {
    return session.me?.admin === true;
}

/** @type {(notice?: string) => void} */
let changed = () => {};

/** @param {(notice?: string) => void} listener Hears of each sign-in and sign-out. */
export function onSessionChange(listener) {
    changed = listener;
    addEventListener("storage", (event) => {
        if (event.key === TOKEN_KEY)
            resume();
    });
}

/**
 * Throws an ApiError, and keeps the session as it was, if the server does not take the token.
 * @param {string} token
 */
export async function signIn(token) {
    if (!/^[\x21-\x7e]+$/.test(token)) {
        const detail = "A token has no spaces, and only ASCII characters.";
        throw new ApiError({ status: 401, code: "unauthorized", title: "Not a token", detail });
    }
    useToken(token);
    try {
        session.me = await get("/v1/me");
        session.open = true;
        localStorage.setItem(TOKEN_KEY, token);
    } finally {
        useToken(localStorage.getItem(TOKEN_KEY),
            () => signOut("Your token has expired or been revoked."));
    }
    changed();
}

/** @param {string} [notice] Why, if the user did not ask for it. */
export async function signOut(notice) {
    localStorage.removeItem(TOKEN_KEY);
    useToken(null);
    session.me = null;
    // Only trying tells whether the server has anonymous_read.
    session.open = await get("/v1/namespaces").then(() => true, () => false);
    changed(notice);
}

/** Carries on with the stored token, or else as a visitor. */
export async function resume() {
    const token = localStorage.getItem(TOKEN_KEY);
    if (!token)
        return signOut();
    try {
        await signIn(token);
    } catch (error) {
        if (!hasStatus(error, 401))
            throw error;
        await signOut("Your token has expired or been revoked.");
    }
}
