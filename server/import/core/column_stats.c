#include "server/import/core/column_stats.h"

#include <math.h>
#include <stdio.h>

#include "base/number.h"

/* Any century will do to tell whether two readings of a two-digit year differ. */
enum { SOME_FIRST_YEAR = 1950 };

void example_note(struct example *example, struct slice text, uint64_t line)
{
    if (example->line)
        return;
    example->line = line;
    size_t size = slice_head(text, sizeof example->text - 1).size;
    while (size < text.size && (text.data[size] & 0xC0) == 0x80)
        size--;
    snprintf(example->text, sizeof example->text, "%.*s", SLICE_ARGS(slice_head(text, size)));
}

static void note_mismatch(struct mismatches *mismatches, struct slice text, uint64_t line)
{
    if (!mismatches->count++)
        example_note(&mismatches->first, text, line);
}

static void note_size(struct number_stats *notes, struct slice plain, bool is_whole)
{
    enum { ALWAYS_EXACT_DIGITS = 15 };
    int64_t integer;
    notes->has_fractions |= !is_whole;
    if (is_whole && plain.size <= ALWAYS_EXACT_DIGITS)
        return;
    notes->beyond_integer |= is_whole && !integer_parse(plain, &integer);
    notes->beyond_float = notes->beyond_float || !number_fits_float(plain);
}

static void note_decimals(struct number_stats *notes, const struct numeral *numeral,
                          struct slice text, uint64_t line)
{
    size_t count = numeral->decimals;
    if (!count)
        return;
    if (!notes->fewest_decimals || count < notes->fewest_decimals)
        notes->fewest_decimals = count;
    const char *fraction = (const char *)memchr(numeral->plain, '.', numeral->size) + 1;
    if (count > notes->padded_decimals && fraction[0] != '0' && fraction[count - 1] == '0') {
        notes->padded_decimals = count;
        notes->padded.line = 0;
        example_note(&notes->padded, text, line);
    }
}

bool column_stats_add_number(struct column_stats *stats, struct slice text, uint64_t line)
{
    struct numeral numerals[MARK_COUNT];
    const struct numeral *numeral = NULL;
    int readings = 0;
    for (enum decimal_mark mark = 0; mark < MARK_COUNT; mark++) {
        struct number_stats *notes = &stats->numbers[mark];
        if (!numeral || numeral->has_mark)
            numeral = numeral_read(text, mark, &numerals[mark]) ? &numerals[mark] : NULL;
        if (!numeral) {
            note_mismatch(&notes->mismatches, text, line);
            continue;
        }
        if (++readings == MARK_COUNT && numeral->has_mark)
            example_note(&stats->two_numbers, text, line);
        if (readings == 1 && numeral->is_accounting && !numeral->has_mark)
            note_mismatch(&stats->bare_accounting, text, line);
        stats->five_digits += readings == 1 && numeral->is_whole && numeral->size == 5;
        stats->has_codes |= numeral->is_code;
        stats->has_grouped_fraction |= numeral->is_grouped && numeral->decimals;
        notes->in_threes += numeral->is_in_threes;
        if (notes->mismatches.count)
            continue;
        note_size(notes, numeral_text(numeral), numeral->is_whole);
        note_decimals(notes, numeral, text, line);
    }
    if (!readings)
        note_mismatch(&stats->numbers_by_any_mark, text, line);
    return readings;
}

bool column_stats_add_date(struct column_stats *stats, struct slice text, uint64_t line)
{
    struct written_date date;
    int64_t instants[ORDER_COUNT];
    bool is_date = date_read(text, &date), fits[ORDER_COUNT], any = false;
    for (enum date_order order = 0; order < ORDER_COUNT; order++) {
        any |= fits[order] =
            is_date && date_instant(&date, order, SOME_FIRST_YEAR, &instants[order]);
        if (!fits[order])
            note_mismatch(&stats->dates[order], text, line);
    }
    if (!any) {
        note_mismatch(&stats->dates_in_any_order, text, line);
        return false;
    }
    for (enum date_order other = 0; other < ORDER_COUNT; other++) {
        enum date_order a = (other + 1) % ORDER_COUNT, b = (other + 2) % ORDER_COUNT;
        if (fits[a] && fits[b] && instants[a] != instants[b])
            example_note(&stats->two_dates[other], text, line);
    }
    if (date.short_year)
        example_note(&stats->short_year, text, line);
    if (date.may_be_span)
        note_mismatch(&stats->spans, text, line);
    stats->too_fine |= date.too_fine;
    return true;
}

/* Only web addresses suggest a pointer, because other text can have the form of a URL too, such as
 * note:urgent. */
static bool is_web_address(struct slice text)
{
    struct value value;
    struct error ignored;
    return (slice_starts_with(text, S("https://")) || slice_starts_with(text, S("http://"))) &&
           value_parse(TYPE_POINTER, text, NULL, &value, &ignored) == BQ_OK;
}

static void note_quantity(struct column_stats *stats, struct slice text, uint64_t line)
{
    struct slice unit = quantity_unit(text);
    if (!unit.size || unit.size >= sizeof stats->unit)
        return;
    if (!stats->quantities)
        memcpy(stats->unit, unit.data, unit.size);
    stats->quantities += slice_equal(unit, slice_of(stats->unit));
    example_note(&stats->first_quantity, text, line);
}

static void note_text(struct column_stats *stats, struct slice text, const struct item *item)
{
    if (stats->pointers.count || !is_web_address(text))
        note_mismatch(&stats->pointers, text, item->line);
    column_stats_add_date(stats, text, item->line);
    bool is_number = column_stats_add_number(stats, text, item->line);
    if (item->kind != ITEM_CELL)
        return;
    if (!is_number && stats->quantities + 1 == stats->values)
        note_quantity(stats, text, item->line);
    bool value;
    enum boolean_spelling spelling = boolean_read(text, &value);
    stats->has_boolean_word |= spelling == BOOLEAN_WORD;
    if (spelling != BOOLEAN_WORD && spelling != BOOLEAN_WEAK)
        note_mismatch(&stats->booleans, text, item->line);
}

static bool is_binary(const struct item *item)
{
    return item_has_only(item, S("mime,base64,sha256,size")) && item_member(item, S("mime")) &&
           (item_member(item, S("base64")) || item_member(item, S("sha256")));
}

static bool is_term(const struct item *item)
{
    const struct item *type = item_member(item, S("type"));
    return item_has_only(item, S("type,value,xml:lang,datatype,graph")) && type &&
           item_member(item, S("value")) &&
           (slice_equal(type->text, S("uri")) || slice_equal(type->text, S("literal")) ||
            slice_equal(type->text, S("bnode")));
}

static bool is_whole_number(struct slice text)
{
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] == '.' || ascii_lower(text.data[i]) == 'e')
            return false;
    return true;
}

static void note_value(struct column_stats *stats, const struct item *item)
{
    struct slice text = item->kind == ITEM_CELL ? spelling_trim(item->text) : item->text;
    if (item->kind == ITEM_CELL && !text.size)
        return;
    if (stats->kinds & ~(1U << item->kind))
        example_note(&stats->first_of_other_kind, slice_of(item_kind_name(item)), item->line);
    stats->kinds |= 1U << item->kind;
    stats->values++;
    if (item->kind == ITEM_CELL || item->kind == ITEM_STRING)
        note_text(stats, text, item);
    else if (item->kind == ITEM_NUMBER)
        note_size(&stats->numbers[MARK_POINT], text, is_whole_number(text));
    stats->binaries += is_binary(item);
    stats->terms += is_term(item);
}

static void note_members(struct column_stats *stats, const struct item *array)
{
    double previous = -INFINITY, number;
    for (const struct item *member = NULL; (member = item_next(array, member));) {
        note_value(stats, member);
        if (member->kind != ITEM_NUMBER || !float_parse(member->text, &number))
            continue;
        if (number <= previous)
            example_note(&stats->unordered, member->text, array->line);
        previous = number;
    }
}

bool item_edits_set(const struct item *item)
{
    if (!item_has_only(item, S("add,remove")))
        return false;
    for (const struct item *part = NULL; (part = item_next(item, part));)
        if (part->kind != ITEM_ARRAY && part->kind != ITEM_NULL)
            return false;
    return true;
}

void column_stats_add_field(struct column_stats *stats, const struct item *item)
{
    bool is_set = item->kind == ITEM_ARRAY || item_edits_set(item);
    if (is_set ? stats->singles : stats->sets)
        example_note(&stats->first_of_other_kind, slice_of(item_kind_name(item)), item->line);
    stats->sets += is_set;
    stats->singles += !is_set && (item->kind != ITEM_CELL || spelling_trim(item->text).size);
    if (!is_set)
        note_value(stats, item);
    else if (item->kind == ITEM_ARRAY)
        note_members(stats, item);
    else
        for (const struct item *part = NULL; (part = item_next(item, part));)
            note_members(stats, part);
}
