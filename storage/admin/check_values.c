/* Checks the blocks of the columns and of the change log, and every value in them. */
#include "base/unicode.h"
#include "storage/admin/check.h"
#include "storage/catalog/schema_record.h"
#include "storage/changelog/changelog.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/column/values.h"
#include "storage/tag.h"

static bool number_is_sound(const struct view *view, enum value_type type, uint64_t key)
{
    struct value value = value_of_key(type, key);
    if (type == TYPE_LINK)
        return (uint64_t)value.integer < view->txn->head.object_limit;
    return value_is_in_range(type, value);
}

static enum bq_status check_binary(struct check *check, struct slice packed)
{
    if (packed.size < SHA256_BYTES + sizeof(uint64_t))
        return fail_check(check, "A binary value is cut short.");
    struct binary binary = binary_unpack((struct value){.text = packed});
    struct blob_record blob;
    TRY(blob_record_get(check->view->txn, binary.sha256, &blob));
    if (!blob.serial || blob.size != binary.size)
        return fail_check(check, "The bytes of a binary value are missing.");
    struct error ignored;
    return mime_check(binary.mime, &ignored) == BQ_OK
               ? BQ_OK
               : fail_check(check, "A binary value has no MIME type.");
}

static enum bq_status check_row(struct check *check, const struct tag *tag, const struct row *row)
{
    if (layout_of(tag->type) != LAYOUT_TEXT)
        return number_is_sound(check->view, tag->type, row->key)
                   ? BQ_OK
                   : fail_check(check, "A value is not a possible %s.", type_name(tag->type));
    if (row->apart && row->size != STUB_SIZE)
        return fail_check(check, "A long text has a broken stub.");
    if (row->apart)
        TRY(check_claim(check, stub_serial(row), row_text_size(row)));
    struct slice text;
    struct error ignored;
    TRY(row_text(check->view->txn, row, &check->text, &text));
    if (tag->type == TYPE_BINARY)
        return check_binary(check, text);
    bool sound = tag->number == TAG_IDS ? id_check(text, &ignored) == BQ_OK
                                        : utf8_is_valid(searched_text(tag->type, text));
    return sound ? BQ_OK : fail_check(check, "A text is not valid.");
}

static enum bq_status check_order(struct check *check, const struct tag *tag,
                                  const struct row *before, const struct row *row)
{
    if (before->offset < row->offset)
        return BQ_OK;
    int order = before->key < row->key ? -1 : 1;
    if (layout_of(tag->type) == LAYOUT_TEXT)
        TRY(row_compare_texts(check->view->txn, before, row, &order));
    return tag->many && order < 0 ? BQ_OK
                                  : fail_check(check, "An object's values repeat or are unsorted.");
}

/* `*from` is the first object that the block may have, and then the one past its last. */
static enum bq_status check_block(struct check *check, const struct tag *tag, struct entry entry,
                                  object_number *from)
{
    object_number last = load_be32(entry.key.data + entry.key.size - 4), lowest = *from;
    enum layout layout = layout_of(tag->type);
    struct block block;
    *from = last + 1;
    if (!block_parse(entry.record, &block) || !block_is_sound(&block, layout))
        return fail_check(check, "The block that ends at object %u cannot be read.", last);
    if (block.last != zone_offset(last) || last - (block.last - block.first) < lowest ||
        last >= check->view->txn->head.object_limit)
        return fail_check(check, "The block that ends at object %u is out of place.", last);
    buffer_clear(&check->rows);
    block_decode(&block, &check->rows);
    TRY(buffer_check(&check->rows, check->view->err));
    struct rows rows = rows_in(&check->rows);
    for (size_t i = 0; i < rows.count; i++) {
        TRY(check_row(check, tag, &rows.items[i]));
        if (i)
            TRY(check_order(check, tag, &rows.items[i - 1], &rows.items[i]));
    }
    return BQ_OK;
}

/* `user` is the tag's number, or BLOB_IN_CHANGELOG. */
static void add_blob_uses(struct check *check, const struct tag *tag, tag_number user)
{
    struct rows rows = rows_in(&check->rows);
    for (size_t i = 0; tag->type == TYPE_BINARY && i < rows.count; i++)
        check->blobs_sum +=
            check_hash(BLOB_USES, user, slice_head(row_bytes(&rows.items[i]), SHA256_BYTES));
}

static enum bq_status check_column(struct check *check, tag_number number)
{
    struct tag tag;
    TRY(check_tag(check, number, &tag));
    struct key prefix = key_u32(NO_KEY, number);
    struct entry entry;
    object_number from = 0;
    uint64_t rows = 0, faults = findings_total(check->findings);
    TRY(kv_seek(check->view->txn, TABLE_COLUMNS, key_slice(&prefix), prefix.size, &entry));
    while (entry.key.data) {
        enum bq_status status = entry.key.size == prefix.size + 4U
                                    ? check_block(check, &tag, entry, &from)
                                    : fail_check(check, "A block has a broken key.");
        if (status == BQ_OK)
            add_blob_uses(check, &tag, number);
        rows += rows_in(&check->rows).count;
        check->visited[TABLE_COLUMNS]++;
        TRY(check_note_failure(check, DAMAGE_DATA, status));
        TRY(kv_next(check->view->txn, TABLE_COLUMNS, key_slice(&prefix), &entry));
    }
    check->findings->values += number == TAG_IDS ? 0 : rows;
    if (number == TAG_IDS && rows != check->view->txn->head.object_limit &&
        faults == findings_total(check->findings))
        return fail_check(check, "There are %ju for %ju objects.", (uintmax_t)rows,
                          (uintmax_t)check->view->txn->head.object_limit);
    const struct tag *living = &tag;
    if (number != TAG_IDS)
        TRY(tag_by_number(check->view, number, &living));
    return living ? BQ_OK : fail_check(check, "It was dropped, but still has values.");
}

enum bq_status check_columns(struct check *check)
{
    tag_number number = TAG_IDS;
    do {
        TRY(check_note_failure(check, DAMAGE_DATA, check_column(check, number)));
        TRY(column_next_tag(check->view->txn, TABLE_COLUMNS, number, &number));
    } while (number);
    return check->findings->faults[DAMAGE_DATA]
               ? BQ_OK
               : check_no_strays(check, TABLE_COLUMNS, DAMAGE_DATA);
}

/* Where a walk of the change log stands. */
struct changelog_walk {
    uint64_t revision;
    tag_number tag;
    object_number from;
};

static enum bq_status check_old_rows(struct check *check, struct changelog_walk *walk,
                                     const struct tag *tag, struct entry entry)
{
    TRY(check_block(check, tag, entry, &walk->from));
    add_blob_uses(check, tag, BLOB_IN_CHANGELOG);
    struct zone_set touched;
    TRY(changelog_touched(check->view->txn, walk->revision, tag->number, zone_of(walk->from - 1),
                          &touched));
    struct rows rows = rows_in(&check->rows);
    for (size_t i = 0; i < rows.count; i++)
        if (!zone_set_has(&touched, rows.items[i].offset))
            return fail_check(check, "It has an old value of an object that it did not touch.");
    return BQ_OK;
}

static enum bq_status check_touch(struct check *check, const struct changelog_walk *walk,
                                  struct entry entry)
{
    struct touch touch = {walk->tag, load_be32(entry.key.data + CHANGELOG_ZONE_AT)};
    if (!zone_set_unpack(&touch.objects, entry.record) ||
        (uint64_t)touch.zone * ZONE_OBJECTS + zone_set_end(&touch.objects) >
            check->view->txn->head.object_limit)
        return fail_check(check, "Its set of objects cannot be read.");
    return BQ_OK;
}

static enum bq_status check_changelog_entry(struct check *check, struct changelog_walk *walk,
                                            struct entry entry)
{
    struct view *view = check->view;
    if (entry.key.size < CHANGELOG_PART_AT)
        return fail_check(check, "A record has a broken key.");
    struct changelog_walk at = {load_be64(entry.key.data),
                                load_be32(entry.key.data + CHANGELOG_TAG_AT)};
    bool starts = at.revision != walk->revision;
    if (starts || at.tag != walk->tag)
        *walk = at;
    if (starts)
        check_set_subject(check, "Revision %ju", (uintmax_t)at.revision);
    if (!at.revision || at.revision > view->txn->head.revision)
        return fail_check(check, "The store has not come so far.");
    /* An expired revision may be partly deleted, so it need not have a header. */
    if (starts && at.revision > view->txn->head.expired)
        TRY(changelog_header_get(view->txn, at.revision, &(struct revision){0}));
    if (at.tag == CHANGELOG_HEADER && entry.key.size == CHANGELOG_PART_AT)
        return BQ_OK;
    if (at.tag == TAG_CATALOG && entry.key.size == CHANGELOG_PART_AT + 4)
        return changelog_catalog_edit_get(view->txn, at.revision,
                                          load_be32(entry.key.data + CHANGELOG_PART_AT),
                                          &(struct catalog_edit){0});
    struct tag_record record;
    TRY(tag_record_get(view, at.tag, &record));
    char part = entry.key.size == CHANGELOG_ZONE_AT + 4 ? entry.key.data[CHANGELOG_PART_AT] : 0;
    if (!record.tag.number || (part != CHANGELOG_OLD_ROWS && part != CHANGELOG_TOUCHED))
        return fail_check(check, "A record has a broken key, or belongs to no tag.");
    return part == CHANGELOG_TOUCHED ? check_touch(check, walk, entry)
                                     : check_old_rows(check, walk, &record.tag, entry);
}

enum bq_status check_changelog(struct check *check)
{
    struct changelog_walk walk = {0};
    struct entry entry;
    check_set_subject(check, "The log");
    TRY(kv_seek(check->view->txn, TABLE_CHANGELOG, S(""), 0, &entry));
    while (entry.key.data) {
        TRY(check_note_failure(check, DAMAGE_DATA, check_changelog_entry(check, &walk, entry)));
        TRY(kv_next(check->view->txn, TABLE_CHANGELOG, S(""), &entry));
    }
    return BQ_OK;
}
