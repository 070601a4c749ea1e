#include "storage/sort_key.h"

#include "base/unicode.h"
#include "storage/column/values.h"
#include "storage/history/past_columns.h"
#include "storage/index/history_index.h"
#include "storage/model/term.h"
#include "storage/past.h"
#include "storage/read/object.h"
#include "storage/read/scan.h"

struct sorter {
    struct view *view;
    const struct tag *tag;
    struct sorting sorting;
    struct column_reader reader;
    uint64_t writes; /* The transaction's count at opening. A later write would spoil the keys. */
    struct buffer left, right, folded; /* Room for a caseless comparison. */
    struct column_reader old;
};

enum bq_status sorter_open(struct view *view, const struct tag *tag, struct sorting sorting,
                           struct sorter **out)
{
    struct sorter *sorter = *out = view_alloc(view, 1, sizeof **out);
    if (!sorter)
        return BQ_NO_MEMORY;
    sorting.caseless = sorting.caseless && type_holds_text(tag->type);
    *sorter =
        (struct sorter){view, tag, sorting, {column_in(TABLE_COLUMNS, tag)}, view->txn->writes};
    if (!sorting.caseless)
        return BQ_OK;
    TRY(view_own_buffer(view, &sorter->left));
    TRY(view_own_buffer(view, &sorter->right));
    return view_own_buffer(view, &sorter->folded);
}

static enum bq_status key_of_row(struct sorter *sorter, struct row row, struct sort_key *out)
{
    enum value_type type = sorter->tag->type;
    if (type == TYPE_LINK)
        TRY(view_id_row(sorter->view, (object_number)integer_of_key(row.key), &row));
    if (type_holds_real(type) && row.key == key_of_float(-0.0))
        row.key = key_of_float(0.0);
    *out = (struct sort_key){.number = row.key, .present = true};
    if (type_holds_text(type))
        *out = (struct sort_key){.bytes = row.bytes, row.size, true, row.apart};
    return BQ_OK;
}

static enum bq_status read_key(struct sorter *sorter, struct column_reader *reader,
                               object_number object, struct sort_key *out)
{
    assert(sorter->writes == sorter->view->txn->writes);
    uint32_t first, count;
    TRY(column_find(sorter->view->txn, reader, object, &first, &count));
    *out = (struct sort_key){0};
    bool stored_in_order = sorter->tag->type != TYPE_LINK && !sorter->sorting.caseless;
    if (count && stored_in_order) {
        first += sorter->sorting.descending ? count - 1 : 0;
        count = 1;
    }
    for (uint32_t i = 0; i < count; i++) {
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
    struct column_reader *reader = &sorter->reader;
    if (sorter->view->in_past)
        TRY(past_choose_reader(sorter->view, sorter->tag, object, &sorter->reader, &sorter->old,
                               &reader));
    return read_key(sorter, reader, object, out);
}

enum bq_status sorter_past_key(struct sorter *sorter, object_number object, uint64_t revision,
                               struct sort_key *out)
{
    struct view *view = sorter->view;
    uint64_t replaced_at = 0;
    if (sorter->tag != &id_tag) {
        TRY(past_check(view, revision));
        TRY(history_next_change(view->txn, sorter->tag->number, object, revision, &replaced_at));
    }
    if (!replaced_at)
        return read_key(sorter, &sorter->reader, object, out);
    struct column_reader old = {changelog_old_values(replaced_at, sorter->tag)};
    return read_key(sorter, &old, object, out);
}

static struct row row_of(const struct sort_key *key)
{
    return (struct row){.apart = key->is_long, .size = key->size, .bytes = key->bytes};
}

static enum bq_status compare_caseless(struct sorter *sorter, const struct row *a,
                                       const struct row *b, int *order)
{
    enum value_type type = sorter->tag->type;
    struct slice left, right;
    TRY(row_text(sorter->view->txn, a, &sorter->left, &left));
    TRY(row_text(sorter->view->txn, b, &sorter->right, &right));
    *order = type == TYPE_TERM ? slice_compare(term_packed_head(left), term_packed_head(right)) : 0;
    if (*order)
        return BQ_OK;
    *order = unicode_compare_folded(searched_text(type, left), searched_text(type, right),
                                    &sorter->folded);
    return buffer_check(&sorter->folded, sorter->view->err);
}

enum bq_status sorter_compare(struct sorter *sorter, const struct sort_key *a,
                              const struct sort_key *b, int *order)
{
    *order = sorter->sorting.absent_first ? a->present - b->present : b->present - a->present;
    if (!a->present || !b->present)
        return BQ_OK;
    if (sorter->sorting.descending) {
        const struct sort_key *swapped = a;
        a = b;
        b = swapped;
    }
    if (!type_holds_text(sorter->tag->type)) {
        *order = (a->number > b->number) - (a->number < b->number);
        return BQ_OK;
    }
    struct row left = row_of(a), right = row_of(b);
    if (sorter->sorting.caseless)
        return compare_caseless(sorter, &left, &right, order);
    if (left.apart || right.apart)
        return row_compare_texts(sorter->view->txn, &left, &right, order);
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

/* A set sorts by its first member, so its key is before the bound just when any member is. That is
 * how a filter treats a set anyway. */
static enum bq_status filter_values_before(struct sorter *sorter, struct sort_key bound, bool ties,
                                           struct filter **out)
{
    const struct tag *tag = sorter->tag;
    if (!type_holds_text(tag->type)) {
        /* Without ties, it is all that lies outside the range from the bound onwards. */
        struct value_range range = value_range_all(tag->type);
        *(sorter->sorting.descending == ties ? &range.low : &range.high) =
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

struct or_absent {
    struct filter filter;
    const struct tag *tag;
    struct filter *inner;
};

static enum bq_status keep_absent_too(struct filter *filter, zone_number zone, struct zone_set *set)
{
    const struct or_absent *both = (const struct or_absent *)filter;
    struct zone_set present = *set;
    TRY(past_keep_owners(filter->view, view_revision(filter->view), both->tag, zone, &present));
    zone_set_subtract(set, &present);
    TRY(both->inner->narrow(both->inner, zone, &present));
    zone_set_unite(set, &present);
    return BQ_OK;
}

static enum bq_status include_absent(struct sorter *sorter, struct filter **filter)
{
    struct or_absent *both = view_alloc(sorter->view, 1, sizeof *both);
    if (!both)
        return BQ_NO_MEMORY;
    *both = (struct or_absent){
        {sorter->view, NULL, "presence", (*filter)->cost, keep_absent_too}, sorter->tag, *filter};
    *filter = &both->filter;
    return BQ_OK;
}

enum bq_status sorter_filter(struct sorter *sorter, struct sort_key bound, bool ties,
                             struct filter **out)
{
    bool absent_first = sorter->sorting.absent_first && sorter->tag != &id_tag;
    *out = NULL;
    if (bound.present)
        TRY(filter_values_before(sorter, bound, ties, out));
    else if (absent_first)
        TRY(filter_nothing(sorter->view, out));
    else if (!ties)
        TRY(filter_present(sorter->view, sorter->tag, out));
    return absent_first && (bound.present || ties) ? include_absent(sorter, out) : BQ_OK;
}
