#include "clients/cli/output/cell.h"

#include "clients/cli/core/json.h"
#include "clients/cli/core/terminal.h"
#include "server/formats/term_json.h"
#include "storage/model/term.h"

/* As N-Quads has it, but for the prefix xsd:, without which a column of numbers is all IRI. */
static void add_term(struct buffer *out, struct value value)
{
    struct term graph, term = term_unpack(value, &graph);
    struct slice datatype = term.datatype;
    bool is_xsd = slice_starts_with(datatype, S(XSD_IRI));
    if (is_xsd)
        term.datatype = S("");
    term_print(out, &term);
    if (is_xsd) {
        buffer_add(out, S("^^xsd:"));
        buffer_add(out, slice_after(datatype, strlen(XSD_IRI)));
    }
    if (graph.kind != TERM_DEFAULT_GRAPH)
        buffer_add_char(out, ' ');
    term_print(out, &graph);
}

/* For anything but a string, an array or null. */
static void add_unescaped(struct buffer *out, const json_t *json)
{
    struct arena arena = {0};
    struct error ignored;
    struct value term;
    if (member_text(json, "mime").size && json_is_integer(json_object_get(json, "size"))) {
        buffer_printf(out, "%.*s, ", SLICE_ARGS(member_text(json, "mime")));
        text_add_size(out, (uint64_t)member_number(json, "size"));
    } else if (member_text(json, "@id").size) { /* A resource of Versa's. */
        buffer_add(out, member_text(json, "@id"));
    } else if (json_is_object(json) && term_from_json(json, &arena, &term, &ignored) == BQ_OK) {
        add_term(out, term);
    } else {
        json_print(out, json);
    }
    arena_free(&arena);
}

static void add_items(struct buffer *out, const json_t *items)
{
    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);
        buffer_printf(out, "%s%s", i ? ", " : "", json_is_array(item) ? "[" : "");
        cell_add(out, item, true);
        buffer_add(out, json_is_array(item) ? S("]") : S(""));
    }
}

void cell_add(struct buffer *out, const json_t *value, bool shows_empty)
{
    if (json_is_string(value)) {
        terminal_add_text(out,
                          json_string_length(value) || !shows_empty ? text_of(value) : S("\"\""));
    } else if (json_is_array(value)) {
        add_items(out, value);
    } else if (value && !json_is_null(value)) {
        struct buffer text = {0};
        add_unescaped(&text, value);
        terminal_add_text(out, buffer_slice(&text));
        out->failed |= text.failed;
        buffer_free(&text);
    }
}
