/* The filter for substrings. Scanning the texts always gives the answer. The word index only speeds
 * that up, by ruling objects out or in without reading their texts. */
#include "base/unicode.h"
#include "base/vector.h"
#include "storage/index/presence.h"
#include "storage/index/text/postings.h"
#include "storage/index/text/tokenizer.h"
#include "storage/read/scan.h"

enum {
    MAX_PARTS = 4,
    TESTS_BEFORE_INDEX = 256, /* About what searching a vocabulary costs. */
    WORDS_FOR_ONE_TEST = 4,
};

struct part {
    struct word_part spelling;
    struct buffer words; /* The numbers of the vocabulary's words that contain it. */
};

struct contains {
    struct scan scan;
    struct slice needle; /* Folded, if caseless. */
    bool caseless;

    struct part parts[MAX_PARTS]; /* The needle's longest words. */
    size_t part_count;
    bool searched;
    size_t tests_done;
    word_number vocabulary_size;
};

static bool occurs(struct slice text, struct slice needle, bool caseless)
{
    if (needle.size <= VECTOR_MAX_NEEDLE)
        return vector->find(text, needle, caseless) != NULL;
    return text.size && memmem(text.data, text.size, needle.data, needle.size);
}

static enum bq_status holds_needle(struct scan *scan, const struct row *row, bool *out)
{
    const struct contains *contains = (const struct contains *)scan;
    bool fold = contains->caseless && (row->apart || contains->needle.size > VECTOR_MAX_NEEDLE ||
                                       !text_is_ascii(row_bytes(row)));
    struct slice text;
    TRY(scan_text(scan, row, fold, &text));
    *out = occurs(text, contains->needle, contains->caseless && !fold);
    return BQ_OK;
}

static bool has_stubs(const struct block *block)
{
    unsigned char flags = 0;
    for (size_t i = 1; i <= block->entries; i++)
        flags |= (unsigned char)block->ends[i * block->width - 1];
    return flags & 0x80;
}

/* Searches all of a block's texts as one. */
static enum block_result mark_holders(struct scan *scan, const struct block *block, uint64_t *mask)
{
    const struct contains *contains = (const struct contains *)scan;
    struct slice needle = contains->needle;
    if (needle.size > VECTOR_MAX_NEEDLE || has_stubs(block) ||
        (contains->caseless && !text_is_ascii(block->bytes)))
        return TEST_EACH_ROW;
    struct slice rest = block->bytes;
    uint32_t entry = 0;
    for (const char *hit; (hit = vector->find(rest, needle, contains->caseless));) {
        size_t place = (size_t)(hit - block->bytes.data);
        entry = block_entry_at(block, entry, place);
        size_t end = block_entry_end(block, entry);
        if (end <= place) /* Only in a damaged block. */
            break;
        if (place + needle.size <= end)
            mask_add(mask, entry);
        rest = slice_after(block->bytes, end);
    }
    return HOLDS_FOR_MARKED;
}

static size_t word_count(const struct part *part)
{
    return BUFFER_COUNT(&part->words, word_number);
}

static enum bq_status search_vocabulary(struct contains *contains)
{
    struct view *view = contains->scan.filter.view;
    tag_number tag = contains->scan.filter.tag->number;
    contains->searched = true;
    for (size_t i = 0; i < contains->part_count; i++) {
        struct part *part = &contains->parts[i];
        TRY(view_own_buffer(view, &part->words));
        TRY(vocabulary_search(view->txn, tag, &part->spelling, &part->words));
    }
    return vocabulary_size(view->txn, tag, &contains->vocabulary_size);
}

/* Whether reading the part's postings beats testing so many objects. */
static bool is_worth_reading(const struct contains *contains, const struct part *part,
                             size_t objects)
{
    size_t words = word_count(part);
    return words <= objects * WORDS_FOR_ONE_TEST &&
           (words <= 64 || words <= contains->vocabulary_size / 4);
}

/* Takes out of the set what the postings rule out, and moves what they prove to `proven`. */
static enum bq_status apply_postings(struct contains *contains, zone_number zone,
                                     struct zone_set *set, struct zone_set *proven)
{
    struct view *view = contains->scan.filter.view;
    tag_number tag = contains->scan.filter.tag->number;
    struct zone_set unlisted = {0};
    TRY(postings_read_unlisted(view->txn, tag, zone, &unlisted));
    for (size_t i = 0; i < contains->part_count; i++) {
        const struct part *part = &contains->parts[i];
        if (!is_worth_reading(contains, part, zone_set_count(set)))
            continue;
        struct zone_set holders = {0};
        TRY(postings_read(view->txn, tag, zone, BUFFER_ITEMS(&part->words, word_number),
                          word_count(part), &holders));
        if (part->spelling.text.size == contains->needle.size) {
            zone_set_intersect(&holders, set);
            zone_set_unite(proven, &holders);
            zone_set_intersect(set, &unlisted);
            zone_set_subtract(set, &holders);
        } else {
            zone_set_unite(&holders, &unlisted);
            zone_set_intersect(set, &holders);
        }
    }
    return BQ_OK;
}

static enum bq_status narrow_by_words(struct filter *filter, zone_number zone, struct zone_set *set)
{
    struct contains *contains = (struct contains *)filter;
    struct zone_set proven = {0};
    if (!contains->searched) {
        TRY(presence_intersect(filter->view->txn, filter->tag, zone, set));
        contains->tests_done += zone_set_count(set);
        if (contains->tests_done <= TESTS_BEFORE_INDEX)
            return scan_table(&contains->scan, TABLE_COLUMNS, zone, set);
        TRY(search_vocabulary(contains));
    }
    struct column fresh = column_in(TABLE_FRESH, filter->tag);
    TRY(column_add_owners(filter->view->txn, &fresh, zone, &proven));
    if (!zone_set_is_empty(&proven)) {
        zone_set_intersect(&proven, set);
        zone_set_subtract(set, &proven);
        TRY(scan_table(&contains->scan, TABLE_FRESH, zone, &proven));
    }
    TRY(apply_postings(contains, zone, set, &proven));
    /* The postings may still list objects that have lost the tag. */
    TRY(presence_intersect(filter->view->txn, filter->tag, zone, &proven));
    if (!zone_set_is_empty(set))
        TRY(scan_table(&contains->scan, TABLE_COLUMNS, zone, set));
    zone_set_unite(set, &proven);
    return BQ_OK;
}

static void choose_parts(struct contains *contains)
{
    struct slice needle = contains->needle, rest = needle;
    for (struct slice word; (word = take_word(&rest)).size;) {
        size_t at = contains->part_count;
        contains->part_count += at < MAX_PARTS;
        for (; at && contains->parts[at - 1].spelling.text.size < word.size; at--)
            if (at < MAX_PARTS)
                contains->parts[at] = contains->parts[at - 1];
        if (at < MAX_PARTS)
            contains->parts[at].spelling =
                (struct word_part){word, contains->caseless, .starts_word = word.data > needle.data,
                                   .ends_word = rest.size > 0};
    }
}

enum bq_status filter_contains(struct view *view, const struct tag *tag, struct slice needle,
                               bool caseless, struct filter **out)
{
    if (!needle.size)
        return filter_present(view, tag, out);
    struct contains *contains = scan_new(view, tag, sizeof *contains);
    if (!contains)
        return BQ_NO_MEMORY;
    if (caseless)
        TRY(scan_keep_folded(&contains->scan, &needle));
    contains->scan.holds = holds_needle;
    contains->scan.mark = type_is(tag->type, TRAIT_PACKED) ? NULL : mark_holders;
    contains->needle = needle;
    contains->caseless = caseless;
    *out = &contains->scan.filter;
    if (tag != &id_tag)
        choose_parts(contains);
    if (contains->part_count) {
        (*out)->narrow_latest = narrow_by_words;
        (*out)->index = "word index";
        (*out)->cost = COST_INDEX;
    }
    return BQ_OK;
}
