// Guesses the options that the server does not: where the ids are, and whether to use a namespace.

import { hasStatus } from "../../lib/api.js";
import { lacksIdColumn } from "./job.js";

/** As in "book_id", "Order ID" or "userId". */
const ID_LIKE = /(^|[\W_])(id|Id|ID)$|[a-z]Id$/;
const PATH_LIKE = /^[\p{L}\p{M}\p{N}_-]+\/[\p{L}\p{M}\p{N}_-]+$/u;

/**
 * A guess that the server refuses was just a wrong one.
 * @param {unknown} error
 */
function ignoreRefusal(error) {
    if (!hasStatus(error, 400) && !hasStatus(error, 403))
        throw error;
    return null;
}

/**
 * Rehearses, and sets the options that it has had to guess.
 * @param {(changes?: object) => ReturnType<typeof import("./job.js").rehearse>} run
 * @param {ReturnType<typeof import("./options.js").importOptions>} options
 */
export async function rehearseGuessing(run, options) {
    let report = await run().catch((error) => {
        if (!lacksIdColumn(error))
            throw error;
        options.offerIds([], "");
        return run();
    });

    // The first column gives the ids if it looks the part, and repeats no value.
    const id = report.columns[0]?.name ?? "";
    const keyed = options.query().id === "" && ID_LIKE.test(id)
        && await run({ id }).catch(ignoreRefusal);
    if (keyed && keyed.objects === report.objects) {
        options.offerIds([], id);
        report = keyed;
    }

    // Under a namespace, a path in a new one would become part of a tag's name.
    const unnested = id && report.columns.every(({ name }) => PATH_LIKE.test(name))
        && await run({ namespace: null }).catch(ignoreRefusal);
    if (!unnested)
        return report;
    options.clearNamespace();
    return unnested;
}
