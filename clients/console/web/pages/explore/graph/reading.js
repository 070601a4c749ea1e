// The graph languages have no pages, and a half-typed query may match the whole store.
import { send } from "../../../lib/api.js";

/**
 * Reads the start of a reply, and hangs up on the rest.
 * @param {{path: string, body: object}} request
 * @param {number} maxLength About how many characters to read.
 * @param {AbortSignal} signal
 */
export async function readStart({ path, body }, maxLength, signal) {
    const reply = await send("POST", path, { body, signal });
    const reader = reply.body?.pipeThrough(new TextDecoderStream()).getReader();
    let text = "";
    while (reader) {
        const { value, done } = await reader.read();
        if (done) break;
        text += value;
        if (text.length > maxLength) {
            await reader.cancel();
            return { text, isWhole: false };
        }
    }
    return { text, isWhole: true };
}
