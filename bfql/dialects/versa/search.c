#include "bfql/dialects/versa/search.h"

#include <math.h>

enum { STEPS_IN_LOOKUP = 8, STEPS_IN_STATEMENT = 2 };

struct known_predicate {
    struct term term;
    const struct term *wanted; /* `term`, or NULL for any. */
    struct tag_list tags;
    unsigned types;
};

struct walk {
    struct versa *versa;
    const struct search *search;
    struct statements *cursor;
    struct multiset starts; /* When it goes backward. */
};

unsigned types_of_tags(struct tag_list tags)
{
    unsigned types = 0;
    for (size_t i = 0; i < tags.count; i++)
        types |= 1U << tags.items[i]->type;
    return types;
}

static enum bq_status find_predicate(struct versa *versa, struct versa_value value,
                                     const struct known_predicate **out)
{
    static const struct known_predicate none;
    TRY(versa_spend(versa, 1));
    *out = value.type == VERSA_RESOURCE ? number_map_get(&versa->predicates, value.node) : &none;
    if (*out)
        return BQ_OK;
    struct arena *arena = view_arena(versa->view);
    struct known_predicate *known = ARENA_NEW(arena, struct known_predicate);
    if (!known)
        return fail_no_memory(versa->err);
    TRY(node_term(versa->graph, value.node, &known->term));
    if (!arena_keep(arena, &known->term.text))
        return fail_no_memory(versa->err);
    known->wanted = slice_equal(known->term.text, S(VERSA_ANY_IRI)) ? NULL : &known->term;
    TRY(known->wanted ? graph_tags_of(versa->graph, known->wanted, &known->tags)
                      : graph_tags(versa->graph, &known->tags));
    known->types = types_of_tags(known->tags);
    *out = known;
    if (!number_map_put(&versa->predicates, arena, value.node, known))
        return fail_no_memory(versa->err);
    return versa_spend(versa, STEPS_IN_LOOKUP);
}

enum bq_status versa_tags_of(struct versa *versa, struct versa_value predicates,
                             struct tag_list *out)
{
    const struct known_predicate *predicate;
    size_t count = 0;
    for (size_t i = 0; i < predicates.size; i++) {
        TRY(find_predicate(versa, predicates.items[i], &predicate));
        count += predicate->tags.count;
    }
    *out = (struct tag_list){versa_alloc(versa, count, sizeof *out->items)};
    if (!out->items)
        return versa->err->status;
    for (size_t i = 0; i < predicates.size; i++) {
        TRY(find_predicate(versa, predicates.items[i], &predicate));
        for (size_t j = 0; j < predicate->tags.count; j++)
            out->items[out->count++] = predicate->tags.items[j];
    }
    return BQ_OK;
}

enum bq_status versa_push_object(struct versa *versa, const struct match *match)
{
    if (match->object.type != VERSA_STRING)
        return versa_push(versa, match->object);
    struct slice text = versa_text(match->object);
    TRY(versa_keep(versa, &text));
    return versa_push(versa, versa_string(text));
}

static enum bq_status visit_statement(struct walk *walk, const struct statement *statement)
{
    struct versa *versa = walk->versa;
    const struct search *search = walk->search;
    struct match match = {versa_resource(statement->source), .statement = statement};
    if (!search->skips_objects || walk->starts.slots) {
        TRY(statements_read_binary(walk->cursor));
        TRY(versa_of_term(versa, &statement->object, &match.object));
    }
    size_t times = 1, held = statement->object.text.size;
    TRY(versa_spend(versa, STEPS_IN_STATEMENT + held / BYTES_IN_STEP));
    if (walk->starts.slots)
        TRY(multiset_count(versa, &walk->starts, match.object, &times));
    versa->used += held; /* The cursor has it for as long as the visits take. */
    while (times--)
        TRY(search->visit(versa, search->state, &match));
    versa->used -= held;
    return BQ_OK;
}

static enum bq_status visit_cover(struct walk *walk, const struct pattern *patterns, size_t count)
{
    TRY(versa_spend(walk->versa, count * STEPS_IN_LOOKUP));
    TRY(statements_cover(walk->cursor, patterns, count));
    for (;;) {
        const struct statement *statement;
        TRY(statements_next(walk->cursor, &statement));
        if (!statement)
            return BQ_OK;
        TRY(visit_statement(walk, statement));
    }
}

static enum bq_status walk_from(struct walk *walk, struct versa_value start,
                                const struct known_predicate *predicate)
{
    struct versa *versa = walk->versa;
    if (start.type != VERSA_RESOURCE)
        return BQ_OK;
    struct slice id;
    TRY(node_id(versa->graph, start.node, &id));
    buffer_clear(&versa->room);
    buffer_add(&versa->room, id);
    TRY(buffer_check(&versa->room, versa->err));
    struct term subject = term_of_id(buffer_slice(&versa->room), &versa->name);
    TRY(buffer_check(&versa->name, versa->err));
    return visit_cover(walk, &(struct pattern){&subject, predicate->wanted}, 1);
}

enum spelling { NOT_HELD, ONE_SPELLING, MANY_SPELLINGS };

/* How a tag of that type would hold a literal. The term may point into `room`. */
static enum spelling spell_literal(struct versa_value value, enum value_type type,
                                   struct buffer *room, struct term *out)
{
    struct value stored;
    if (value.type == VERSA_STRING) {
        *out = (struct term){TERM_LITERAL, versa_text(value), .datatype = type_datatype(type)};
        return ONE_SPELLING;
    }
    if (versa_is_collection(value))
        return NOT_HELD;
    if (type == TYPE_TERM) /* 7 may be "007" or "7.0". */
        return MANY_SPELLINGS;
    if (value.type == VERSA_BOOLEAN && type == TYPE_BOOLEAN)
        stored.integer = value.truth;
    else if (value.type != VERSA_NUMBER || !isfinite(value.number) || !type_is(type, TRAIT_NUMERIC))
        return NOT_HELD;
    else if (type_holds_real(type))
        stored.real = value.number;
    else if (fabs(value.number) >= 0x1p53) /* Several integers round to it. */
        return MANY_SPELLINGS;
    else
        stored.integer = (int64_t)value.number;
    *out = term_of_value(type, stored, room);
    return ONE_SPELLING;
}

static enum bq_status spell(struct versa *versa, struct versa_value value, enum value_type type,
                            struct term *term, enum spelling *out)
{
    *out = ONE_SPELLING;
    if (value.type == VERSA_RESOURCE)
        TRY(node_term(versa->graph, value.node, term));
    else
        *out = spell_literal(value, type, &versa->room, term);
    TRY(buffer_check(&versa->room, versa->err));
    return *out == ONE_SPELLING && value.type != VERSA_STRING ? versa_keep(versa, &term->text)
                                                              : BQ_OK;
}

/* The indexes give the statements that may end at a start, and the multiset says which do. */
static enum bq_status walk_back(struct walk *walk, const struct known_predicate *predicate)
{
    struct versa *versa = walk->versa;
    struct versa_value starts = *walk->search->starts;
    size_t most = starts.size * (size_t)__builtin_popcount(predicate->types), count = 0;
    struct term *objects = versa_alloc(versa, most, sizeof *objects);
    struct pattern *patterns = objects ? versa_alloc(versa, most, sizeof *patterns) : NULL;
    if (!patterns)
        return versa->err->status;
    for (size_t i = 0; i < starts.size; i++) {
        for (enum value_type type = 0; type < TYPE_COUNT; type++) {
            if (!(predicate->types & 1U << type))
                continue;
            enum spelling spelling;
            TRY(spell(versa, starts.items[i], type, &objects[count], &spelling));
            if (spelling == MANY_SPELLINGS)
                return visit_cover(walk, &(struct pattern){.predicate = predicate->wanted}, 1);
            if (spelling == NOT_HELD)
                continue;
            patterns[count] = (struct pattern){NULL, predicate->wanted, &objects[count]};
            count++;
            if (starts.items[i].type == VERSA_RESOURCE) /* It is the same term in any tag. */
                break;
        }
    }
    TRY(versa_spend(versa, count * predicate->tags.count));
    return visit_cover(walk, patterns, count);
}

/* From one start; or, without one, from all of the search's at once. */
static enum bq_status walk_predicates(struct walk *walk, const struct versa_value *start)
{
    const struct search *search = walk->search;
    for (size_t i = 0; i < search->predicates.size; i++) {
        const struct known_predicate *predicate;
        TRY(find_predicate(walk->versa, search->predicates.items[i], &predicate));
        if (!predicate->tags.count)
            continue;
        if (start)
            TRY(walk_from(walk, *start, predicate));
        else if (search->starts)
            TRY(walk_back(walk, predicate));
        else
            TRY(visit_cover(walk, &(struct pattern){.predicate = predicate->wanted}, 1));
    }
    return BQ_OK;
}

static enum bq_status walk_starts(struct walk *walk)
{
    const struct versa_value *starts = walk->search->starts;
    if (starts && walk->search->direction == FORWARD) {
        for (size_t i = 0; i < starts->size; i++)
            TRY(walk_predicates(walk, &starts->items[i]));
        return versa_spend(walk->versa, starts->size);
    }
    if (starts)
        TRY(multiset_make(walk->versa, *starts, &walk->starts));
    return walk_predicates(walk, NULL);
}

enum bq_status versa_search(struct versa *versa, const struct search *search)
{
    struct walk walk = {versa, search};
    if (search->starts && !search->starts->size)
        return BQ_OK;
    TRY(versa_spend(versa, STEPS_IN_LOOKUP));
    TRY(statements_open(versa->graph, &walk.cursor));
    enum bq_status status = walk_starts(&walk);
    statements_close(walk.cursor);
    return status;
}
