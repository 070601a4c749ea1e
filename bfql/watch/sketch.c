#include "bfql/watch/sketch.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "storage/history.h"
#include "storage/past.h"

enum { MAX_WORK = 200000, MAX_OBJECTS_LOOKED_AT = 16 };

/* What a bit says of its tag. */
enum mark { TOUCHED, MANY_VALUES, ONE_VALUE };

static void add_bit(struct sketch *sketch, const struct tag *tag, enum mark mark,
                    struct slice bytes)
{
    uint64_t hash = XXH3_64bits_withSeed(bytes.data, bytes.size, (uint64_t)tag->number << 2 | mark);
    sketch->bits[hash / 64 % COUNT_OF(sketch->bits)] |= UINT64_C(1) << (hash % 64);
}

static void add_values(struct sketch *sketch, const struct tag *tag, struct values values)
{
    for (size_t i = 0; i < values.count; i++) {
        struct value value = value_canonical(tag->type, values.items[i]);
        add_bit(sketch, tag, ONE_VALUE,
                type_holds_text(tag->type) ? value.text
                                           : (struct slice){(char *)&value.integer, 8});
    }
}

void sketch_everything(struct sketch *sketch)
{
    memset(sketch, 0xFF, sizeof *sketch);
}

void sketch_tag(struct sketch *sketch, const struct tag *tag)
{
    add_bit(sketch, tag, TOUCHED, S(""));
}

void sketch_values(struct sketch *sketch, const struct tag *tag, struct values values)
{
    add_bit(sketch, tag, MANY_VALUES, S(""));
    add_values(sketch, tag, values);
}

static enum bq_status add_touch(struct sketch *sketch, struct past *past, uint64_t revision,
                                const struct touched *touched)
{
    sketch_tag(sketch, touched->tag);
    if (zone_set_count(&touched->objects) > MAX_OBJECTS_LOOKED_AT) {
        add_bit(sketch, touched->tag, MANY_VALUES, S(""));
        return BQ_OK;
    }
    FOR_EACH_OFFSET (offset, &touched->objects) {
        for (uint64_t at = revision - 1; at <= revision; at++) {
            struct values values;
            TRY(past_values(past, at, touched->tag, zone_start(touched->zone) + offset, &values));
            add_values(sketch, touched->tag, values);
        }
    }
    return BQ_OK;
}

static enum bq_status add_revisions(struct sketch *sketch, struct view *view, uint64_t since)
{
    struct past *past;
    TRY(past_check(view, since));
    TRY(past_open(view, &past));
    for (struct revision revision = {since};;) {
        TRY(history_next(view, revision.number, &revision));
        if (!revision.number)
            return BQ_OK;
        if (revision.kind != CHANGE_WRITE && revision.kind != CHANGE_UPDATE &&
            revision.kind != CHANGE_DELETE)
            return BQ_GONE;
        struct touched touched = {0};
        do {
            TRY(history_next_touched(view, revision.number, &touched));
            if (touched.tag)
                TRY(add_touch(sketch, past, revision.number, &touched));
        } while (touched.tag);
    }
}

void sketch_news(struct sketch *sketch, struct view *view, uint64_t since)
{
    view_set_budget(view, MAX_WORK);
    if (add_revisions(sketch, view, since) != BQ_OK)
        sketch_everything(sketch);
    view_set_budget(view, 0);
}

bool sketches_meet(const struct sketch *a, const struct sketch *b)
{
    uint64_t shared = 0;
    for (size_t i = 0; i < COUNT_OF(a->bits); i++)
        shared |= a->bits[i] & b->bits[i];
    return shared != 0;
}
