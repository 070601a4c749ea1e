/* The shares only look words up among those met before. The rest are then numbered in order, so
 * the outcome does not depend on the threads. */
#include "storage/index/text/postings_build.h"

#include "base/parallel.h"
#include "base/unicode.h"
#include "storage/column/chunks.h"
#include "storage/index/text/postings.h"
#include "storage/index/text/tokenizer.h"

enum { ROUND_BYTES = 1 << 20, SHARE_BYTES = ROUND_BYTES / MILL_SHARES };

struct stranger {
    struct slice word;
    enum word_use use;
    size_t posting; /* Its index in the share. */
};

static void post_words(const struct mill *mill, struct mill_share *share, enum word_use use,
                       struct slice text, uint32_t offset)
{
    for (struct slice word; (word = take_word(&text)).size;) {
        word_number number;
        if (!vocabulary_recall(&mill->vocabulary, use, word, &number)) {
            struct stranger stranger = {word, use, BUFFER_COUNT(&share->postings, uint64_t)};
            share->failed |= use == WORD_FOR_CASELESS && !arena_keep(&share->arena, &stranger.word);
            buffer_append(&share->strangers, &stranger, sizeof stranger);
        }
        uint64_t posting = posting_of(number, offset);
        buffer_append(&share->postings, &posting, sizeof posting);
    }
}

static void post_text(const struct mill *mill, struct mill_share *share, const struct row *row)
{
    struct slice text = row_bytes(row);
    enum word_use use = WORD_FOR_BOTH;
    if (!text_is_ascii(text)) {
        buffer_clear(&share->folded);
        unicode_fold(&share->folded, text);
        share->failed |= share->folded.failed;
        struct slice folded = buffer_slice(&share->folded);
        if (!slice_equal_caseless(text, folded)) {
            post_words(mill, share, WORD_FOR_CASELESS, folded, row->offset);
            use = WORD_FOR_EXACT;
        }
    }
    post_words(mill, share, use, text, row->offset);
}

static size_t share_count(const struct mill *mill)
{
    return mill->text_bytes < ROUND_BYTES ? mill->text_bytes / SHARE_BYTES + 1 : MILL_SHARES;
}

static void grind(void *argument, size_t index)
{
    struct mill *mill = argument;
    struct rows texts = rows_in(&mill->texts);
    size_t count = share_count(mill);
    struct mill_share share = mill->shares[index]; /* Neighbours have cache lines in common. */
    for (size_t i = texts.count * index / count; i < texts.count * (index + 1) / count; i++)
        post_text(mill, &share, &texts.items[i]);
    mill->shares[index] = share;
}

static enum bq_status collect(struct view *view, struct mill *mill, struct mill_share *share)
{
    if (share->failed || share->postings.failed || share->strangers.failed)
        return fail_no_memory(view->err);
    uint64_t *postings = BUFFER_ITEMS(&share->postings, uint64_t);
    const struct stranger *strangers = BUFFER_ITEMS(&share->strangers, struct stranger);
    for (size_t i = 0; i < BUFFER_COUNT(&share->strangers, struct stranger); i++) {
        word_number number;
        TRY(vocabulary_number(view, &mill->vocabulary, strangers[i].use, strangers[i].word,
                              &number));
        uint64_t *posting = &postings[strangers[i].posting];
        *posting = posting_of(number, (uint32_t)*posting);
    }
    buffer_add(&mill->postings, buffer_slice(&share->postings));
    return buffer_check(&mill->postings, view->err);
}

enum bq_status mill_finish(struct view *view, struct mill *mill)
{
    size_t count = share_count(mill);
    crew_divide(count, grind, mill);
    enum bq_status status = buffer_check(&mill->texts, view->err);
    for (struct mill_share *share = mill->shares; share < mill->shares + count; share++) {
        if (status == BQ_OK)
            status = collect(view, mill, share);
        share->postings.size = share->strangers.size = 0;
        arena_reset(&share->arena);
    }
    mill->texts.size = mill->text_bytes = 0;
    arena_reset(&mill->long_texts);
    return status;
}

enum bq_status mill_feed(struct view *view, struct mill *mill, enum value_type type,
                         const struct row *row)
{
    struct slice text;
    TRY(row_text(view, row, &mill->long_text, &text));
    text = searched_text(type, text);
    if (row->apart && !arena_keep(&mill->long_texts, &text))
        return fail_no_memory(view->err);
    struct row whole = {row->offset, .size = (uint32_t)text.size, .bytes = text.data};
    buffer_append(&mill->texts, &whole, sizeof whole);
    mill->text_bytes += text.size + 1;
    return mill->text_bytes < ROUND_BYTES ? BQ_OK : mill_finish(view, mill);
}

void mill_free(struct mill *mill)
{
    vocabulary_writer_free(&mill->vocabulary);
    buffer_free(&mill->postings);
    buffer_free(&mill->texts);
    buffer_free(&mill->long_text);
    arena_free(&mill->long_texts);
    for (struct mill_share *share = mill->shares; share < mill->shares + MILL_SHARES; share++) {
        buffer_free(&share->postings);
        buffer_free(&share->strangers);
        buffer_free(&share->folded);
        arena_free(&share->arena);
    }
}
