#include "bfql/execute/group_table.h"

#include <assert.h>
#include <stdlib.h>

#include "base/sort.h"

enum { NO_VALUE = 0, RECENT_TEXT_BITS = 11 };

/* A row of low pairs is padded, or the starts of all rows would share a few lines of the cache. */
enum { LOW_CODES = 512, LOW_ROW = LOW_CODES + 16 };

struct recent_text {
    uint64_t packed;
    uint32_t code;
};

static bool counts_objects(const struct group_input *input)
{
    return input->kind == INPUT_FOLD && !input->expression;
}

static bool folds_values(const struct group_input *input)
{
    return input->kind == INPUT_FOLD && input->expression;
}

static uint32_t key_code_limit(const struct group_key *key)
{
    return 1 + (uint32_t)key->texts.count + number_codes_count(&key->numbers);
}

uint32_t group_table_limit(const struct group_table *table)
{
    if (table->key_count > 1)
        return number_codes_count(&table->keys[table->key_count - 1].pairs);
    return table->key_count ? key_code_limit(&table->keys[0]) : 1;
}

uint64_t group_table_size(const struct group_table *table, uint32_t group)
{
    return BUFFER_ITEMS(&table->sizes.slots, uint64_t)[group];
}

static bool grow_folds(struct group_table *table)
{
    uint32_t limit = group_table_limit(table);
    bool grown = fold_grow(&table->sizes, limit);
    for (size_t i = 0; grown && i < table->fold_count; i++)
        grown = fold_grow(&table->folds[i], limit);
    return grown;
}

bool group_table_init(struct group_table *table, const struct group_scope *groups)
{
    *table = (struct group_table){.sizes = {{FOLD_COUNT, TYPE_BOOLEAN, TYPE_INTEGER}},
                                  .folds = calloc(groups->count + 1, sizeof *table->folds),
                                  .input_count = groups->count};
    for (size_t i = 0; table->folds && i < groups->count; i++) {
        const struct group_input *input = &groups->inputs[i];
        assert(input->kind != INPUT_KEY || (i == table->key_count && i < GROUP_MAX_KEYS));
        if (input->kind == INPUT_KEY)
            table->keys[table->key_count++].type = input->type;
        else if (folds_values(input))
            table->folds[table->fold_count++].fold = input->fold;
    }
    return table->folds && grow_folds(table);
}

void group_table_free(struct group_table *table)
{
    for (size_t i = 0; i < table->key_count; i++) {
        intern_free(&table->keys[i].texts);
        number_codes_free(&table->keys[i].numbers);
        number_codes_free(&table->keys[i].pairs);
        free(table->keys[i].low_pairs);
        free(table->keys[i].recent);
    }
    for (size_t i = 0; i < table->fold_count; i++)
        fold_free(&table->folds[i]);
    fold_free(&table->sizes);
    free(table->folds);
    *table = (struct group_table){0};
}

static bool code_text(struct group_key *key, struct slice text, uint32_t *code)
{
    bool added;
    struct interned *entry = intern_add(&key->texts, text, &added);
    if (!entry)
        return false;
    if (added)
        entry->number = (uint32_t)key->texts.count;
    *code = entry->number;
    return true;
}

/* Keys are often short, such as the codes of countries. Those are remembered as numbers. */
static bool code_texts(struct group_key *key, const struct slice *texts, size_t count,
                       uint32_t *codes)
{
    if (!key->recent && !(key->recent = calloc(1 << RECENT_TEXT_BITS, sizeof *key->recent)))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (texts[i].size >= sizeof(uint64_t)) {
            if (!code_text(key, texts[i], &codes[i]))
                return false;
            continue;
        }
        uint64_t packed = 1;
        for (size_t at = 0; at < texts[i].size; at++)
            packed = packed << 8 | (unsigned char)texts[i].data[at];
        struct recent_text *recent = &key->recent[packed * GOLDEN_RATIO >> (64 - RECENT_TEXT_BITS)];
        if (recent->packed != packed && !code_text(key, texts[i], &recent->code))
            return false;
        recent->packed = packed;
        codes[i] = recent->code;
    }
    return true;
}

static bool code_numbers(struct group_key *key, const uint64_t *numbers, size_t count,
                         uint32_t *codes)
{
    if (!number_codes_find(&key->numbers, numbers, count, codes))
        return false;
    for (size_t i = 0; i < count; i++)
        codes[i]++;
    return true;
}

/* Gives the code of each of the vector's values. */
static enum bq_status code_values(struct group_key *key, struct vector_memory *memory,
                                  struct value_vector values, uint32_t **out)
{
    if (values.codes && values.distinct > values.count)
        TRY(vector_decode(memory, &values));
    uint32_t stored = values.codes ? values.distinct : values.count;
    TRY(vector_charge_texts(memory,
                            &(struct value_vector){values.type, stored, .values = values.values}));
    uint32_t *codes = *out = vector_array(memory, stored, sizeof *codes);
    double *reals = vector_array(memory, type_holds_real(key->type) ? stored : 0, sizeof *reals);
    if (!codes || !reals)
        return vector_failure(memory);
    bool coded = true;
    if (vector_holds_texts(key->type)) {
        coded = code_texts(key, values.values, stored, codes);
    } else if (type_holds_real(key->type)) {
        for (uint32_t i = 0; i < stored; i++) {
            struct value value =
                value_canonical(key->type, array_value(key->type, values.values, i));
            array_set(key->type, reals, i, value);
        }
        coded = code_numbers(key, (const void *)reals, stored, codes);
    } else {
        coded = code_numbers(key, values.values, stored, codes);
    }
    if (!coded)
        return fail_no_memory(view_error(memory->view));
    if (!values.codes)
        return BQ_OK;
    uint32_t *each = *out = vector_array(memory, values.count, sizeof *each);
    for (uint32_t i = 0; each && i < values.count; i++)
        each[i] = codes[values.codes[i]];
    return each ? BQ_OK : vector_failure(memory);
}

/* Which group each object is in, by the keys so far. An object may be in several. */
struct members {
    uint32_t count;
    const uint32_t *rows; /* NULL while each row is one member. */
    uint32_t *codes;
};

static enum bq_status code_of_members(struct vector_memory *memory,
                                      const struct value_vector *values, uint32_t *value_codes,
                                      uint32_t row_count, const struct members *members,
                                      uint32_t **out)
{
    uint32_t *by_row = values->rows ? vector_zeros(memory, row_count, sizeof *by_row) : value_codes;
    if (!by_row)
        return vector_failure(memory);
    for (uint32_t i = 0; values->rows && i < values->count; i++)
        by_row[values->rows[i]] = value_codes[i];
    *out = members->rows ? vector_array(memory, members->count, sizeof **out) : by_row;
    for (uint32_t i = 0; *out && members->rows && i < members->count; i++)
        (*out)[i] = by_row[members->rows[i]];
    return *out ? BQ_OK : vector_failure(memory);
}

/* For a key with several values: makes of each member one for each distinct value of its row. */
static enum bq_status split_members(struct vector_memory *memory, const struct value_vector *values,
                                    const uint32_t *value_codes, uint32_t row_count,
                                    struct members *members, uint32_t **out)
{
    uint64_t *pairs = vector_array(memory, values->count, sizeof *pairs);
    uint32_t *starts = pairs ? vector_zeros(memory, (size_t)row_count + 1, sizeof *starts) : NULL;
    if (!starts)
        return vector_failure(memory);
    for (uint32_t i = 0; i < values->count; i++)
        pairs[i] = (uint64_t)vector_row(values, i) << 32 | value_codes[i];
    if (!sort_numbers(pairs, values->count, 0))
        return fail_no_memory(view_error(memory->view));
    for (size_t i = drop_repeats(pairs, values->count); i-- > 0;)
        starts[(pairs[i] >> 32) + 1]++;
    for (uint32_t row = 0; row < row_count; row++)
        starts[row + 1] += starts[row];

    size_t total = 0;
    for (uint32_t i = 0; i < members->count; i++) {
        const uint32_t *start = &starts[members->rows ? members->rows[i] : i];
        total += start[1] > start[0] ? start[1] - start[0] : 1;
    }
    uint32_t *rows = vector_array(memory, total, 3 * sizeof *rows), count = 0;
    if (!rows)
        return vector_failure(memory);
    uint32_t *before = rows + total, *codes = *out = before + total;
    for (uint32_t i = 0; i < members->count; i++) {
        uint32_t row = members->rows ? members->rows[i] : i, at = starts[row];
        do {
            rows[count] = row;
            before[count] = members->codes ? members->codes[i] : 0;
            codes[count++] = at < starts[row + 1] ? (uint32_t)pairs[at] : NO_VALUE;
        } while (++at < starts[row + 1]);
    }
    *members = (struct members){count, rows, members->codes ? before : NULL};
    return BQ_OK;
}

/* Replaces each member's code by that of its pair with the key's code. Most keys have few values,
 * and their pairs are found by position, with no hashing. */
static bool code_pairs(struct group_key *key, struct members *members, const uint32_t *codes)
{
    if (!key->low_pairs)
        key->low_pairs = calloc((size_t)LOW_CODES * LOW_ROW, sizeof *key->low_pairs);
    uint32_t *low_pairs = key->low_pairs, *before = members->codes;
    for (size_t i = 0, count = members->count; low_pairs && i < count; i++) {
        uint32_t first = before[i], second = codes[i];
        bool is_low = (first | second) < LOW_CODES;
        uint32_t known = is_low ? low_pairs[first * LOW_ROW + second] : 0;
        if (__builtin_expect(known != 0, true)) {
            before[i] = known - 1;
            continue;
        }
        if (!number_codes_find(&key->pairs, &(uint64_t){(uint64_t)first << 32 | second}, 1,
                               &before[i]))
            return false;
        if (is_low)
            low_pairs[first * LOW_ROW + second] = before[i] + 1;
    }
    return low_pairs != NULL;
}

static enum bq_status add_key(struct group_key *key, const struct expression *expression,
                              struct evaluator *evaluator, struct object_batch *batch,
                              struct members *members)
{
    struct vector_memory *memory = &evaluator->memory;
    struct value_vector values;
    uint32_t *value_codes = NULL, *codes = NULL;
    TRY(evaluate(evaluator, expression, batch, &values));
    TRY(code_values(key, memory, values, &value_codes));
    TRY(expression->is_many
            ? split_members(memory, &values, value_codes, batch->count, members, &codes)
            : code_of_members(memory, &values, value_codes, batch->count, members, &codes));
    if (!members->codes) {
        members->codes = codes;
        return BQ_OK;
    }
    return code_pairs(key, members, codes) ? BQ_OK : fail_no_memory(view_error(memory->view));
}

/* A fold's values for a batch, and the group of each. */
struct fold_input {
    struct value_vector values;
    const uint32_t *slots;
};

static enum bq_status read_fold_input(const struct group_input *input, struct evaluator *evaluator,
                                      struct object_batch *batch, const struct members *members,
                                      struct fold_input *out)
{
    struct vector_memory *memory = &evaluator->memory;
    struct value_vector *values = &out->values;
    TRY(evaluate(evaluator, input->expression, batch, values));
    if (members->rows)
        TRY(vector_gather(memory, *values, batch->count, members->rows, NULL, members->count,
                          values));
    if (input->fold.kind != FOLD_COUNT) {
        TRY(vector_charge_texts(memory, values));
        TRY(vector_decode(memory, values));
    }
    out->slots = members->codes;
    if (!values->rows)
        return BQ_OK;
    uint32_t *slots = vector_array(memory, values->count, sizeof *slots);
    for (uint32_t i = 0; slots && i < values->count; i++)
        slots[i] = members->codes[values->rows[i]];
    out->slots = slots;
    return slots ? BQ_OK : vector_failure(memory);
}

/* If the batch is tried again, its keys only get the codes that they already have. */
enum bq_status group_table_add(struct group_table *table, const struct group_scope *groups,
                               struct evaluator *evaluator, struct object_batch *batch)
{
    struct vector_memory *memory = &evaluator->memory;
    struct members members = {batch->count};
    for (size_t i = 0; i < table->key_count; i++)
        TRY(add_key(&table->keys[i], groups->inputs[i].expression, evaluator, batch, &members));
    if (!table->key_count)
        members.codes = vector_zeros(memory, members.count, sizeof *members.codes);
    struct fold_input *inputs = vector_array(memory, table->fold_count, sizeof *inputs);
    if (!members.codes || !inputs)
        return vector_failure(memory);
    for (size_t i = 0, fold = 0; i < groups->count; i++)
        if (folds_values(&groups->inputs[i]))
            TRY(read_fold_input(&groups->inputs[i], evaluator, batch, &members, &inputs[fold++]));

    bool added =
        grow_folds(table) &&
        fold_add(&table->sizes, &(struct value_vector){.count = members.count}, members.codes);
    for (size_t i = 0; added && i < table->fold_count; i++)
        added = fold_add(&table->folds[i], &inputs[i].values, inputs[i].slots);
    return added ? BQ_OK : fail_no_memory(view_error(evaluator->view));
}

size_t group_table_bytes(const struct group_table *table)
{
    enum { BYTES_IN_TABLE = 48, BYTES_IN_COLUMN = sizeof(struct slice) + 1 };
    size_t bytes = fold_bytes(&table->sizes) +
                   (size_t)group_table_limit(table) * table->input_count * BYTES_IN_COLUMN;
    for (const struct group_key *key = table->keys; key < table->keys + table->key_count; key++)
        bytes += key->texts.entries.size +
                 ((size_t)key_code_limit(key) + number_codes_count(&key->pairs)) * BYTES_IN_TABLE;
    for (size_t i = 0; i < table->fold_count; i++)
        bytes += fold_bytes(&table->folds[i]);
    return bytes;
}

/* Gives each code of the other key the code that its value has in this one. NULL without memory. */
static uint32_t *map_values(struct group_key *key, const struct group_key *other)
{
    uint32_t *map = calloc(key_code_limit(other), sizeof *map);
    bool coded = map && code_numbers(key, BUFFER_ITEMS(&other->numbers.numbers, uint64_t),
                                     number_codes_count(&other->numbers), map + 1);
    for (const struct interned *text = NULL; coded && (text = intern_next(&other->texts, text));)
        coded = code_text(key, interned_text(text), &map[text->number]);
    if (coded)
        return map;
    free(map);
    return NULL;
}

/* The same for its pairs. `before` maps the codes so far. */
static uint32_t *map_pairs(struct group_key *key, const struct group_key *other,
                           const uint32_t *before)
{
    uint32_t count = number_codes_count(&other->pairs);
    uint32_t *values = map_values(key, other), *map = calloc((size_t)count + 1, sizeof *map);
    bool coded = values && map;
    for (uint32_t code = 0; coded && code < count; code++) {
        uint64_t pair = BUFFER_ITEMS(&other->pairs.numbers, uint64_t)[code];
        pair = (uint64_t)before[pair >> 32] << 32 | values[(uint32_t)pair];
        coded = number_codes_find(&key->pairs, &pair, 1, &map[code]);
    }
    free(values);
    if (coded)
        return map;
    free(map);
    return NULL;
}

bool group_table_merge(struct group_table *table, const struct group_table *other)
{
    uint32_t *map =
        table->key_count ? map_values(&table->keys[0], &other->keys[0]) : calloc(1, sizeof *map);
    for (size_t i = 1; map && i < table->key_count; i++) {
        uint32_t *before = map;
        map = map_pairs(&table->keys[i], &other->keys[i], before);
        free(before);
    }
    bool merged = map && grow_folds(table) && fold_merge(&table->sizes, &other->sizes, map);
    for (size_t i = 0; merged && i < table->fold_count; i++)
        merged = fold_merge(&table->folds[i], &other->folds[i], map);
    free(map);
    return merged;
}

/* `codes` has each group's code after this key, and comes out with those before it. */
static bool finish_key(const struct group_key *key, bool is_first, uint32_t *codes, uint32_t limit,
                       struct group_column column)
{
    struct slice *texts = calloc(key->texts.count + 1, sizeof *texts);
    if (!texts)
        return false;
    for (const struct interned *text = NULL; (text = intern_next(&key->texts, text));)
        texts[text->number - 1] = interned_text(text);
    const void *values = vector_holds_texts(key->type) ? (void *)texts : key->numbers.numbers.data;
    for (uint32_t group = 0; group < limit; group++) {
        uint64_t pair =
            is_first ? codes[group] : BUFFER_ITEMS(&key->pairs.numbers, uint64_t)[codes[group]];
        uint32_t code = (uint32_t)pair;
        codes[group] = (uint32_t)(pair >> 32);
        column.absent[group] = code == NO_VALUE;
        if (code != NO_VALUE)
            array_set(key->type, column.values, group, array_value(key->type, values, code - 1));
    }
    free(texts);
    return true;
}

enum bq_status group_table_finish(struct group_table *table, const struct group_scope *groups,
                                  struct view *view, struct group_column *columns)
{
    struct error *err = view_error(view);
    uint32_t limit = group_table_limit(table);
    uint32_t *codes = view_alloc(view, limit, sizeof *codes);
    if (!codes)
        return BQ_NO_MEMORY;
    for (uint32_t group = 0; group < limit; group++)
        codes[group] = group;
    for (size_t i = table->key_count; i-- > 0;)
        if (!finish_key(&table->keys[i], i == 0, codes, limit, columns[i]))
            return fail_no_memory(err);
    for (size_t i = 0, fold = 0; i < groups->count; i++) {
        const struct group_input *input = &groups->inputs[i];
        struct fold_state *state = counts_objects(input) ? &table->sizes
                                   : folds_values(input) ? &table->folds[fold++]
                                                         : NULL;
        if (state && fold_finish(state, columns[i].values, columns[i].absent, err) != BQ_OK)
            return error_prefix(err, "In %.*s: ", SHOWN(input->spelling));
        TRY(view_check_deadline(view));
    }
    return BQ_OK;
}
