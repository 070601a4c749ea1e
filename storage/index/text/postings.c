#include "storage/index/text/postings.h"

enum { PAGE_HEADER = 2, WORD_OVERHEAD = 6, PAGE_MAX_WORDS = PAGE_RECORD_MAX / (WORD_OVERHEAD + 2) };

#define NO_WORD UINT32_MAX

struct page {
    size_t count; /* 0 where there is none. */
    const char *words, *ends;
    struct slice sets;
};

static struct key page_key(tag_number tag, zone_number zone, word_number word)
{
    return key_u32(key_pair(tag, zone), word);
}

static word_number word_at(const struct page *page, size_t index)
{
    return load_u32(page->words + 4 * index);
}

static struct slice set_at(const struct page *page, size_t index)
{
    size_t start = index ? load_u16(page->ends + 2 * (index - 1)) : 0;
    return slice_after(slice_head(page->sets, load_u16(page->ends + 2 * index)), start);
}

static enum bq_status parse_page(struct txn *txn, struct slice bytes, word_number last,
                                 struct page *out)
{
    size_t count = bytes.size < PAGE_HEADER ? 0 : load_u16(bytes.data);
    if (!count || bytes.size > PAGE_RECORD_MAX ||
        bytes.size < PAGE_HEADER + count * WORD_OVERHEAD ||
        load_u32(bytes.data + PAGE_HEADER + 4 * (count - 1)) != last)
        return fail_damaged(txn, "the word index");
    *out = (struct page){count, bytes.data + PAGE_HEADER, bytes.data + PAGE_HEADER + 4 * count,
                         slice_after(bytes, PAGE_HEADER + count * WORD_OVERHEAD)};
    return BQ_OK;
}

/* The first page that ends at or after the key's word. Without one, `*last` is NO_WORD. */
static enum bq_status find_page(struct txn *txn, struct key key, struct slice *bytes,
                                word_number *last)
{
    struct entry entry;
    TRY(kv_seek(txn, TABLE_POSTINGS, key_slice(&key), 8, &entry));
    *bytes = entry.record;
    *last = entry.key.size == key.size ? load_be32(entry.key.data + 8) : NO_WORD;
    return BQ_OK;
}

/* A binary search without branches, so that the processor can overlap one search with the next. */
static size_t search_page(const struct page *page, word_number word)
{
    size_t low = 0;
    for (size_t count = page->count; count > 1; count -= count / 2)
        low += word_at(page, low + count / 2 - 1) < word ? count / 2 : 0;
    return low;
}

/* A page, and the wanted words that it may have. */
struct visit {
    struct slice bytes;
    word_number last;
    const word_number *words, *words_end;
};

/* Prefetching a whole page at once would stall, so this does two cache lines between other work. */
static void prefetch_some(struct slice *bytes)
{
    prefetch_bytes(slice_head(*bytes, 128));
    *bytes = slice_after(*bytes, 128);
}

static enum bq_status read_page(struct txn *txn, const struct visit *visit, struct slice next,
                                struct zone_set *set)
{
    struct page page;
    TRY(parse_page(txn, visit->bytes, visit->last, &page));
    uint16_t found[PAGE_RECORD_MAX / WORD_OVERHEAD + 1];
    size_t count = 0;
    for (const word_number *word = visit->words; word < visit->words_end && count < page.count;
         word++) {
        found[count] = (uint16_t)search_page(&page, *word);
        count += word_at(&page, found[count]) == *word;
        prefetch_some(&next);
    }
    prefetch_bytes(next);
    for (size_t i = 0; i < count; i++)
        zone_set_add_packed(set, set_at(&page, found[i]));
    return BQ_OK;
}

enum bq_status postings_read(struct txn *txn, tag_number tag, zone_number zone,
                             const word_number *words, size_t count, struct zone_set *set)
{
    /* In an old store the pages are scattered, so several are found and prefetched together. */
    for (size_t i = 0; i < count;) {
        struct visit visits[WALK_AHEAD], *end = visits;
        for (; i < count && end < visits + WALK_AHEAD; end++) {
            TRY(find_page(txn, page_key(tag, zone, words[i]), &end->bytes, &end->last));
            if (end->last == NO_WORD) {
                i = count;
                break;
            }
            prefetch_bytes(slice_head(end->bytes, 256));
            end->words = words + i;
            while (i < count && words[i] <= end->last)
                i++;
            end->words_end = words + i;
        }
        for (const struct visit *visit = visits; visit < end; visit++)
            TRY(read_page(txn, visit, visit + 1 < end ? visit[1].bytes : S(""), set));
    }
    return BQ_OK;
}

enum bq_status postings_read_unlisted(struct txn *txn, tag_number tag, zone_number zone,
                                      struct zone_set *set)
{
    static const word_number word = UNLISTED_WORD;
    struct visit visit = {.last = word, &word, &word + 1};
    struct key key = page_key(tag, zone, word);
    TRY(kv_get(txn, TABLE_POSTINGS, key_slice(&key), &visit.bytes));
    return visit.bytes.data ? read_page(txn, &visit, S(""), set) : BQ_OK;
}

enum bq_status postings_each(struct txn *txn, tag_number tag, zone_number zone,
                             bool (*visit)(void *context, word_number word, struct slice packed),
                             void *context, uint64_t *pages)
{
    for (word_number from = 0;; ++*pages) {
        struct slice bytes;
        word_number last;
        struct page page;
        TRY(find_page(txn, page_key(tag, zone, from), &bytes, &last));
        if (last == NO_WORD)
            return BQ_OK;
        TRY(parse_page(txn, bytes, last, &page));
        for (size_t i = 0; i < page.count; i++) {
            word_number word = word_at(&page, i);
            if (word < from || word > last || (word == UNLISTED_WORD && page.count > 1) ||
                !visit(context, word, set_at(&page, i)))
                return fail_damaged(txn, "the word index");
            from = word + 1;
        }
    }
}

struct merge {
    struct txn *txn;
    tag_number tag;
    zone_number zone;
    const struct zone_set *kept;
    const uint64_t *postings, *postings_end;

    struct page old;
    size_t old_used;
    char old_room[PAGE_RECORD_MAX];

    size_t count, sets_size; /* Of the page being made. */
    word_number words[PAGE_MAX_WORDS];
    uint16_t ends[PAGE_MAX_WORDS];
    char sets[PAGE_RECORD_MAX];
};

/* Moves the next old page from the store to `old`. The new pages stored so far all hold words
 * before `from`, so the seek cannot find one of those. */
static enum bq_status remove_old_page(struct merge *merge, word_number from)
{
    struct slice bytes;
    word_number last;
    merge->old_used = merge->old.count = 0;
    TRY(find_page(merge->txn, page_key(merge->tag, merge->zone, from), &bytes, &last));
    if (last == NO_WORD)
        return BQ_OK;
    if (bytes.size <= sizeof merge->old_room)
        bytes.data = memcpy(merge->old_room, bytes.data, bytes.size);
    TRY(parse_page(merge->txn, bytes, last, &merge->old));
    struct key key = page_key(merge->tag, merge->zone, last);
    return kv_delete(merge->txn, TABLE_POSTINGS, key_slice(&key));
}

static enum bq_status put_page(struct merge *merge)
{
    size_t count = merge->count;
    if (!count)
        return BQ_OK;
    char page[PAGE_RECORD_MAX];
    store_u16(page, (uint16_t)count);
    memcpy(page + PAGE_HEADER, merge->words, 4 * count);
    memcpy(page + PAGE_HEADER + 4 * count, merge->ends, 2 * count);
    memcpy(page + PAGE_HEADER + WORD_OVERHEAD * count, merge->sets, merge->sets_size);
    struct slice record = {page, PAGE_HEADER + WORD_OVERHEAD * count + merge->sets_size};
    struct key key = page_key(merge->tag, merge->zone, merge->words[count - 1]);
    merge->count = merge->sets_size = 0;
    return kv_put(merge->txn, TABLE_POSTINGS, key_slice(&key), record);
}

static enum bq_status add_word(struct merge *merge, word_number word, struct slice set)
{
    if (!set.size)
        return BQ_OK;
    if (PAGE_HEADER + WORD_OVERHEAD * (merge->count + 1) + merge->sets_size + set.size >
        PAGE_RECORD_MAX)
        TRY(put_page(merge));
    memcpy(merge->sets + merge->sets_size, set.data, set.size);
    merge->sets_size += set.size;
    merge->words[merge->count] = word;
    merge->ends[merge->count++] = (uint16_t)merge->sets_size;
    /* Every search asks for UNLISTED_WORD. With a page to itself, a look-up of its key says whether
     * any object has it, and no page need be read. */
    return word == UNLISTED_WORD ? put_page(merge) : BQ_OK;
}

static struct slice merge_as_bitmaps(const struct merge *merge, struct slice old,
                                     const uint64_t *added, char room[ZONE_PACKED_MAX])
{
    struct zone_set set = {0};
    zone_set_add_packed(&set, old);
    zone_set_intersect(&set, merge->kept);
    for (; added < merge->postings; added++)
        zone_set_add(&set, (uint32_t)*added);
    return zone_set_pack(&set, room);
}

/* Gives the word's old set, less the objects that are not kept, and with its new postings. It moves
 * `merge->postings` past those. */
static struct slice merge_sets(struct merge *merge, word_number word, struct slice old,
                               char room[ZONE_PACKED_MAX])
{
    const uint64_t *added = merge->postings;
    while (merge->postings < merge->postings_end && *merge->postings >> 32 == word)
        merge->postings++;
    if (old.size + 2 * (size_t)(merge->postings - added) >= ZONE_PACKED_MAX)
        return merge_as_bitmaps(merge, old, added, room);

    size_t size = 0;
    for (size_t at = 0; at + 2 <= old.size || added < merge->postings;) {
        uint32_t offset = at + 2 <= old.size ? load_u16(old.data + at) : UINT32_MAX;
        if (added < merge->postings && (uint32_t)*added < offset) {
            offset = (uint32_t)*added++;
        } else {
            at += 2;
            if (offset >= ZONE_OBJECTS || !zone_set_has(merge->kept, offset))
                continue;
        }
        if (!size || load_u16(room + size - 2) != offset) {
            store_u16(room + size, (uint16_t)offset);
            size += 2;
        }
    }
    return (struct slice){room, size};
}

enum bq_status postings_merge(struct txn *txn, tag_number tag, zone_number zone,
                              const struct zone_set *kept, const uint64_t *postings, size_t count)
{
    struct merge merge = {txn, tag, zone, kept, postings, count ? postings + count : postings};
    TRY(remove_old_page(&merge, 0));
    for (;;) {
        word_number old = merge.old.count ? word_at(&merge.old, merge.old_used) : NO_WORD;
        word_number added = merge.postings < merge.postings_end ? *merge.postings >> 32 : NO_WORD;
        word_number word = old < added ? old : added;
        if (word == NO_WORD)
            return put_page(&merge);
        char room[ZONE_PACKED_MAX];
        struct slice set = word == old ? set_at(&merge.old, merge.old_used++) : S("");
        TRY(add_word(&merge, word, merge_sets(&merge, word, set, room)));
        if (word == old && merge.old_used == merge.old.count)
            TRY(remove_old_page(&merge, word + 1));
    }
}
