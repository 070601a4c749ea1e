#include "storage/filter.h"

#include "base/sort.h"
#include "storage/column/values.h"
#include "storage/index/directory.h"
#include "storage/index/history_index.h"
#include "storage/index/presence.h"
#include "storage/object.h"
#include "storage/past.h"
#include "storage/read/object.h"
#include "storage/read/scan.h"

enum { SAMPLE_SIZE = 96 };

enum bq_status filter_next_zone(struct filter *filter, zone_number from, zone_number *out)
{
    if (filter->candidates) {
        size_t at = search_numbers(filter->candidates, filter->candidate_count,
                                   (uint64_t)from * ZONE_OBJECTS);
        *out = at < filter->candidate_count ? zone_of(filter->candidates[at]) : NO_ZONE;
        return BQ_OK;
    }
    *out = from;
    return filter->tag ? presence_next_zone(filter->view->txn, filter->tag, from, out) : BQ_OK;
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
        TRY(presence_next_zone(filter->view->txn, filter->tag, zone, &zone));
        if (zone == NO_ZONE)
            break;
        struct zone_set present, sample = {0};
        TRY(presence_read(filter->view->txn, filter->tag, zone, &present));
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
    return BQ_OK;
}

/* Leaves in the set the objects that carry a tag that the caller may read. The `ignored` tags,
 * whose numbers are ascending, do not count. */
static enum bq_status keep_existing_objects(struct view *view, zone_number zone,
                                            const uint64_t *ignored, size_t ignored_count,
                                            struct zone_set *set)
{
    for (uint32_t i = 0; i < ZONE_WORDS; i++) {
        struct directory_walk walk = {.group = zone * ZONE_WORDS + i};
        uint64_t unproven = set->words[i];
        while (unproven) {
            TRY(directory_step(view->txn, &walk));
            if (!walk.tag)
                break;
            const struct tag *tag = NULL;
            if (walk.objects & unproven && !numbers_have(ignored, ignored_count, walk.tag))
                TRY(tag_by_number(view, walk.tag, &tag));
            if (tag)
                unproven &= ~walk.objects;
        }
        set->words[i] &= ~unproven;
    }
    return BQ_OK;
}

static enum bq_status keep_existing(struct filter *filter, zone_number zone, struct zone_set *set)
{
    return keep_existing_objects(filter->view, zone, NULL, 0, set);
}

enum bq_status filter_existing(struct view *view, struct filter **out)
{
    return new_filter((struct filter){view, NULL, "directory", COST_INDEX, keep_existing}, out);
}

static enum bq_status keep_present(struct filter *filter, zone_number zone, struct zone_set *set)
{
    return presence_intersect(filter->view->txn, filter->tag, zone, set);
}

enum bq_status filter_present(struct view *view, const struct tag *tag, struct filter **out)
{
    return new_filter((struct filter){view, tag, "presence", COST_NUMBERS, keep_present}, out);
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

/* Collects, over the parts of a past_split, the objects for which a filter held. Without a filter,
 * it collects those that had the tag. */
struct past_matches {
    struct view *view;
    const struct tag *tag;
    struct filter *filter;
    zone_number zone;
    struct zone_set held;
};

static enum bq_status match_part(void *context, uint64_t replaced_at, struct zone_set *part)
{
    struct past_matches *past_matches = context;
    struct filter *filter = past_matches->filter;
    struct column column = changelog_values_until(replaced_at, past_matches->tag);
    if (filter && !replaced_at) {
        TRY(filter->narrow(filter, past_matches->zone, part));
    } else if (filter && filter->is_scan) {
        TRY(scan_column((struct scan *)filter, &column, past_matches->zone, part));
    } else {
        struct zone_set owners = {0};
        struct column_walk walk = {column, past_matches->zone, part};
        for (bool found = true; found;) {
            TRY(column_step(past_matches->view->txn, &walk, &found));
            if (found)
                block_add_all_owners(&walk.at.block, &owners);
        }
        zone_set_intersect(part, &owners);
    }
    zone_set_unite(&past_matches->held, part);
    return BQ_OK;
}

/* An object existed if it still has a tag that has not changed since, or had one that has. */
static enum bq_status keep_existing_at(struct view *view, uint64_t revision, zone_number zone,
                                       struct zone_set *set, struct buffer *tags)
{
    TRY(history_tags_since(view->txn, revision, zone, set, tags));
    const uint64_t *changed = BUFFER_ITEMS(tags, uint64_t);
    size_t count = BUFFER_COUNT(tags, uint64_t);
    struct past_matches past_matches = {view, .zone = zone, .held = *set};
    TRY(keep_existing_objects(view, zone, changed, count, &past_matches.held));
    zone_set_subtract(set, &past_matches.held);
    for (size_t i = 0; i < count && !zone_set_is_empty(set); i++) {
        TRY(tag_by_number(view, (tag_number)changed[i], &past_matches.tag));
        if (past_matches.tag)
            TRY(past_split(view, revision, past_matches.tag, zone, set, match_part, &past_matches));
        zone_set_subtract(set, &past_matches.held);
    }
    *set = past_matches.held;
    return BQ_OK;
}

enum bq_status filter_narrow_at(struct filter *filter, uint64_t revision, zone_number zone,
                                struct zone_set *set)
{
    struct view *view = filter->view;
    if (filter->tag == &id_tag || revision >= view->txn->head.revision)
        return filter->narrow(filter, zone, set);
    if (!filter->tag) {
        struct buffer tags = {0};
        enum bq_status status = keep_existing_at(view, revision, zone, set, &tags);
        buffer_free(&tags);
        return status;
    }
    struct past_matches past_matches = {view, filter->tag, filter, zone};
    TRY(past_split(view, revision, filter->tag, zone, set, match_part, &past_matches));
    *set = past_matches.held;
    return BQ_OK;
}
