#include "server/formats/term_json.h"

#include "server/formats/fields.h"
#include "server/formats/members_json.h"
#include "storage/model/term.h"

static const char *const kinds[] = {
    [TERM_BLANK] = "bnode", [TERM_IRI] = "uri", [TERM_LITERAL] = "literal"};

void json_add_term(struct buffer *out, struct value value)
{
    struct term graph, term = term_unpack(value, &graph);
    buffer_add_char(out, '{');
    json_add_text(out, S("type"), slice_of(kinds[term.kind]));
    json_add_text(out, S("value"), term.text);
    if (term.language.size)
        json_add_text(out, S("xml:lang"), term.language);
    if (term.datatype.size)
        json_add_text(out, S("datatype"), term.datatype);
    if (graph.kind != TERM_DEFAULT_GRAPH) { /* Its name has nothing to escape. */
        buffer_add(out, graph.kind == TERM_BLANK ? S(",\"graph\":\"_:") : S(",\"graph\":\""));
        buffer_add(out, graph.text);
        buffer_add_char(out, '"');
    }
    buffer_add_char(out, '}');
}

static enum bq_status read_fields(const json_t *json, struct term *term, struct term *graph,
                                  struct error *err)
{
    struct slice kind = {0};
    TRY(fields_only(json, "type,value,xml:lang,datatype,graph", err));
    TRY(field_string(json, "type", &kind, err));
    TRY(field_string(json, "value", &term->text, err));
    TRY(field_string(json, "xml:lang", &term->language, err));
    TRY(field_string(json, "datatype", &term->datatype, err));
    TRY(field_string(json, "graph", &graph->text, err));
    if (slice_starts_with(graph->text, S("_:")))
        *graph = (struct term){TERM_BLANK, slice_after(graph->text, 2)};
    else if (graph->text.data)
        graph->kind = TERM_IRI;
    for (enum term_kind each = 0; each < COUNT_OF(kinds); each++)
        if (kinds[each] && slice_equal(kind, slice_of(kinds[each])))
            term->kind = each;
    if (term->kind != TERM_DEFAULT_GRAPH && term->text.data)
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE,
              "A term needs a \"value\", and a \"type\" of uri, literal or bnode.");
    return error_hint(err, "Write it like %s.", type_json_example(TYPE_TERM));
}

enum bq_status term_from_json(const json_t *json, struct arena *arena, struct value *out,
                              struct error *err)
{
    struct term term = {0}, graph = {0};
    if (read_fields(json, &term, &graph, err) != BQ_OK)
        return err->status = BQ_INVALID_VALUE;
    return term_pack(term, graph, arena, out, err);
}
