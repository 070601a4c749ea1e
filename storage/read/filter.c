#include "storage/filter.h"

#include "base/sort.h"
#include "storage/column/values.h"
#include "storage/history/past_columns.h"
#include "storage/index/presence.h"
#include "storage/object.h"
#include "storage/read/existence.h"
#include "storage/read/object.h"
#include "storage/read/scan.h"

enum { SAMPLE_SIZE = 96 };

static zone_number next_listed_zone(const uint64_t *objects, size_t count, zone_number from)
{
    size_t at = search_numbers(objects, count, (uint64_t)from * ZONE_OBJECTS);
    return at < count ? zone_of(objects[at]) : NO_ZONE;
}

enum bq_status filter_next_zone(struct filter *filter, zone_number from, zone_number *out)
{
    if (filter->candidates &&
        (filter->old_candidates || !filter->view->in_past || filter->tag == &id_tag)) {
        zone_number now = next_listed_zone(filter->candidates, filter->candidate_count, from);
        zone_number old = NO_ZONE;
        if (filter->old_candidates)
            old = next_listed_zone(filter->old_candidates, filter->old_candidate_count, from);
        *out = old < now ? old : now;
        return BQ_OK;
    }
    *out = from;
    return filter->tag ? past_next_zone(filter->view, filter->tag, from, out) : BQ_OK;
}

/* The sample is the tag's own first objects, so the estimate reveals nothing that the caller may
 * not read. */
enum bq_status filter_estimate(struct filter *filter, uint64_t *out)
{
    *out = filter->candidate_count;
    if (filter->candidates)
        return BQ_OK;
    uint64_t owners, sampled = 0, hits = 0;
    TRY(objects_with_tag(filter->view, filter->tag, &owners));
    if (filter->cost == COST_CUSTOM) { /* Its test may be slow, or fail on a value never reached. */
        *out = owners / 2;
        return BQ_OK;
    }
    for (zone_number zone = 0; sampled < SAMPLE_SIZE && sampled < owners; zone++) {
        TRY(past_next_zone(filter->view, filter->tag, zone, &zone));
        if (zone == NO_ZONE)
            break;
        struct zone_set present = *zone_set_all(), sample = {0};
        TRY(past_keep_owners(filter->view, view_revision(filter->view), filter->tag, zone,
                             &present));
        FOR_EACH_OFFSET (offset, &present) {
            zone_set_add(&sample, offset);
            if (++sampled == SAMPLE_SIZE)
                break;
        }
        TRY(filter->narrow(filter, zone, &sample));
        hits += zone_set_count(&sample);
    }
    *out = hits + (owners - sampled) * (2 * hits + 1) / (2 * sampled + 1);
    return BQ_OK;
}

static enum bq_status new_filter(struct filter filter, struct filter **out)
{
    *out = view_alloc(filter.view, 1, sizeof filter);
    if (!*out)
        return BQ_NO_MEMORY;
    **out = filter;
    (*out)->narrow = filter_narrow_in_view;
    return BQ_OK;
}

static enum bq_status keep_existing(struct filter *filter, zone_number zone, struct zone_set *set)
{
    return keep_existing_at(filter->view, filter->view->txn->head.revision, zone, set);
}

enum bq_status filter_existing(struct view *view, struct filter **out)
{
    return new_filter(
        (struct filter){view, NULL, "directory", COST_INDEX, .narrow_latest = keep_existing}, out);
}

static enum bq_status keep_present(struct filter *filter, zone_number zone, struct zone_set *set)
{
    return presence_intersect(filter->view->txn, filter->tag, zone, set);
}

enum bq_status filter_present(struct view *view, const struct tag *tag, struct filter **out)
{
    return new_filter(
        (struct filter){view, tag, "presence", COST_NUMBERS, .narrow_latest = keep_present}, out);
}

enum bq_status filter_nothing(struct view *view, struct filter **out)
{
    return filter_one_of(view, &id_tag, (struct values){0}, false, out);
}

struct custom {
    struct scan scan;
    value_test *test;
    void *context;
};

static enum bq_status test_custom(struct scan *scan, const struct row *row, bool *out)
{
    const struct custom *custom = (const struct custom *)scan;
    enum value_type type = scan->filter.tag->type;
    struct row target;
    if (type == TYPE_LINK) {
        TRY(view_id_row(scan->filter.view, (object_number)integer_of_key(row->key), &target));
        row = &target;
    }
    struct value value;
    if (type_holds_text(type))
        TRY(scan_text(scan, row, false, &value.text));
    else
        value = value_of_key(type, row->key);
    return custom->test(custom->context, value, out);
}

enum bq_status filter_custom(struct view *view, const struct tag *tag, value_test *test,
                             void *context, struct filter **out)
{
    struct custom *custom = scan_new(view, tag, sizeof *custom);
    if (!custom)
        return BQ_NO_MEMORY;
    custom->scan.holds = test_custom;
    custom->scan.filter.cost = COST_CUSTOM;
    custom->test = test;
    custom->context = context;
    *out = &custom->scan.filter;
    return BQ_OK;
}

static enum bq_status test_whole_term(struct scan *scan, const struct row *row, bool *out)
{
    const struct custom *custom = (const struct custom *)scan;
    struct value value;
    TRY(row_text(scan->filter.view->txn, row, &scan->text, &value.text));
    return custom->test(custom->context, value, out);
}

enum bq_status filter_whole_terms(struct view *view, const struct tag *tag, value_test *test,
                                  void *context, struct filter **out)
{
    TRY(filter_custom(view, tag, test, context, out));
    ((struct scan *)*out)->holds = test_whole_term;
    return BQ_OK;
}
