/* rdf_guess.c: knows RDF by how it starts. */
#include "base/turtle_text.h"
#include "server/formats/rdf_reader.h"

static struct slice skip_space_and_comments(struct slice text)
{
    for (bool in_comment = false; text.size; text = slice_after(text, 1)) {
        char c = text.data[0];
        if (c == '#' || c == '\r' || c == '\n')
            in_comment = c == '#';
        else if (!in_comment && c != ' ' && c != '\t')
            break;
    }
    return text;
}

static bool starts_with_directive(struct slice text)
{
    struct slice rest = slice_after(text, slice_starts_with(text, S("@")));
    struct slice word = turtle_take_prefix(&rest);
    rest = skip_space_and_comments(rest);
    if (slice_equal_caseless(word, S("base")))
        return slice_starts_with(rest, S("<"));
    turtle_take_prefix(&rest);
    return slice_equal_caseless(word, S("prefix")) && slice_starts_with(rest, S(":"));
}

static bool starts_with_node(struct slice text)
{
    struct slice iri, rest = slice_after(text, 2);
    if (slice_starts_with(text, S("_:")))
        return turtle_take_label(&rest).size > 0;
    return slice_starts_with(text, S("<")) && slice_split(slice_after(text, 1), '>', &iri, &rest) &&
           iri_is_absolute(iri);
}

static enum bq_status give_once(void *text, struct slice *out)
{
    *out = *(struct slice *)text;
    *(struct slice *)text = S("");
    return BQ_OK;
}

static enum bq_status ignore_quad(void *context, const struct rdf_quad *quad)
{
    (void)context, (void)quad;
    return BQ_OK;
}

bool rdf_guess_syntax(struct slice start, enum rdf_syntax *out)
{
    start = skip_space_and_comments(start);
    *out = RDF_TRIG;
    if (!starts_with_node(start))
        return starts_with_directive(start);
    const char *last_line_end = memrchr(start.data, '\n', start.size);
    if (last_line_end)
        start.size = (size_t)(last_line_end - start.data);
    struct error ignored;
    struct rdf_reading trial = {RDF_NQUADS, .source = give_once, .visit_quad = ignore_quad,
                                .context = &start};
    if (rdf_read(&trial, &ignored) == BQ_OK)
        *out = RDF_NQUADS;
    return true;
}
