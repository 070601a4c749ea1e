#include "bfql/graph/subjects.h"

#include <assert.h>

#include "base/sort.h"
#include "bfql/graph/graph_state.h"
#include "bfql/graph/hops.h"
#include "storage/filter.h"
#include "storage/links.h"
#include "storage/object.h"

enum {
    MAX_LISTED_HOLDERS = 4096, /* Of one value. More are found a zone at a time. */
    MAX_FILTERS = 4096,        /* With more than these, reading every object is no slower. */
};

void subjects_clear(struct subjects *subjects)
{
    subjects->all = subjects->started = false;
    subjects->listed.size = subjects->filters.size = 0;
    subjects->next_listed = subjects->next_zone = 0;
}

void subjects_free(struct subjects *subjects)
{
    buffer_free(&subjects->listed);
    buffer_free(&subjects->filters);
    buffer_free(&subjects->text);
}

/* Adds the objects that have the value, or any value if it is NULL. */
static enum bq_status add_filter(struct subjects *subjects, const struct tag *tag,
                                 const struct value *value)
{
    struct view *view = subjects->graph->view;
    subjects->all = BUFFER_COUNT(&subjects->filters, struct filter *) >= MAX_FILTERS;
    struct filter *filter;
    if (!value) {
        TRY(filter_present(view, tag, &filter));
    } else {
        struct value kept = *value;
        if (type_holds_text(tag->type) && !arena_keep(view_arena(view), &kept.text))
            return fail_no_memory(view_error(view));
        TRY(filter_one_of(view, tag, (struct values){&kept, 1}, false, &filter));
    }
    buffer_append(&subjects->filters, &filter, sizeof(struct filter *));
    return buffer_check(&subjects->filters, view_error(view));
}

static enum bq_status add_text(struct subjects *subjects, const struct tag *tag, struct slice text)
{
    struct view *view = subjects->graph->view;
    size_t before = BUFFER_COUNT(&subjects->listed, uint64_t);
    bool whole;
    TRY(buffer_check(&subjects->text, view_error(view)));
    TRY(holders_of_text(view, tag, text, before + MAX_LISTED_HOLDERS, &subjects->listed, &whole));
    if (whole)
        return BQ_OK;
    subjects->listed.size = before * sizeof(uint64_t);
    return add_filter(subjects, tag, &(struct value){.text = text});
}

static enum bq_status add_holders(struct subjects *subjects, const struct tag *tag,
                                  const struct term *object)
{
    if (!object)
        return add_filter(subjects, tag, NULL);
    if (tag->type == TYPE_TERM)
        return add_text(subjects, tag, object->text);
    if (tag_holds_nodes(tag) != term_is_node(object) || object->language.size ||
        !slice_equal(object->datatype, type_datatype(tag->type)))
        return BQ_OK;
    if (!type_is(tag->type, TRAIT_EQUATABLE) || !graph_index_finds(tag, object))
        return add_filter(subjects, tag, NULL);
    if (type_holds_text(tag->type))
        return add_text(subjects, tag,
                        tag->type == TYPE_LINK ? id_of_term(object, &subjects->text)
                                               : object->text);
    enum value_type type;
    struct value value;
    return term_scalar(object, &type, &value) && type == tag->type
               ? add_filter(subjects, tag, &value)
               : BQ_OK;
}

static enum bq_status add_subject(struct subjects *subjects, const struct term *subject)
{
    struct view *view = subjects->graph->view;
    if (!term_is_node(subject))
        return BQ_OK;
    struct slice id = id_of_term(subject, &subjects->text);
    object_number object;
    TRY(buffer_check(&subjects->text, view_error(view)));
    TRY(object_find(view, id, &object));
    if (object != NO_OBJECT)
        buffer_append(&subjects->listed, &(uint64_t){object}, sizeof(uint64_t));
    return BQ_OK;
}

enum bq_status subjects_add(struct subjects *subjects, struct pattern pattern, struct tag_list tags)
{
    assert(!subjects->started);
    if (pattern.subject)
        return add_subject(subjects, pattern.subject);
    if (!pattern.predicate && !pattern.object)
        subjects->all = true;
    else if (!pattern.predicate)
        TRY(graph_tags(subjects->graph, &tags));
    for (size_t i = 0; i < tags.count && !subjects->all; i++) {
        TRY(view_check_deadline(subjects->graph->view));
        TRY(add_holders(subjects, tags.items[i], pattern.object));
    }
    return BQ_OK;
}

static enum bq_status fill_zone(struct subjects *subjects, zone_number zone)
{
    struct view *view = subjects->graph->view;
    uint32_t size = zone_size(zone, view_object_limit(view));
    zone_set_fill(&subjects->zone, 0, subjects->all ? size : 0);
    if (subjects->all)
        return BQ_OK;
    zone_set_add_listed(&subjects->zone, zone, BUFFER_ITEMS(&subjects->listed, uint64_t),
                        BUFFER_COUNT(&subjects->listed, uint64_t));
    for (size_t i = 0; i < BUFFER_COUNT(&subjects->filters, struct filter *); i++) {
        struct filter *filter = BUFFER_ITEMS(&subjects->filters, struct filter *)[i];
        zone_number next;
        TRY(view_check_deadline(view));
        TRY(filter_next_zone(filter, zone, &next));
        if (next != zone)
            continue;
        struct zone_set holders;
        zone_set_fill(&holders, 0, size);
        TRY(filter->narrow(filter, zone, &holders));
        zone_set_unite(&subjects->zone, &holders);
    }
    return BQ_OK;
}

enum bq_status subjects_next(struct subjects *subjects, object_number *out)
{
    if (!subjects->started) {
        TRY(sort_distinct(&subjects->listed, 0, view_error(subjects->graph->view)));
        subjects->started = true;
        subjects->next_offset = ZONE_OBJECTS;
    }
    *out = NO_OBJECT;
    if (!subjects->all && !subjects->filters.size) {
        const uint64_t *listed = BUFFER_ITEMS(&subjects->listed, uint64_t);
        if (subjects->next_listed < BUFFER_COUNT(&subjects->listed, uint64_t))
            *out = (object_number)listed[subjects->next_listed++];
        return BQ_OK;
    }
    uint32_t offset;
    while ((offset = zone_set_next(&subjects->zone, subjects->next_offset)) >= ZONE_OBJECTS) {
        if (zone_start(subjects->next_zone) >= view_object_limit(subjects->graph->view))
            return BQ_OK;
        TRY(fill_zone(subjects, subjects->next_zone++));
        subjects->next_offset = 0;
    }
    subjects->next_offset = offset + 1;
    *out = zone_start(subjects->next_zone - 1) + offset;
    return BQ_OK;
}
