/* rdf_value.c: turns a statement's object into a value of a typed tag. It is the inverse of the way
 * in which the graph shows values as terms. */
#include "server/import/core/binary.h"
#include "server/import/records/rdf_records.h"
#include "storage/object.h"

static enum bq_status refuse(struct importer *importer, const struct tag *tag,
                             const struct rdf_quad *quad)
{
    struct buffer *shown = &importer->text;
    buffer_clear(shown);
    term_print(shown, &quad->object);
    error_set(importer->err, BQ_TYPE_MISMATCH, "The type of %.*s is %s, so it cannot hold %.*s%s.",
              SLICE_ARGS(tag->path), type_name(tag->type), SHOWN(buffer_slice(shown)),
              quad->graph.kind == TERM_DEFAULT_GRAPH ? "" : " in a named graph");
    error_hint(importer->err, "Give the predicate's IRI to a tag of type term instead.");
    return BQ_TYPE_MISMATCH;
}

/* RDF has no place for a MIME type, so bytes that are there already keep theirs. */
static enum bq_status read_binary(struct importer *importer, const struct tag *tag, struct slice id,
                                  struct slice base64, struct value *out)
{
    const struct item items[] = {
        {ITEM_OBJECT, 3},
        {ITEM_STRING, 1, .key = S("mime"), .text = S("application/octet-stream")},
        {ITEM_STRING, 1, .key = S("base64"), .text = base64},
    };
    object_number object;
    struct values old;
    TRY(convert_binary(importer, items, out));
    TRY(object_find(importer->view, id, &object));
    TRY(object_values(importer->view, tag, object, &old));
    if (old.count &&
        !memcmp(binary_unpack(old.items[0]).sha256, binary_unpack(*out).sha256, SHA256_BYTES))
        *out = old.items[0];
    return BQ_OK;
}

static bool read_scalar(enum value_type wanted, const struct term *term, struct value *out)
{
    enum value_type type;
    if (!term_scalar(term, &type, out))
        return false;
    if (type_is(type, TRAIT_NUMERIC) && wanted == TYPE_FLOAT)
        out->real = value_as_real(type, *out);
    else if (type != wanted)
        return false;
    return value_is_in_range(wanted, *out);
}

enum bq_status rdf_value(struct importer *importer, const struct tag *tag, struct slice id,
                         const struct rdf_quad *quad, struct value *out)
{
    const struct term *term = &quad->object;
    enum value_type type = tag->type;
    if (type == TYPE_TERM)
        return term_pack(*term, quad->graph, &importer->value_arena, out, importer->err);
    if (quad->graph.kind != TERM_DEFAULT_GRAPH)
        return refuse(importer, tag, quad);
    if (type == TYPE_BINARY && slice_equal(term->datatype, type_datatype(type)))
        return read_binary(importer, tag, id, term->text, out);

    struct term normal = *term;
    TRY(term_normalize(&normal, &importer->value_arena, importer->err));
    bool is_simple = normal.kind == TERM_LITERAL && !normal.language.size && !normal.datatype.size;
    struct slice text = normal.text;
    if (type == TYPE_LINK && term_is_node(&normal)) {
        text = id_of_term(&normal, &importer->text);
        TRY(buffer_check(&importer->text, importer->err));
    } else if (!(type == TYPE_STRING && is_simple) &&
               !(type == TYPE_POINTER && normal.kind == TERM_IRI)) {
        return read_scalar(type, &normal, out) ? BQ_OK : refuse(importer, tag, quad);
    }
    return value_parse(type, text, NULL, out, importer->err);
}
