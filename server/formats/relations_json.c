#include "server/formats/relations_json.h"

#include <stdlib.h>

#include "base/json_text.h"

enum { PIECE_BYTES = 128 << 10 };

struct relations_writer {
    struct graph *graph;
    struct relations relations;
    size_t done;

    /* The relations of one source, which end at `group_end`. */
    size_t group_end;
    struct buffer opening; /* What comes before each target. */
    struct buffer targets; /* Of struct slice, into `texts`. */
    struct buffer texts;
};

static int compare_ids(const void *a, const void *b)
{
    return slice_compare(*(const struct slice *)a, *(const struct slice *)b);
}

/* Targets go in order of id. Their numbers would tell which of them have values that are hidden. */
static enum bq_status read_group(struct relations_writer *writer)
{
    const uint64_t *items = writer->relations.items;
    node_number source = (node_number)(items[writer->done] >> 32);
    struct slice id;
    writer->opening.size = writer->targets.size = writer->texts.size = 0;
    TRY(node_id(writer->graph, source, &id));
    buffer_add(&writer->opening, S(",["));
    json_add_string(&writer->opening, id);
    buffer_add_char(&writer->opening, ',');

    size_t end = writer->done;
    for (; end < writer->relations.count && items[end] >> 32 == source; end++) {
        TRY(node_id(writer->graph, (node_number)items[end], &id));
        buffer_add(&writer->texts, id);
        buffer_append(&writer->targets, &id, sizeof id);
    }
    if (writer->opening.failed || writer->targets.failed || writer->texts.failed)
        return fail_no_memory(view_error(graph_view(writer->graph)));
    writer->group_end = end;

    struct slice *targets = BUFFER_ITEMS(&writer->targets, struct slice);
    size_t count = end - writer->done;
    for (size_t i = 0, at = 0; i < count; at += targets[i++].size)
        targets[i].data = writer->texts.data + at;
    if (count > 1)
        qsort(targets, count, sizeof *targets, compare_ids);
    return BQ_OK;
}

enum bq_status relations_writer_produce(void *writer, struct buffer *out, bool *finished)
{
    struct relations_writer *own = writer;
    size_t until = out->size + PIECE_BYTES;
    if (!own->done)
        buffer_add(out, S("{\"relations\":["));
    for (; own->done < own->relations.count && out->size < until && !out->failed; own->done++) {
        if (own->done == own->group_end)
            TRY(read_group(own));
        size_t index = BUFFER_COUNT(&own->targets, struct slice) - (own->group_end - own->done);
        buffer_add(out, slice_after(buffer_slice(&own->opening), own->done ? 0 : 1));
        json_add_string(out, BUFFER_ITEMS(&own->targets, struct slice)[index]);
        buffer_add_char(out, ']');
    }
    *finished = own->done == own->relations.count;
    if (*finished)
        buffer_add(out, S("]}\n"));
    return buffer_check(out, view_error(graph_view(own->graph)));
}

enum bq_status relations_writer_open(struct graph *graph, struct relations relations,
                                     struct relations_writer **out)
{
    struct view *view = graph_view(graph);
    struct relations_writer *writer = *out = view_alloc(view, 1, sizeof *writer);
    if (!writer)
        return BQ_NO_MEMORY;
    *writer = (struct relations_writer){graph, relations};
    TRY(view_own_buffer(view, &writer->opening));
    TRY(view_own_buffer(view, &writer->targets));
    return view_own_buffer(view, &writer->texts);
}
