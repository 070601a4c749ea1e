/* term_id.c: each id is one node, and each node at most one id. */
#include "base/ascii.h"
#include "base/turtle_text.h"
#include "storage/model/term.h"

struct term term_of_id(struct slice id, struct buffer *room)
{
    if (slice_starts_with(id, S("_:"))) {
        struct slice rest = slice_after(id, 2), label = turtle_take_label(&rest);
        if (label.size && !rest.size)
            return (struct term){TERM_BLANK, label};
    }
    if (iri_is_absolute(id))
        return term_iri(id);
    room->size = 0;
    buffer_add(room, S(OBJECT_IRI_PREFIX));
    for (size_t i = 0; i < id.size; i++) {
        if (ascii_is_alnum_or(id.data[i], "-._~"))
            buffer_add_char(room, id.data[i]);
        else
            percent_add(room, id.data[i]);
    }
    return term_iri(buffer_slice(room));
}

struct slice id_of_term(const struct term *node, struct buffer *room)
{
    if (node->kind == TERM_IRI && !slice_starts_with(node->text, S(OBJECT_IRI_PREFIX)))
        return node->text;
    room->size = 0;
    if (node->kind == TERM_BLANK) {
        buffer_add(room, S("_:"));
        buffer_add(room, node->text);
    } else {
        percent_decode(room, slice_after(node->text, S(OBJECT_IRI_PREFIX).size));
    }
    return buffer_slice(room);
}
