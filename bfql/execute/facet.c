/* Counts are exact. When the distinct values would outgrow their room, they are split by hash into
 * shares, and counted in a pass for each. */
#include "bfql/execute/facet.h"

#include <assert.h>
#include <math.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/bytes.h"
#include "base/intern.h"
#include "storage/filter.h"
#include "storage/object.h"
#include "storage/value_counts.h"

enum { COUNTS_MAX_BYTES = 48 << 20, LISTED_MAX_BYTES = 64 << 20 };

/* One of the commonest values so far, with the room for its text. */
struct leader {
    struct facet_value entry;
    struct buffer text;
};

struct tally {
    struct view *view;
    const struct tag *tag;
    const struct object_set *objects;
    struct filter *present;
    struct facet *facet;

    struct intern counts;
    uint64_t share, shares;
    bool overflowed;
    struct buffer lowered;

    size_t limit;
    struct buffer leaders; /* A heap, with the one that ranks last on top. */
    size_t leader_bytes;   /* Of their texts. */
};

static enum bq_status each_value(struct tally *tally, value_counts_visitor *visit)
{
    tally->facet->count = 0;
    for (zone_number zone = 0; zone < tally->objects->zone_count && !tally->overflowed; zone++) {
        if (!tally->objects->zones[zone])
            continue;
        struct zone_set owners = *tally->objects->zones[zone];
        TRY(tally->present->narrow(tally->present, zone, &owners));
        tally->facet->count += zone_set_count(&owners);
        TRY(value_counts_visit(tally->view, tally->tag, zone, &owners, visit, tally));
    }
    return BQ_OK;
}

static enum bq_status widen_range(void *context, struct value value, uint32_t times)
{
    (void)times;
    struct facet *facet = ((struct tally *)context)->facet;
    bool first = !facet->bucket_count;
    facet->bucket_count = 1;
    if (first || value_compare(facet->type, value, facet->min) < 0)
        facet->min = value;
    if (first || value_compare(facet->type, value, facet->max) > 0)
        facet->max = value;
    return BQ_OK;
}

/* The edge that is `index` buckets up from the least value. */
static struct value edge(const struct facet *facet, size_t index)
{
    if (type_holds_real(facet->type)) {
        double part = (double)index / FACET_MAX_BUCKETS;
        double real = facet->min.real * (1 - part) + facet->max.real * part;
        return (struct value){.real = fmin(fmax(real, facet->min.real), facet->max.real)};
    }
    uint64_t span = (uint64_t)facet->max.integer - (uint64_t)facet->min.integer;
    uint64_t width = span / FACET_MAX_BUCKETS + 1;
    if (index > span / width)
        return facet->max;
    return (struct value){.integer = (int64_t)((uint64_t)facet->min.integer + index * width)};
}

static void lay_out_buckets(struct facet *facet)
{
    facet->buckets[0] = (struct facet_bucket){facet->min, facet->max};
    for (size_t i = 1; i < FACET_MAX_BUCKETS; i++) {
        struct facet_bucket *last = &facet->buckets[facet->bucket_count - 1];
        struct value low = edge(facet, i);
        if (value_compare(facet->type, low, last->low) <= 0)
            continue;
        last->high = low;
        facet->buckets[facet->bucket_count++] = (struct facet_bucket){low, facet->max};
    }
}

/* A link is counted by its target's number. */
static bool counts_by_text(enum value_type type)
{
    return layout_of(type) == LAYOUT_TEXT;
}

static enum bq_status count_value(void *context, struct value value, uint32_t times)
{
    struct tally *tally = context;
    enum value_type type = tally->tag->type;
    if (tally->overflowed)
        return BQ_OK;
    value = value_canonical(type, value);
    struct slice key =
        counts_by_text(type) ? value.text : (struct slice){(char *)&value.integer, 8};
    if (type == TYPE_BINARY) {
        struct slice mime = mime_essence(binary_unpack(value).mime);
        tally->lowered.size = 0;
        char *lowered = buffer_extend(&tally->lowered, mime.size);
        if (!lowered)
            return fail_no_memory(view_error(tally->view));
        for (size_t i = 0; i < mime.size; i++)
            lowered[i] = ascii_lower(mime.data[i]);
        key = (struct slice){lowered, mime.size};
    }
    if (tally->shares > 1 && XXH3_64bits(key.data, key.size) % tally->shares != tally->share)
        return BQ_OK;
    bool added;
    struct interned *entry = intern_add(&tally->counts, key, &added);
    if (!entry)
        return fail_no_memory(view_error(tally->view));
    entry->number += times;
    tally->overflowed = added && intern_memory(&tally->counts) > COUNTS_MAX_BYTES;
    return BQ_OK;
}

static bool ranks_before(enum value_type type, struct facet_value a, struct facet_value b)
{
    return a.count != b.count ? a.count > b.count : value_compare(type, a.value, b.value) < 0;
}

/* Moves a leader down a heap of `count`, to where it belongs. */
static void sink(struct tally *tally, size_t at, size_t count)
{
    struct leader *heap = BUFFER_ITEMS(&tally->leaders, struct leader), moved = heap[at];
    enum value_type type = tally->facet->type;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && ranks_before(type, heap[child].entry, heap[child + 1].entry);
        if (!ranks_before(type, moved.entry, heap[child].entry))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

static void make_heap(struct tally *tally)
{
    size_t count = BUFFER_COUNT(&tally->leaders, struct leader);
    for (size_t at = count / 2; at > 0; at--)
        sink(tally, at - 1, count);
}

/* The one that a new value must beat, or NULL while there is room. */
static struct leader *last_leader(const struct tally *tally)
{
    bool is_full = BUFFER_COUNT(&tally->leaders, struct leader) == tally->limit;
    return is_full ? BUFFER_ITEMS(&tally->leaders, struct leader) : NULL;
}

static enum bq_status keep_text(struct tally *tally, struct leader *leader)
{
    struct error *err = view_error(tally->view);
    struct slice *text = &leader->entry.value.text;
    tally->leader_bytes = tally->leader_bytes - leader->text.size + text->size;
    if (tally->limit > FACET_DEFAULT_VALUES && tally->leader_bytes > LISTED_MAX_BYTES) {
        error_set(err, BQ_QUERY_TOO_COMPLEX, "The commonest values of %.*s take over %d MiB.",
                  SHOWN(tally->tag->path), LISTED_MAX_BYTES >> 20);
        return error_hint(err, "Lower facet_limit.");
    }
    buffer_free(&leader->text); /* Its room may be that of a much longer text. */
    buffer_add(&leader->text, *text);
    *text = buffer_slice(&leader->text);
    return buffer_check(&leader->text, err);
}

static enum bq_status rank(struct tally *tally, struct facet_value entry)
{
    struct leader *last = last_leader(tally), *leader = last;
    if (last && !ranks_before(tally->facet->type, entry, last->entry))
        return BQ_OK;
    if (!last) {
        leader = buffer_extend(&tally->leaders, sizeof *leader);
        if (!leader)
            return fail_no_memory(view_error(tally->view));
        leader->text = (struct buffer){0};
    }
    leader->entry = entry;
    if (type_holds_text(tally->facet->type))
        TRY(keep_text(tally, leader));
    if (last)
        sink(tally, 0, tally->limit);
    else if (last_leader(tally))
        make_heap(tally);
    return BQ_OK;
}

static bool is_too_rare(const struct tally *tally, uint64_t count)
{
    const struct leader *last = last_leader(tally);
    return last && count < last->entry.count;
}

/* Takes the leaders off the heap, and so fills the facet's list from its end. */
static enum bq_status list_leaders(struct tally *tally)
{
    struct facet *facet = tally->facet;
    struct leader *heap = BUFFER_ITEMS(&tally->leaders, struct leader);
    facet->value_count = BUFFER_COUNT(&tally->leaders, struct leader);
    facet->values = view_alloc(tally->view, facet->value_count, sizeof *facet->values);
    if (!facet->values)
        return BQ_NO_MEMORY;
    make_heap(tally);
    for (size_t left = facet->value_count; left-- > 0;) {
        struct leader last = heap[0];
        heap[0] = heap[left];
        sink(tally, 0, left);
        heap[left] = last;
        facet->values[left] = last.entry;
        if (type_holds_text(facet->type) &&
            !arena_keep(view_arena(tally->view), &facet->values[left].value.text))
            return fail_no_memory(view_error(tally->view));
    }
    return BQ_OK;
}

static struct value value_in(const struct facet *facet, const struct interned *entry)
{
    if (counts_by_text(facet->type))
        return (struct value){.text = interned_text(entry)};
    return (struct value){.integer = (int64_t)load_u64(entry->bytes)};
}

static struct facet_bucket *bucket_of(struct facet *facet, struct value value)
{
    struct facet_bucket *bucket = facet->buckets;
    for (size_t count = facet->bucket_count; count > 1; count -= count / 2)
        if (value_compare(facet->type, value, bucket[count / 2].low) >= 0)
            bucket += count / 2;
    return bucket;
}

static enum bq_status take_counts(struct tally *tally)
{
    struct facet *facet = tally->facet;
    for (const struct interned *entry = NULL; (entry = intern_next(&tally->counts, entry));) {
        struct value value = value_in(facet, entry);
        if (facet->is_scalar)
            bucket_of(facet, value)->count += entry->number;
        if (is_too_rare(tally, entry->number))
            continue;
        if (facet->type == TYPE_LINK)
            TRY(object_id(tally->view, (object_number)value.integer, &value.text));
        TRY(rank(tally, (struct facet_value){value, entry->number}));
    }
    return BQ_OK;
}

/* After the first pass. If that held all the distinct values, they spare another. */
static enum bq_status find_buckets(struct tally *tally)
{
    if (tally->overflowed) {
        tally->overflowed = false;
        TRY(each_value(tally, widen_range));
    } else {
        for (const struct interned *entry = NULL; (entry = intern_next(&tally->counts, entry));)
            TRY(widen_range(tally, value_in(tally->facet, entry), entry->number));
    }
    if (tally->facet->bucket_count)
        lay_out_buckets(tally->facet);
    return BQ_OK;
}

/* Counts the values whose hashes leave `share` when divided by `shares`. */
static enum bq_status count_share(struct tally *tally, uint64_t share, uint64_t shares)
{
    enum { SPLIT = 4 };
    tally->share = share;
    tally->shares = shares;
    tally->overflowed = false;
    intern_free(&tally->counts);
    TRY(each_value(tally, count_value));
    bool complete = !tally->overflowed;
    if (shares == 1 && tally->facet->is_scalar)
        TRY(find_buckets(tally));
    if (complete)
        return take_counts(tally);
    for (uint64_t part = 0; part < SPLIT; part++)
        TRY(count_share(tally, share + part * shares, shares * SPLIT));
    return BQ_OK;
}

static enum bq_status compute(struct tally *tally)
{
    TRY(filter_present(tally->view, tally->tag, &tally->present));
    TRY(count_share(tally, 0, 1));
    return list_leaders(tally);
}

enum bq_status facet_compute(struct view *view, const struct tag *tag,
                             const struct object_set *objects, size_t limit, struct facet *out)
{
    assert(limit > 0 && limit <= FACET_MAX_VALUES);
    *out = (struct facet){.type = tag->type == TYPE_BINARY ? TYPE_STRING : tag->type,
                          .is_scalar = type_is(tag->type, TRAIT_QUANTITY)};
    struct tally tally = {view, tag, objects, .facet = out, .limit = limit};
    enum bq_status status = compute(&tally);
    intern_free(&tally.counts);
    for (size_t i = 0; i < BUFFER_COUNT(&tally.leaders, struct leader); i++)
        buffer_free(&BUFFER_ITEMS(&tally.leaders, struct leader)[i].text);
    buffer_free(&tally.leaders);
    buffer_free(&tally.lowered);
    return status;
}
