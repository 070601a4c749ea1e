#include "bfql/dialects/quads/filter.h"

#include "bfql/expression/regex.h"

enum { REGEXES_MAX_BYTES = 64 << 20, TESTS_BETWEEN_CHECKS = 4096 };

struct quad_filter {
    struct graph *graph;
    struct view *view;
    struct regex_pool regexes;
    unsigned max_regex_steps;
    struct quad_test *root;
    struct statements *statements;
    const struct statement *at;
    struct buffer patterns, concise;
    size_t tests_done;
};

static enum bq_status resolve_name(struct quad_filter *filter, const struct quad_name *name,
                                   struct term *out)
{
    struct error *err = view_error(filter->view);
    *out = term_iri(name->text);
    enum bq_status status = name->prefix.data
                                ? graph_expand(filter->graph, name->prefix, name->text, out)
                                : term_normalize(out, view_arena(filter->view), err);
    return status == BQ_OK ? BQ_OK : error_at(err, name->position);
}

static enum bq_status resolve_regex(struct quad_filter *filter, struct quad_test *test)
{
    const struct quad_syntax *syntax = test->syntax;
    TRY(view_check_deadline(filter->view));
    TRY(regex_compile(&filter->regexes, syntax->text, syntax->caseless, filter->max_regex_steps,
                      &test->regex));
    if (filter->regexes.bytes > REGEXES_MAX_BYTES)
        return fail(view_error(filter->view), BQ_QUERY_TOO_COMPLEX,
                    "The query's regexes take more than %d MiB.", REGEXES_MAX_BYTES >> 20);
    return BQ_OK;
}

static enum bq_status resolve_test(struct quad_filter *filter, struct quad_test *test)
{
    const struct quad_syntax *syntax = test->syntax;
    struct error *err = view_error(filter->view);
    struct term named = {0};
    if (syntax->name.text.data)
        TRY(resolve_name(filter, &syntax->name, &named));
    enum bq_status status = BQ_OK;
    if (syntax->kind == QUAD_IRI) {
        test->term = named;
    } else if (syntax->kind == QUAD_BLANK) {
        test->term = (struct term){TERM_BLANK, syntax->text};
    } else if (syntax->kind == QUAD_LITERAL || syntax->kind == QUAD_DATATYPE) {
        test->term = (struct term){TERM_LITERAL, syntax->text, syntax->language, named.text};
        status = term_normalize(&test->term, view_arena(filter->view), err);
    } else if (syntax->kind == QUAD_REGEX) {
        status = resolve_regex(filter, test);
    }
    return status == BQ_OK ? BQ_OK : error_at(err, syntax->position);
}

/* Resolves a node and its later siblings. */
static enum bq_status resolve(struct quad_filter *filter, const struct quad_syntax *syntax,
                              struct quad_test **out)
{
    for (; syntax; syntax = syntax->next, out = &(*out)->next) {
        *out = view_alloc(filter->view, 1, sizeof **out);
        if (!*out)
            return BQ_NO_MEMORY;
        (*out)->syntax = syntax;
        TRY(resolve_test(filter, *out));
        TRY(resolve(filter, syntax->first, &(*out)->first));
    }
    return BQ_OK;
}

static void free_filter(void *argument)
{
    struct quad_filter *filter = argument;
    statements_close(filter->statements);
    buffer_free(&filter->patterns);
    buffer_free(&filter->concise);
}

enum bq_status quad_filter_open(struct graph *graph, const struct quad_syntax *syntax,
                                unsigned max_regex_steps, struct quad_filter **out)
{
    struct view *view = graph_view(graph);
    struct quad_filter *filter = *out = view_alloc(view, 1, sizeof *filter);
    if (!filter || !arena_defer(view_arena(view), free_filter, filter))
        return fail_no_memory(view_error(view));
    *filter = (struct quad_filter){graph, view, {view}, max_regex_steps};
    TRY(resolve(filter, syntax, &filter->root));
    quad_test_cover(filter->root, &filter->patterns);
    TRY(buffer_check(&filter->patterns, view_error(view)));
    TRY(statements_open(graph, &filter->statements));
    return statements_cover(filter->statements, BUFFER_ITEMS(&filter->patterns, struct pattern),
                            BUFFER_COUNT(&filter->patterns, struct pattern));
}

static const struct term *term_at(const struct statement *statement, enum quad_place place)
{
    const struct term *terms[QUAD_PLACES] = {&statement->subject, &statement->predicate,
                                             &statement->object, &statement->graph};
    return terms[place];
}

static unsigned class_of(const struct term *term)
{
    if (term->kind != TERM_LITERAL)
        return term->kind == TERM_IRI ? CLASS_NAMED : term->kind == TERM_BLANK ? CLASS_BLANK : 0;
    return term->language.size   ? CLASS_LANGUAGED
           : term->datatype.size ? CLASS_DATATYPED
                                 : CLASS_SIMPLE;
}

static bool has_language(const struct term *term, struct slice range)
{
    struct slice language = term->language;
    return slice_equal_caseless(slice_head(language, range.size), range) &&
           (language.size == range.size || language.data[range.size] == '-');
}

static bool has_datatype(const struct term *term, struct slice datatype)
{
    return term->kind == TERM_LITERAL &&
           slice_equal(term->language.size ? S(RDF_IRI "langString") : term->datatype, datatype);
}

static enum bq_status add_concise_iri(struct quad_filter *filter, struct slice iri)
{
    struct slice prefix, rest;
    TRY(graph_shorten(filter->graph, iri, &prefix, &rest));
    buffer_add(&filter->concise, prefix);
    buffer_add_char(&filter->concise, prefix.data ? ':' : '>');
    buffer_add(&filter->concise, rest);
    return BQ_OK;
}

static enum bq_status spell_concisely(struct quad_filter *filter, const struct term *term)
{
    struct buffer *out = &filter->concise;
    out->size = 0;
    if (term->kind == TERM_IRI)
        return add_concise_iri(filter, term->text);
    if (term->language.size) {
        buffer_add_char(out, '@');
        buffer_add(out, term->language);
    } else if (term->datatype.size) {
        buffer_add_char(out, '^');
        TRY(add_concise_iri(filter, term->datatype));
    }
    buffer_add(out, term->kind == TERM_LITERAL ? S("\"")
                    : term->kind == TERM_BLANK ? S("_:")
                                               : S("*"));
    buffer_add(out, term->text);
    return BQ_OK;
}

static enum bq_status search(struct quad_filter *filter, struct quad_test *test, bool *out)
{
    enum quad_place place = test->syntax->place;
    uint64_t about = place == QUAD_SUBJECT     ? filter->at->source + UINT64_C(1)
                     : place == QUAD_PREDICATE ? filter->at->tag->number + UINT64_C(1)
                                               : 0;
    if (place == QUAD_OBJECT)
        TRY(statements_read_binary(filter->statements));
    const struct term *term = term_at(filter->at, place);
    if (!about || about != test->answered_for) {
        struct value text = {.text = term->text};
        if (test->syntax->concise) {
            TRY(spell_concisely(filter, term));
            TRY(buffer_check(&filter->concise, view_error(filter->view)));
            text.text = buffer_slice(&filter->concise);
        }
        test->answer = false;
        if (test->syntax->concise || term->kind != TERM_DEFAULT_GRAPH)
            TRY(regex_search(test->regex, text, &test->answer));
        test->answered_for = about;
    }
    *out = test->answer;
    return BQ_OK;
}

static enum bq_status passes(struct quad_filter *filter, struct quad_test *test, bool *out)
{
    const struct quad_syntax *syntax = test->syntax;
    const struct term *term = term_at(filter->at, syntax->place);
    if (++filter->tests_done % TESTS_BETWEEN_CHECKS == 0)
        TRY(view_check_deadline(filter->view));
    switch (syntax->kind) {
    case QUAD_ALL:
    case QUAD_ANY:
        *out = syntax->kind == QUAD_ALL;
        for (test = test->first; test && *out == (syntax->kind == QUAD_ALL); test = test->next)
            TRY(passes(filter, test, out));
        break;
    case QUAD_NOT:
        TRY(passes(filter, test->first, out));
        *out = !*out;
        break;
    case QUAD_REGEX:
        return search(filter, test, out);
    case QUAD_LANGUAGE:
        *out = has_language(term, syntax->language);
        break;
    case QUAD_DATATYPE:
        *out = has_datatype(term, test->term.datatype);
        break;
    case QUAD_CLASSES:
        *out = class_of(term) & syntax->classes;
        break;
    case QUAD_REFERENCE:
        *out = term_equal(term, term_at(filter->at, syntax->other));
        break;
    default:
        if (term->datatype.size && slice_equal(term->datatype, test->term.datatype))
            TRY(statements_read_binary(filter->statements));
        *out = term_equal(term, &test->term);
    }
    return BQ_OK;
}

enum bq_status quad_filter_next(struct quad_filter *filter, const struct statement **out)
{
    for (bool found = false; !found;) {
        TRY(statements_next(filter->statements, &filter->at));
        if (!filter->at)
            break;
        TRY(passes(filter, filter->root, &found));
    }
    *out = filter->at;
    return BQ_OK;
}
