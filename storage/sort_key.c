#include "storage/sort_key.h"

#include "storage/history_index.h"
#include "storage/scan.h"
#include "storage/value_room.h"

struct sorter {
    struct view *view;
    const struct tag *tag;
    bool descending;
    struct column_reader reader;
};

enum bq_status sorter_open(struct view *view, const struct tag *tag, bool descending,
                           struct sorter **out)
{
    *out = view_alloc(view, 1, sizeof **out);
    if (!*out)
        return BQ_NO_MEMORY;
    **out = (struct sorter){view, tag, descending, {column_in(TABLE_COLUMNS, tag)}};
    return BQ_OK;
}

enum bq_status sorter_copy(struct view *view, const struct sorter *sorter, struct sorter **out)
{
    *out = view_alloc(view, 1, sizeof **out);
    if (!*out)
        return BQ_NO_MEMORY;
    **out = *sorter;
    (*out)->view = view;
    (*out)->reader = (struct column_reader){sorter->reader.column};
    return BQ_OK;
}

static enum bq_status key_of_row(struct sorter *sorter, struct row row, struct sort_key *out)
{
    enum value_type type = sorter->tag->type;
    if (type == TYPE_LINK)
        TRY(view_id_row(sorter->view, (object_number)integer_of_key(row.key), &row));
    if (type == TYPE_FLOAT && row.key == key_of_float(-0.0))
        row.key = key_of_float(0.0);
    *out = (struct sort_key){.number = row.key, .present = true};
    if (type_holds_text(type))
        *out = (struct sort_key){.bytes = row.bytes, row.size, true, row.apart};
    return BQ_OK;
}

static enum bq_status read_key(struct sorter *sorter, struct column_reader *reader,
                               object_number object, struct sort_key *out)
{
    uint32_t first, count;
    TRY(column_find(sorter->view, reader, object, &first, &count));
    *out = (struct sort_key){0};
    if (count && sorter->tag->type != TYPE_LINK) {
        first += sorter->descending ? count - 1 : 0;
        count = 1;
    }
    for (uint32_t i = 0; i < count; i++) { /* Links are not stored in order of id. */
        struct sort_key key;
        int order = -1;
        TRY(key_of_row(sorter, block_row(&reader->found.block, first + i), &key));
        if (i)
            TRY(sorter_compare(sorter, &key, out, &order));
        if (order < 0)
            *out = key;
    }
    return BQ_OK;
}

enum bq_status sorter_key(struct sorter *sorter, object_number object, struct sort_key *out)
{
    return read_key(sorter, &sorter->reader, object, out);
}

enum bq_status sorter_past_key(struct sorter *sorter, object_number object, uint64_t revision,
                               struct sort_key *out)
{
    struct view *view = sorter->view;
    uint64_t replaced_at = 0;
    if (sorter->tag != &id_tag) {
        if (revision < view->head.forgotten)
            return fail(view->err, BQ_GONE,
                        "That revision is older than the history that is kept.");
        TRY(history_next_change(view, sorter->tag->number, object, revision, &replaced_at));
    }
    if (!replaced_at)
        return sorter_key(sorter, object, out);
    struct column_reader old = {log_old_values(replaced_at, sorter->tag)};
    return read_key(sorter, &old, object, out);
}

static struct row row_of(const struct sort_key *key)
{
    return (struct row){.apart = key->is_long, .size = key->size, .bytes = key->bytes};
}

enum bq_status sorter_compare(struct sorter *sorter, const struct sort_key *a,
                              const struct sort_key *b, int *order)
{
    *order = b->present - a->present;
    if (!a->present || !b->present)
        return BQ_OK;
    if (sorter->descending) {
        const struct sort_key *swapped = a;
        a = b;
        b = swapped;
    }
    if (sorter->reader.column.layout != LAYOUT_TEXT && sorter->tag->type != TYPE_LINK) {
        *order = (a->number > b->number) - (a->number < b->number);
        return BQ_OK;
    }
    struct row left = row_of(a), right = row_of(b);
    if (left.apart || right.apart)
        return row_compare_texts(sorter->view, &left, &right, order);
    *order = slice_compare(row_bytes(&left), row_bytes(&right));
    return BQ_OK;
}

struct bound_scan {
    struct scan scan;
    struct sorter *sorter;
    struct sort_key bound;
    bool ties;
};

static enum bq_status comes_before(struct scan *scan, const struct row *row, bool *out)
{
    struct bound_scan *bound = (struct bound_scan *)scan;
    struct sort_key key;
    int order;
    TRY(key_of_row(bound->sorter, *row, &key));
    TRY(sorter_compare(bound->sorter, &key, &bound->bound, &order));
    *out = order < bound->ties;
    return BQ_OK;
}

/* A set's key comes before a bound just when one of its members does, as filters have it. */
enum bq_status sorter_filter(struct sorter *sorter, struct sort_key bound, bool ties,
                             struct filter **out)
{
    const struct tag *tag = sorter->tag;
    *out = NULL;
    if (!bound.present)
        return ties ? BQ_OK : filter_present(sorter->view, tag, out);
    if (!type_holds_text(tag->type)) {
        /* Without ties, it is all that lies outside the range from the bound onwards. */
        struct value_range range = value_range_all(tag->type);
        *(sorter->descending == ties ? &range.low : &range.high) =
            value_of_key(tag->type, bound.number);
        range.outside = !ties;
        return filter_range(sorter->view, tag, range, out);
    }
    struct bound_scan *scan = scan_new(sorter->view, tag, sizeof *scan);
    if (!scan)
        return BQ_NO_MEMORY;
    *scan = (struct bound_scan){scan->scan, sorter, bound, ties};
    scan->scan.holds = comes_before;
    scan->scan.filter.cost = COST_TEXT;
    *out = &scan->scan.filter;
    return BQ_OK;
}
