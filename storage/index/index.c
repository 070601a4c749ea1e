#include "storage/index/index.h"

#include "storage/catalog/schema_record.h"

bool index_covers_all_but_ids(const struct tag *tag)
{
    return tag->number != TAG_IDS;
}

static enum bq_status rebuild_tag(const struct index *index, struct txn *txn, void *state,
                                  const struct tag *tag)
{
    static const struct zone_set none;
    struct column column = column_in(TABLE_COLUMNS, tag);
    for (zone_number zone = 0;; zone++) {
        TRY(column_next_zone(txn, tag, zone, &zone));
        if (zone == NO_ZONE)
            return index->flush ? index->flush(txn, state, tag) : BQ_OK;
        struct zone_set owners = {0};
        TRY(column_add_owners(txn, &column, zone, &owners));
        const struct index_delta delta = {
            .tag = tag, .zone = zone, .objects = &owners, .gained = &owners, .lost = &none};
        TRY(index->follow(txn, state, &delta));
        TRY(txn_checkpoint(txn));
    }
}

enum bq_status index_rebuild_from_columns(const struct index *index, struct view *view, void *state)
{
    for (struct tag tag = id_tag;;) {
        if (index->covers(&tag))
            TRY(rebuild_tag(index, view->txn, state, &tag));
        TRY(column_next_tag(view->txn, TABLE_COLUMNS, tag.number, &tag.number));
        if (!tag.number)
            return BQ_OK;
        TRY(tag_record_shape(view, tag.number, &tag));
    }
}

enum bq_status index_check_tags(const struct index *index, struct check *check, void *state,
                                enum bq_status (*check_one)(struct check *check, void *state,
                                                            const struct tag *tag))
{
    tag_number number = TAG_IDS;
    do {
        struct tag tag;
        TRY(check_tag(check, number, &tag));
        if (index->covers(&tag))
            TRY(check_note_failure(check, DAMAGE_DERIVED, check_one(check, state, &tag)));
        TRY(column_next_tag(check->view->txn, TABLE_COLUMNS, number, &number));
    } while (number);
    return BQ_OK;
}
