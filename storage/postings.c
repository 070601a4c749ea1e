#include "storage/postings.h"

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

/* The first page that ends at or after the word; copied to `room`, if that is given. */
static enum bq_status find_page(struct view *view, struct key key, char *room, struct page *out)
{
    struct entry entry;
    TRY(kv_seek(view, TABLE_POSTINGS, key_slice(&key), 8, &entry));
    out->count = 0;
    if (!entry.key.data)
        return BQ_OK;
    struct slice bytes = entry.record;
    size_t count = bytes.size < PAGE_HEADER ? 0 : load_u16(bytes.data);
    if (!count || bytes.size > PAGE_RECORD_MAX ||
        bytes.size < PAGE_HEADER + count * WORD_OVERHEAD ||
        load_u32(bytes.data + PAGE_HEADER + 4 * (count - 1)) != load_be32(entry.key.data + 8))
        return fail_damaged(view, "the word index");
    if (room)
        bytes.data = memcpy(room, bytes.data, bytes.size);
    *out = (struct page){count, bytes.data + PAGE_HEADER, bytes.data + PAGE_HEADER + 4 * count,
                         slice_after(bytes, PAGE_HEADER + count * WORD_OVERHEAD)};
    return BQ_OK;
}

enum bq_status postings_read(struct view *view, tag_number tag, zone_number zone,
                             const word_number *words, size_t count, struct zone_set *set)
{
    for (size_t i = 0; i < count;) {
        struct page page;
        TRY(find_page(view, page_key(tag, zone, words[i]), NULL, &page));
        if (!page.count)
            break;
        word_number last = word_at(&page, page.count - 1);
        for (size_t at = 0; i < count && words[i] <= last; i++) {
            for (size_t stride = 16; stride; stride /= 16)
                while (at + stride < page.count && word_at(&page, at + stride - 1) < words[i])
                    at += stride;
            if (word_at(&page, at) == words[i])
                zone_set_add_packed(set, set_at(&page, at));
        }
    }
    return BQ_OK;
}

struct merge {
    struct view *view;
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

/* Takes the next old page out of the store, where only later words than the new pages' are left. */
static enum bq_status take_old_page(struct merge *merge, word_number from)
{
    merge->old_used = 0;
    TRY(find_page(merge->view, page_key(merge->tag, merge->zone, from), merge->old_room,
                  &merge->old));
    if (!merge->old.count)
        return BQ_OK;
    struct key key = page_key(merge->tag, merge->zone, word_at(&merge->old, merge->old.count - 1));
    return kv_delete(merge->view, TABLE_POSTINGS, key_slice(&key));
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
    return kv_put(merge->view, TABLE_POSTINGS, key_slice(&key), record);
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
    return BQ_OK;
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

/* The word's old set with its new postings, which this uses up. */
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

enum bq_status postings_merge(struct view *view, tag_number tag, zone_number zone,
                              const struct zone_set *kept, const uint64_t *postings, size_t count)
{
    struct merge merge = {view, tag, zone, kept, postings, count ? postings + count : postings};
    TRY(take_old_page(&merge, 0));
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
            TRY(take_old_page(&merge, word + 1));
    }
}
