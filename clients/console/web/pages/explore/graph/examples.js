// Example queries in the graph languages, made from the store's own tags and objects.
import { post } from "../../../lib/api.js";
import { iriOfId } from "../../../lib/nodes.js";
import { Names } from "../../../lib/rdf.js";
import { loadSchema, namespaceOf } from "../../../lib/schema.js";
import { isTitle } from "../../../lib/titles.js";
import { quoted } from "../language/spelling.js";

/**
 * @typedef {import("../../../lib/schema.js").Tag} Tag
 * @typedef {import("../examples.js").Example} Example
 * @typedef {{tag: Tag, id: string, value: any}} Fact
 * @typedef {{any?: Fact, link?: Fact, number?: Fact, text?: Fact}} Facts
 */

/**
 * One value of the commonest tag that suits.
 * @param {Tag[]} tags
 * @param {AbortSignal} [signal]
 * @returns {Promise<Fact | undefined>}
 */
async function findFact(tags, signal) {
    const [tag] = tags.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
    if (!tag) return undefined;
    const query = { where: `has ${tag.path}`, select: [tag.path], limit: 1 };
    const [object] = (await post("/v1/select", query, { signal })).objects;
    return object && { tag, id: object.id, value: [object[tag.path]].flat()[0] };
}

/** @param {Facts} facts */
function pathExamples({ link }) {
    const all = { label: "Every link", query: "(* *)" };
    if (!link) return [all];
    const [source, target] = [quoted(link.id), quoted(link.value)];
    return [
        { label: `All that ${link.id} leads to`, query: `(${source} * *)` },
        { label: `All that leads to ${link.value}`, query: `(* * ${target})` },
        { label: "Every way between two objects", query: `(${source} * ${target})` },
        all,
    ];
}

/**
 * @param {Facts} facts
 * @param {(id: string) => string} node
 * @param {(fact: Fact) => string} predicate
 */
function quadExamples({ any, link, text }, node, predicate) {
    const word = text && /\p{L}{3,}/u.exec(text.value)?.[0];
    return [
        any && { label: `All about ${any.id}`, query: node(any.id) },
        any && { label: `Every value of ${any.tag.path}`, query: `; ${predicate(any)}` },
        link && { label: `What links to ${link.value}`, query: `;; ${node(link.value)}` },
        word && { label: "Text that matches a pattern", query: `; ${predicate(text)}; /${word}/i` },
        { label: "Statements that join two nodes", query: ";; {node}" },
    ];
}

/**
 * @param {Facts} facts
 * @param {(id: string) => string} node
 * @param {(fact: Fact) => string} predicate
 */
function versaExamples({ any, link, number, text }, node, predicate) {
    const sources = link && `${node(link.value)} <- ${predicate(link)} - *`;
    const columns = [text, number].flatMap((fact) => (fact ? `. - ${predicate(fact)} -> *` : []));
    const table = `distribute(${[sources, ".", ...columns].join(", ")})`;
    return [
        any && { label: `The tags of ${any.id}`, query: `properties(${node(any.id)})` },
        link && { label: "Follow a link", query: `${node(link.id)} - ${predicate(link)} -> *` },
        link && { label: `A table of what links to ${link.value}`, query: table },
        number && {
            label: `The greatest ${number.tag.path}`,
            query: `max(all() - ${predicate(number)} -> *, v:number)`,
        },
        { label: "Sort a list", query: "sort([3, 1, 2], v:number)" },
    ];
}

/**
 * @param {string} lang
 * @param {AbortSignal} [signal]
 * @returns {Promise<Example[]>}
 */
export async function graphExamples(lang, signal) {
    const schema = await loadSchema();
    const ofType = (/** @type {string[]} */ ...types) =>
        schema.tags.filter(({ type }) => types.includes(type));
    const link = await findFact(ofType("link"), signal);
    if (lang === "paths") return pathExamples({ link });

    // Tags from beside the link make examples that read as one story.
    const near = (/** @type {Tag[]} */ tags) => {
        const beside = tags.filter(
            ({ path }) => link && namespaceOf(path) === namespaceOf(link.tag.path),
        );
        return beside.length > 0 ? beside : tags;
    };
    const texts = near(ofType("string"));
    const titles = texts.filter(isTitle);
    const [text, number, other] = await Promise.all(
        [titles.length > 0 ? titles : texts, near(ofType("integer", "float")), ofType("term")].map(
            (tags) => findFact(tags, signal),
        ),
    );
    const names = new Names(schema);
    const examples = (lang === "quads" ? quadExamples : versaExamples)(
        { any: text ?? number ?? link ?? other, link, number, text },
        (id) => names.spell(lang, iriOfId(id)),
        ({ tag }) => names.spell(lang, names.iriOfTag(tag)),
    );
    return examples.flatMap((example) => example || []);
}
