/* cover.c: works out which indexes can narrow a filter. It only speeds things up: the whole filter
 * is still tested on each statement that they give. */
#include "bfql/dialects/quads/filter.h"

enum { MAX_PAIRINGS = 1 << 16 }; /* In a whole filter. */

struct cover {
    struct buffer *patterns; /* A stack: each test leaves its own on top. */
    size_t pairings_left;
};

static size_t height(const struct cover *cover)
{
    return BUFFER_COUNT(cover->patterns, struct pattern);
}

/* How narrow the widest of the patterns is. */
static unsigned narrowness(const struct pattern *patterns, size_t count)
{
    unsigned least = UINT32_MAX;
    for (const struct pattern *each = patterns; each < patterns + count; each++) {
        unsigned rank =
            (each->subject ? 4 : 0) + (each->object ? 2 : 0) + (each->predicate ? 1 : 0);
        least = rank < least ? rank : least;
    }
    return least;
}

static struct pattern pair(struct pattern a, struct pattern b)
{
    return (struct pattern){a.subject ? a.subject : b.subject,
                            a.predicate ? a.predicate : b.predicate,
                            a.object ? a.object : b.object};
}

/* The top of the stack has two runs of patterns, which start at `left` and at `right`. Replaces
 * them with one run that covers the statements which match both: every pair combined or, if the
 * pairs are too many, the narrower of the two runs. */
static void intersect(struct cover *cover, size_t left, size_t right)
{
    enum { SAMPLE = 64 };
    size_t end = height(cover), lefts = right - left, rights = end - right;
    size_t from = right, count = rights;
    if (lefts * rights <= cover->pairings_left || lefts == 1) {
        from = end;
        count = lefts * rights;
        cover->pairings_left -= lefts == 1 ? 0 : count;
        buffer_extend(cover->patterns, count * sizeof(struct pattern));
    }
    if (cover->patterns->failed)
        return;
    struct pattern *all = BUFFER_ITEMS(cover->patterns, struct pattern);
    if (from == end)
        for (size_t i = 0; i < count; i++)
            all[end + i] = pair(all[left + i / rights], all[right + i % rights]);
    else if (narrowness(all + left, lefts < SAMPLE ? lefts : SAMPLE) >=
             narrowness(all + right, rights))
        from = left, count = lefts;
    if (from != left)
        memmove(all + left, all + from, count * sizeof *all);
    cover->patterns->size = (left + count) * sizeof *all;
}

static void push(struct cover *cover, const struct quad_test *test)
{
    enum quad_kind kind = test->syntax->kind;
    if (kind == QUAD_ANY) {
        for (const struct quad_test *child = test->first; child; child = child->next)
            push(cover, child);
        return;
    }
    const struct term *fixed[QUAD_PLACES] = {0};
    if (kind == QUAD_IRI || kind == QUAD_BLANK || kind == QUAD_LITERAL ||
        kind == QUAD_DEFAULT_GRAPH)
        fixed[test->syntax->place] = &test->term;
    struct pattern pattern = {fixed[QUAD_SUBJECT], fixed[QUAD_PREDICATE], fixed[QUAD_OBJECT]};
    size_t left = height(cover);
    buffer_append(cover->patterns, &pattern, sizeof pattern);
    for (const struct quad_test *child = test->first; kind == QUAD_ALL && child;
         child = child->next) {
        size_t right = height(cover);
        push(cover, child);
        intersect(cover, left, right);
    }
}

void quad_test_cover(const struct quad_test *test, struct buffer *patterns)
{
    push(&(struct cover){patterns, MAX_PAIRINGS}, test);
}
