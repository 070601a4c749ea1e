#include "storage/read/existence.h"

#include "base/sort.h"
#include "storage/history/past_columns.h"
#include "storage/index/directory.h"
#include "storage/index/history_index.h"
#include "storage/tag.h"

enum { FEW_OBJECTS = 64 };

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
            TRY(directory_step_among(view->txn, &walk, unproven));
            if (!walk.tag)
                break;
            const struct tag *tag = NULL;
            if (!numbers_have(ignored, ignored_count, walk.tag))
                TRY(tag_by_number(view, walk.tag, &tag));
            if (tag)
                unproven &= ~walk.objects;
        }
        set->words[i] &= ~unproven;
    }
    return BQ_OK;
}

/* An object existed if it still has a tag that has not changed since, or had one that has. */
static enum bq_status keep_existing_then(struct view *view, uint64_t revision, zone_number zone,
                                         struct zone_set *set, struct buffer *tags)
{
    TRY(history_tags_since(view->txn, revision, zone, set, tags));
    const uint64_t *changed = BUFFER_ITEMS(tags, uint64_t);
    size_t count = BUFFER_COUNT(tags, uint64_t);
    struct zone_set unproven = *set;
    TRY(keep_existing_objects(view, zone, changed, count, set));
    zone_set_subtract(&unproven, set);
    for (size_t i = 0; i < count && !zone_set_is_empty(&unproven); i++) {
        const struct tag *tag;
        TRY(tag_by_number(view, (tag_number)changed[i], &tag));
        if (!tag)
            continue;
        struct zone_set owners = unproven;
        TRY(past_keep_owners(view, revision, tag, zone, &owners));
        zone_set_unite(set, &owners);
        zone_set_subtract(&unproven, &owners);
    }
    return BQ_OK;
}

/* The readable tag that most of the set's first objects carry now, or NULL. */
static enum bq_status find_common_tag(struct view *view, zone_number zone,
                                      const struct zone_set *set, const struct tag **out)
{
    uint32_t word = zone_set_next(set, 0) / 64;
    struct directory_walk walk = {.group = zone * ZONE_WORDS + word};
    *out = NULL;
    for (int most = 0;;) {
        TRY(directory_step(view->txn, &walk));
        if (!walk.tag)
            return BQ_OK;
        int owners = __builtin_popcountll(walk.objects & set->words[word]);
        const struct tag *tag = NULL;
        if (owners > most)
            TRY(tag_by_number(view, walk.tag, &tag));
        if (tag) {
            most = owners;
            *out = tag;
        }
    }
}

enum bq_status keep_existing_at(struct view *view, uint64_t revision, zone_number zone,
                                struct zone_set *set)
{
    /* The directory takes a look-up for each 64 objects, and the past one for each edit. One common
     * tag proves most objects far sooner. This cannot change the answer. */
    bool is_latest = revision >= view->txn->head.revision;
    const struct tag *common = NULL;
    struct zone_set proven = {0};
    if (revision == view_revision(view) &&
        zone_set_count(set) > (is_latest ? ZONE_OBJECTS / 2 : FEW_OBJECTS))
        TRY(find_common_tag(view, zone, set, &common));
    if (common) {
        proven = *set;
        TRY(past_keep_owners(view, revision, common, zone, &proven));
        zone_set_subtract(set, &proven);
    }
    struct buffer tags = {0};
    enum bq_status status = BQ_OK;
    if (!zone_set_is_empty(set))
        status = is_latest ? keep_existing_objects(view, zone, NULL, 0, set)
                           : keep_existing_then(view, revision, zone, set, &tags);
    buffer_free(&tags);
    zone_set_unite(set, &proven);
    return status;
}
