/* The queued texts are divided into partitions, which threads cut into words side by side. A thread
 * only looks words up in the vocabulary's cache. The calling thread then numbers the other words in
 * order, so the outcome does not depend on how the threads ran. */
#include "storage/index/text/postings_build.h"

#include "base/parallel.h"
#include "base/unicode.h"
#include "storage/column/chunks.h"
#include "storage/index/text/postings.h"
#include "storage/index/text/tokenizer.h"

enum { ROUND_BYTES = 1 << 20, PARTITION_BYTES = ROUND_BYTES / POSTINGS_PARTITIONS };

struct new_word {
    struct slice word;
    enum word_use use;
    size_t posting; /* The index of its posting in the partition. */
};

static void post_words(const struct postings_builder *builder, struct postings_partition *partition,
                       enum word_use use, struct slice text, uint32_t offset)
{
    for (struct slice word; (word = take_word(&text)).size;) {
        word_number number;
        if (!vocabulary_find_cached(&builder->vocabulary, use, word, &number)) {
            struct new_word new_word = {word, use, BUFFER_COUNT(&partition->postings, uint64_t)};
            partition->failed |=
                use == WORD_FOR_CASELESS && !arena_keep(&partition->arena, &new_word.word);
            buffer_append(&partition->new_words, &new_word, sizeof new_word);
        }
        uint64_t posting = posting_of(number, offset);
        buffer_append(&partition->postings, &posting, sizeof posting);
    }
}

static void post_text(const struct postings_builder *builder, struct postings_partition *partition,
                      const struct row *row)
{
    struct slice text = row_bytes(row);
    enum word_use use = WORD_FOR_BOTH;
    if (!text_is_ascii(text)) {
        buffer_clear(&partition->folded);
        unicode_fold(&partition->folded, text);
        partition->failed |= partition->folded.failed;
        struct slice folded = buffer_slice(&partition->folded);
        if (!slice_equal_caseless(text, folded)) {
            post_words(builder, partition, WORD_FOR_CASELESS, folded, row->offset);
            use = WORD_FOR_EXACT;
        }
    }
    post_words(builder, partition, use, text, row->offset);
}

static size_t partition_count(const struct postings_builder *builder)
{
    return builder->text_bytes < ROUND_BYTES ? builder->text_bytes / PARTITION_BYTES + 1
                                             : POSTINGS_PARTITIONS;
}

static void build_partition(void *argument, size_t index)
{
    struct postings_builder *builder = argument;
    struct rows texts = rows_in(&builder->texts);
    size_t count = partition_count(builder);
    /* Work on a copy, since neighbouring partitions share cache lines. */
    struct postings_partition partition = builder->partitions[index];
    for (size_t i = texts.count * index / count; i < texts.count * (index + 1) / count; i++)
        post_text(builder, &partition, &texts.items[i]);
    builder->partitions[index] = partition;
}

static enum bq_status collect(struct txn *txn, struct postings_builder *builder,
                              struct postings_partition *partition)
{
    if (partition->failed || partition->postings.failed || partition->new_words.failed)
        return fail_no_memory(txn->err);
    uint64_t *postings = BUFFER_ITEMS(&partition->postings, uint64_t);
    const struct new_word *new_words = BUFFER_ITEMS(&partition->new_words, struct new_word);
    for (size_t i = 0; i < BUFFER_COUNT(&partition->new_words, struct new_word); i++) {
        word_number number;
        TRY(vocabulary_number(txn, &builder->vocabulary, new_words[i].use, new_words[i].word,
                              &number));
        uint64_t *posting = &postings[new_words[i].posting];
        *posting = posting_of(number, (uint32_t)*posting);
    }
    buffer_add(&builder->postings, buffer_slice(&partition->postings));
    return buffer_check(&builder->postings, txn->err);
}

enum bq_status postings_builder_finish(struct txn *txn, struct postings_builder *builder)
{
    assert(!builder->texts.size || builder->writes == txn->writes);
    size_t count = partition_count(builder);
    parallel_for(count, build_partition, builder);
    enum bq_status status = buffer_check(&builder->texts, txn->err);
    for (struct postings_partition *partition = builder->partitions;
         partition < builder->partitions + count; partition++) {
        if (status == BQ_OK)
            status = collect(txn, builder, partition);
        partition->postings.size = partition->new_words.size = 0;
        arena_reset(&partition->arena);
    }
    builder->texts.size = builder->text_bytes = 0;
    arena_reset(&builder->long_texts);
    return status;
}

enum bq_status postings_builder_add(struct txn *txn, struct postings_builder *builder,
                                    enum value_type type, const struct row *row)
{
    if (!builder->texts.size)
        builder->writes = txn->writes;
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
    for (struct postings_partition *partition = builder->partitions;
         partition < builder->partitions + POSTINGS_PARTITIONS; partition++) {
        buffer_free(&partition->postings);
        buffer_free(&partition->new_words);
        buffer_free(&partition->folded);
        arena_free(&partition->arena);
    }
}
