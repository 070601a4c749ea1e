/* The shares only look words up among those met before. The rest are then numbered in order, so
 * the outcome does not depend on the threads. */
#include "storage/index/text/postings_build.h"

#include "base/parallel.h"
#include "base/unicode.h"
#include "storage/column/chunks.h"
#include "storage/index/text/postings.h"
#include "storage/index/text/tokenizer.h"

enum { ROUND_BYTES = 1 << 20, SHARE_BYTES = ROUND_BYTES / POSTINGS_SHARES };

struct new_word {
    struct slice word;
    enum word_use use;
    size_t posting; /* Its index in the share. */
};

static void post_words(const struct postings_builder *builder, struct postings_share *share,
                       enum word_use use, struct slice text, uint32_t offset)
{
    for (struct slice word; (word = take_word(&text)).size;) {
        word_number number;
        if (!vocabulary_recall(&builder->vocabulary, use, word, &number)) {
            struct new_word new_word = {word, use, BUFFER_COUNT(&share->postings, uint64_t)};
            share->failed |= use == WORD_FOR_CASELESS && !arena_keep(&share->arena, &new_word.word);
            buffer_append(&share->new_words, &new_word, sizeof new_word);
        }
        uint64_t posting = posting_of(number, offset);
        buffer_append(&share->postings, &posting, sizeof posting);
    }
}

static void post_text(const struct postings_builder *builder, struct postings_share *share,
                      const struct row *row)
{
    struct slice text = row_bytes(row);
    enum word_use use = WORD_FOR_BOTH;
    if (!text_is_ascii(text)) {
        buffer_clear(&share->folded);
        unicode_fold(&share->folded, text);
        share->failed |= share->folded.failed;
        struct slice folded = buffer_slice(&share->folded);
        if (!slice_equal_caseless(text, folded)) {
            post_words(builder, share, WORD_FOR_CASELESS, folded, row->offset);
            use = WORD_FOR_EXACT;
        }
    }
    post_words(builder, share, use, text, row->offset);
}

static size_t share_count(const struct postings_builder *builder)
{
    return builder->text_bytes < ROUND_BYTES ? builder->text_bytes / SHARE_BYTES + 1
                                             : POSTINGS_SHARES;
}

static void build_share(void *argument, size_t index)
{
    struct postings_builder *builder = argument;
    struct rows texts = rows_in(&builder->texts);
    size_t count = share_count(builder);
    struct postings_share share =
        builder->shares[index]; /* Neighbours have cache lines in common. */
    for (size_t i = texts.count * index / count; i < texts.count * (index + 1) / count; i++)
        post_text(builder, &share, &texts.items[i]);
    builder->shares[index] = share;
}

static enum bq_status collect(struct txn *txn, struct postings_builder *builder,
                              struct postings_share *share)
{
    if (share->failed || share->postings.failed || share->new_words.failed)
        return fail_no_memory(txn->err);
    uint64_t *postings = BUFFER_ITEMS(&share->postings, uint64_t);
    const struct new_word *new_words = BUFFER_ITEMS(&share->new_words, struct new_word);
    for (size_t i = 0; i < BUFFER_COUNT(&share->new_words, struct new_word); i++) {
        word_number number;
        TRY(vocabulary_number(txn, &builder->vocabulary, new_words[i].use, new_words[i].word,
                              &number));
        uint64_t *posting = &postings[new_words[i].posting];
        *posting = posting_of(number, (uint32_t)*posting);
    }
    buffer_add(&builder->postings, buffer_slice(&share->postings));
    return buffer_check(&builder->postings, txn->err);
}

enum bq_status postings_builder_finish(struct txn *txn, struct postings_builder *builder)
{
    size_t count = share_count(builder);
    parallel_for(count, build_share, builder);
    enum bq_status status = buffer_check(&builder->texts, txn->err);
    for (struct postings_share *share = builder->shares; share < builder->shares + count; share++) {
        if (status == BQ_OK)
            status = collect(txn, builder, share);
        share->postings.size = share->new_words.size = 0;
        arena_reset(&share->arena);
    }
    builder->texts.size = builder->text_bytes = 0;
    arena_reset(&builder->long_texts);
    return status;
}

enum bq_status postings_builder_add(struct txn *txn, struct postings_builder *builder,
                                    enum value_type type, const struct row *row)
{
    struct slice text;
    TRY(row_text(txn, row, &builder->long_text, &text));
    text = searched_text(type, text);
    if (row->apart && !arena_keep(&builder->long_texts, &text))
        return fail_no_memory(txn->err);
    struct row whole = {row->offset, .size = (uint32_t)text.size, .bytes = text.data};
    buffer_append(&builder->texts, &whole, sizeof whole);
    builder->text_bytes += text.size + 1;
    return builder->text_bytes < ROUND_BYTES ? BQ_OK : postings_builder_finish(txn, builder);
}

void postings_builder_free(struct postings_builder *builder)
{
    vocabulary_writer_free(&builder->vocabulary);
    buffer_free(&builder->postings);
    buffer_free(&builder->texts);
    buffer_free(&builder->long_text);
    arena_free(&builder->long_texts);
    for (struct postings_share *share = builder->shares; share < builder->shares + POSTINGS_SHARES;
         share++) {
        buffer_free(&share->postings);
        buffer_free(&share->new_words);
        buffer_free(&share->folded);
        arena_free(&share->arena);
    }
}
