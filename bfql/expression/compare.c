#include "bfql/expression/compare.h"

#include "base/intern.h"
#include "base/unicode.h"
#include "bfql/expression/comparison.h"
#include "bfql/expression/condition.h"
#include "bfql/expression/range.h"

struct comparer {
    enum comparison comparison;
    int64_t results[3]; /* For less, equal and greater. */
    struct regex *regex;
    struct buffer left, right; /* Folded texts. */
    struct intern listed;
};

static void free_comparer(void *context)
{
    struct comparer *comparer = context;
    buffer_free(&comparer->left);
    buffer_free(&comparer->right);
    intern_free(&comparer->listed);
}

static enum bq_status open_comparer(struct call *call, struct comparer **out)
{
    call->type = TYPE_BOOLEAN;
    call->state = *out = view_alloc(call->view, 1, sizeof **out);
    if (!*out || !arena_defer(view_arena(call->view), free_comparer, *out))
        return fail_no_memory(view_error(call->view));
    return BQ_OK;
}

static enum bq_status compare_integers(struct kernel_run *run)
{
    const struct comparer *comparer = run->call->state;
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        int64_t a = kernel_integer(run, 0, i), b = kernel_integer(run, 1, i);
        results[i] = comparer->results[1 + (a > b) - (a < b)];
    }
    return BQ_OK;
}

static enum bq_status compare_reals(struct kernel_run *run)
{
    const struct comparer *comparer = run->call->state;
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        double a = kernel_real(run, 0, i), b = kernel_real(run, 1, i);
        results[i] = comparer->results[1 + (a > b) - (a < b)];
    }
    return BQ_OK;
}

/* Exact, where converting the integer to a double would round it. */
static int order_of_mixed(int64_t integer, double real)
{
    double near = (double)integer;
    if (near != real)
        return near < real ? -1 : 1;
    return real >= 0x1p63 ? -1 : (integer > (int64_t)real) - (integer < (int64_t)real);
}

static enum bq_status compare_mixed(struct kernel_run *run)
{
    const struct comparer *comparer = run->call->state;
    size_t real_side = type_holds_real(run->call->arguments[1].type);
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        int order =
            order_of_mixed(kernel_integer(run, !real_side, i), kernel_real(run, real_side, i));
        results[i] = comparer->results[1 + (real_side ? order : -order)];
    }
    return BQ_OK;
}

static struct slice folded(struct buffer *room, struct slice text)
{
    buffer_clear(room);
    unicode_fold(room, text);
    return buffer_slice(room);
}

static enum bq_status compare_texts(struct kernel_run *run)
{
    struct comparer *comparer = run->call->state;
    enum comparison comparison = comparer->comparison;
    bool is_caseless = comparison == COMPARE_IIS || comparison == COMPARE_IMATCHES;
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        struct slice a = kernel_slice(run, 0, i), b = kernel_slice(run, 1, i);
        if (is_caseless) {
            a = folded(&comparer->left, a);
            b = folded(&comparer->right, b);
            if (comparer->left.failed || comparer->right.failed)
                return fail_no_memory(view_error(run->call->view));
        }
        if (comparison == COMPARE_MATCHES || comparison == COMPARE_IMATCHES)
            results[i] = !b.size || (a.size && memmem(a.data, a.size, b.data, b.size));
        else
            results[i] = comparison_holds(comparison, slice_compare(a, b));
        if (a.size + b.size > 4096)
            TRY(view_check_deadline(run->call->view));
    }
    return BQ_OK;
}

static enum bq_status search_regex(struct kernel_run *run)
{
    const struct comparer *comparer = run->call->state;
    for (size_t i = 0; i < run->count; i++) {
        bool found;
        TRY(regex_search(comparer->regex, (struct value){.text = kernel_slice(run, 0, i)}, &found));
        ((int64_t *)run->results)[i] = found;
    }
    return BQ_OK;
}

enum bq_status compare_prepare(struct scope *scope, struct call *call, enum comparison comparison)
{
    struct comparer *comparer;
    TRY(open_comparer(call, &comparer));
    comparer->comparison = comparison;
    for (int order = -1; order <= 1; order++)
        comparer->results[1 + order] = comparison_holds(comparison, order);
    enum value_type left = call->arguments[0].type, right = call->arguments[1].type;
    if (comparison == COMPARE_REGEX || comparison == COMPARE_IREGEX) {
        call->kernel = search_regex;
        call->culprit = 1;
        return regex_compile(scope->regexes, call->arguments[1].value.text,
                             comparison == COMPARE_IREGEX, scope->query->max_regex_steps,
                             &comparer->regex);
    }
    call->kernel = type_holds_text(left)                             ? compare_texts
                   : type_holds_real(left) != type_holds_real(right) ? compare_mixed
                   : type_holds_real(left)                           ? compare_reals
                                                                     : compare_integers;
    return BQ_OK;
}

/* Equal values have equal bytes. */
static struct slice bytes_of(enum value_type type, struct value *value)
{
    *value = value_canonical(type, *value);
    return type_holds_text(type) ? value->text
                                 : (struct slice){(const char *)value, sizeof(int64_t)};
}

static enum bq_status is_listed(struct kernel_run *run)
{
    const struct comparer *comparer = run->call->state;
    enum value_type type = run->call->arguments[0].type;
    for (size_t i = 0; i < run->count; i++) {
        struct value value;
        if (type_holds_text(type))
            value.text = kernel_slice(run, 0, i);
        else if (type_holds_real(type))
            value.real = kernel_real(run, 0, i);
        else
            value.integer = kernel_integer(run, 0, i);
        ((int64_t *)run->results)[i] =
            intern_find(&comparer->listed, bytes_of(type, &value)) != NULL;
    }
    return BQ_OK;
}

static enum bq_status is_listed_mime(struct kernel_run *run)
{
    for (size_t i = 0; i < run->count; i++) {
        bool holds;
        TRY(has_listed_mime(run->call->state, (struct value){.text = kernel_slice(run, 0, i)},
                            &holds));
        ((int64_t *)run->results)[i] = holds;
    }
    return BQ_OK;
}

static enum bq_status prepare_mimes(struct call *call, const struct literal *items, size_t count)
{
    struct values *patterns = view_alloc(call->view, 1, sizeof *patterns);
    struct value *texts = view_alloc(call->view, count, sizeof *texts);
    if (!patterns || !texts)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        texts[i].text = items[i].text;
    *patterns = (struct values){texts, count};
    call->type = TYPE_BOOLEAN;
    call->kernel = is_listed_mime;
    call->state = patterns;
    return BQ_OK;
}

enum bq_status compare_prepare_in(struct call *call, const struct literal *items, size_t count)
{
    enum value_type type = call->arguments[0].type;
    if (type == TYPE_BINARY)
        return prepare_mimes(call, items, count);
    struct comparer *comparer;
    TRY(open_comparer(call, &comparer));
    call->kernel = is_listed;
    for (size_t i = 0; i < count; i++) {
        struct operand operand = type_holds_text(type) ? (struct operand){{.text = items[i].text}}
                                                       : operand_of_number(type, &items[i]);
        bool added;
        if (!operand.side &&
            !intern_add(&comparer->listed, bytes_of(type, &operand.nearest), &added))
            return fail_no_memory(view_error(call->view));
    }
    return BQ_OK;
}
