#include "storage/index/text/vocabulary.h"

#include "base/vector.h"
#include "storage/index/text/tokenizer.h"

/* Past this many, scanning the words saves little over scanning the texts. */
enum { MAX_WORDS = 1 << 20, SPELLING_KEY_MAX = 4 + 1 + 128 };

static struct column column_of(tag_number tag)
{
    return (struct column){TABLE_VOCABULARY, LAYOUT_TEXT, key_u32(NO_KEY, tag)};
}

static struct slice spelling_key(char room[SPELLING_KEY_MAX], tag_number tag, char use,
                                 struct slice word)
{
    store_be32(room, tag);
    room[4] = use;
    memcpy(room + 5, word.data, word.size);
    return (struct slice){room, 5 + word.size};
}

enum bq_status vocabulary_size(struct txn *txn, tag_number tag, word_number *out)
{
    struct column column = column_of(tag);
    return column_end(txn, &column, out);
}

enum bq_status vocabulary_begin(struct txn *txn, struct vocabulary_writer *writer, tag_number tag)
{
    if (writer->tag == tag)
        return BQ_OK;
    vocabulary_writer_free(writer);
    writer->tag = tag;
    TRY(vocabulary_size(txn, tag, &writer->first_unwritten));
    if (writer->first_unwritten == UNLISTED_WORD)
        writer->first_unwritten++;
    return BQ_OK;
}

static enum bq_status find_or_add(struct txn *txn, struct vocabulary_writer *writer,
                                  enum word_use use, struct slice word, word_number *out)
{
    char room[SPELLING_KEY_MAX];
    struct slice record, key = spelling_key(room, writer->tag, (char)use, word);
    TRY(kv_get(txn, TABLE_WORDS, key, &record));
    if (record.size == sizeof *out) {
        *out = load_u32(record.data);
        return BQ_OK;
    }
    *out = writer->first_unwritten + (word_number)rows_in(&writer->unwritten).count;
    if (*out >= MAX_WORDS) {
        *out = UNLISTED_WORD;
        return BQ_OK;
    }
    struct slice entry = slice_after(key, 4);
    if (!arena_keep(&writer->arena, &entry))
        return fail_no_memory(txn->err);
    struct row row = {(uint16_t)zone_offset(*out), .size = (uint32_t)entry.size,
                      .bytes = entry.data};
    buffer_append(&writer->unwritten, &row, sizeof row);
    return buffer_check(&writer->unwritten, txn->err);
}

bool vocabulary_find_cached(const struct vocabulary_writer *writer, enum word_use use,
                            struct slice word, word_number *out)
{
    const struct interned *entry = intern_find(&writer->known[use], word);
    *out = entry ? entry->number : UNLISTED_WORD;
    return entry || word_is_long(word);
}

enum bq_status vocabulary_number(struct txn *txn, struct vocabulary_writer *writer,
                                 enum word_use use, struct slice word, word_number *out)
{
    if (vocabulary_find_cached(writer, use, word, out))
        return BQ_OK;
    TRY(find_or_add(txn, writer, use, word, out));
    if (*out == UNLISTED_WORD)
        return BQ_OK;
    bool added;
    struct interned *entry = intern_add(&writer->known[use], word, &added);
    if (!entry)
        return fail_no_memory(txn->err);
    entry->number = *out;
    return BQ_OK;
}

enum bq_status vocabulary_write(struct txn *txn, struct vocabulary_writer *writer)
{
    struct column column = column_of(writer->tag);
    for (struct rows rows = rows_in(&writer->unwritten); rows.count;) {
        word_number first = writer->first_unwritten;
        uint32_t offset = zone_offset(first), count = ZONE_OBJECTS - offset;
        count = rows.count < count ? (uint32_t)rows.count : count;
        struct zone_set touched;
        zone_set_fill(&touched, offset, offset + count);
        TRY(column_write(txn, &column, zone_of(first), &touched, (struct rows){rows.items, count}));
        for (uint32_t i = 0; i < count; i++, writer->first_unwritten++) {
            char room[SPELLING_KEY_MAX];
            struct slice entry = row_bytes(&rows.items[i]);
            TRY(kv_put(txn, TABLE_WORDS,
                       spelling_key(room, writer->tag, entry.data[0], slice_after(entry, 1)),
                       (struct slice){(const char *)&writer->first_unwritten, sizeof first}));
        }
        rows = (struct rows){rows.items + count, rows.count - count};
    }
    writer->unwritten.size = 0;
    arena_reset(&writer->arena);
    return BQ_OK;
}

void vocabulary_writer_free(struct vocabulary_writer *writer)
{
    for (size_t i = 0; i < COUNT_OF(writer->known); i++)
        intern_free(&writer->known[i]);
    buffer_free(&writer->unwritten);
    arena_free(&writer->arena);
    writer->tag = 0;
}

static bool entry_matches(struct slice entry, const struct word_part *part)
{
    if (entry.data[0] == (part->caseless ? WORD_FOR_EXACT : WORD_FOR_CASELESS))
        return false;
    struct slice word = slice_after(entry, 1);
    if (part->starts_word && part->ends_word && word.size != part->text.size)
        return false;
    if (part->starts_word)
        return needle_is_at(word.data, part->text, part->caseless);
    return !part->ends_word ||
           needle_is_at(word.data + word.size - part->text.size, part->text, part->caseless);
}

/* Searches a block's entries as one text. Each entry starts with its `use` byte, which no word
 * contains, so a hit never spans two entries. */
static void search_block(const struct block *block, word_number first, const struct word_part *part,
                         struct buffer *numbers)
{
    struct slice rest = block->bytes;
    uint32_t entry = 0;
    for (const char *hit; (hit = vector->find(rest, part->text, part->caseless));) {
        entry = block_entry_at(block, entry, (size_t)(hit - block->bytes.data));
        struct row row = block_entry(block, entry);
        word_number number = first + entry;
        if (entry_matches(row_bytes(&row), part))
            buffer_append(numbers, &number, sizeof number);
        rest = slice_after(block->bytes, block_entry_end(block, entry));
    }
}

enum bq_status vocabulary_search(struct txn *txn, tag_number tag, const struct word_part *part,
                                 struct buffer *numbers)
{
    word_number size = 0;
    if (!word_is_long(part->text))
        TRY(vocabulary_size(txn, tag, &size));
    for (zone_number zone = 0; zone_start(zone) < size; zone++) {
        struct column_walk walk = {column_of(tag), zone, zone_set_all()};
        for (bool found;;) {
            TRY(column_step(txn, &walk, &found));
            if (!found)
                break;
            const struct block *block = &walk.at.block;
            if (block->encoding != ENCODING_TEXTS || block->placement != PLACEMENT_DENSE)
                return fail_damaged(txn, "the word index");
            column_prefetch_next(&walk);
            search_block(block, zone_start(zone) + block->first, part, numbers);
        }
    }
    return buffer_check(numbers, txn->err);
}
