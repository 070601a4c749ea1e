#include "server/formats/relations_json.h"

#include <stdlib.h>

#include "base/json_text.h"
#include "base/sort.h"

enum { PIECE_BYTES = 128 << 10, BATCH_RELATIONS = 4096 };

struct relations_writer {
    struct graph *graph;
    struct relations relations;
    size_t done;

    /* The ids of a batch of relations, which never parts those of one source. */
    size_t batch_start, batch_end;
    struct slice *sources, *targets;
    struct arena batch;
};

/* Each want is a node << 32 | the place for its id. In ascending order, ids are quick to read. */
static enum bq_status read_ids(struct relations_writer *writer, uint64_t *wants, size_t count,
                               struct slice *ids)
{
    struct error *err = view_error(graph_view(writer->graph));
    if (!sort_numbers(wants, count, sizeof(node_number)))
        return fail_no_memory(err);
    struct slice id = {0};
    for (size_t i = 0; i < count; i++) {
        if (!i || wants[i] >> 32 != wants[i - 1] >> 32) {
            TRY(node_id(writer->graph, (node_number)(wants[i] >> 32), &id));
            if (!arena_keep(&writer->batch, &id))
                return fail_no_memory(err);
        }
        ids[(uint32_t)wants[i]] = id;
    }
    return BQ_OK;
}

static int compare_ids(const void *a, const void *b)
{
    return slice_compare(*(const struct slice *)a, *(const struct slice *)b);
}

/* Where the relations with the same source as this one end. */
static size_t end_of_source(const uint64_t *items, size_t count, size_t at)
{
    uint64_t source = items[at] >> 32;
    while (at < count && items[at] >> 32 == source)
        at++;
    return at;
}

static enum bq_status read_batch(struct relations_writer *writer)
{
    const uint64_t *items = writer->relations.items + writer->done;
    size_t count = writer->relations.count - writer->done;
    if (count > BATCH_RELATIONS)
        count = end_of_source(items, count, BATCH_RELATIONS - 1);
    writer->batch_start = writer->done;
    writer->batch_end = writer->done + count;

    arena_reset(&writer->batch);
    uint64_t *wants = arena_alloc(&writer->batch, 2 * count * sizeof *wants);
    struct slice *ids = arena_alloc(&writer->batch, 2 * count * sizeof *ids);
    if (!wants || !ids)
        return fail_no_memory(view_error(graph_view(writer->graph)));
    writer->sources = ids;
    writer->targets = ids + count;
    for (size_t i = 0; i < count; i++) {
        wants[i] = items[i] >> 32 << 32 | i;
        wants[count + i] = items[i] << 32 | (count + i);
    }
    TRY(read_ids(writer, wants, 2 * count, ids));

    /* In order of number, targets would tell which of them have values that are hidden. */
    for (size_t first = 0, end; first < count; first = end) {
        end = end_of_source(items, count, first);
        if (end - first > 1)
            qsort(writer->targets + first, end - first, sizeof *ids, compare_ids);
    }
    return BQ_OK;
}

enum bq_status relations_writer_produce(void *writer, struct buffer *out, bool *finished)
{
    struct relations_writer *own = writer;
    size_t until = out->size + PIECE_BYTES;
    if (!own->done)
        buffer_add(out, S("{\"relations\":["));
    for (; own->done < own->relations.count && out->size < until && !out->failed; own->done++) {
        if (own->done == own->batch_end)
            TRY(read_batch(own));
        if (own->done)
            buffer_add_char(out, ',');
        buffer_add_char(out, '[');
        json_add_string(out, own->sources[own->done - own->batch_start]);
        buffer_add_char(out, ',');
        json_add_string(out, own->targets[own->done - own->batch_start]);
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
    return view_own_arena(view, &writer->batch);
}
