#include "bfql/watch/affected.h"

#include "bfql/expression/evaluate.h"
#include "storage/history.h"
#include "storage/past.h"

OWN_FRAME enum bq_status add_link_sources(struct revision_probe *probe, const struct tag *link,
                                          const struct object_set *targets, struct object_set *out)
{
    struct filter *filter;
    TRY(filter_links_into(probe->view, link, targets, &filter));
    for (zone_number zone = 0; zone < out->zone_count; zone++) {
        struct zone_set sources = *zone_set_all();
        TRY(filter_narrow_at(filter, probe->revision, zone, &sources));
        TRY(object_set_unite(probe->view, out, zone, &sources));
    }
    return view_check_deadline(probe->view);
}

struct following {
    struct expression links;
    struct object_set *out;
};

static enum bq_status add_batch_targets(void *context, struct evaluator *evaluator,
                                        struct object_batch *batch)
{
    const struct following *following = context;
    struct value_vector links;
    TRY(evaluate(evaluator, &following->links, batch, &links));
    for (uint32_t i = 0; i < links.count; i++)
        TRY(object_set_add_one(evaluator->view, following->out,
                               (object_number)vector_value(&links, i).integer));
    return BQ_OK;
}

/* Adds the objects that the sources linked to at a revision. */
static enum bq_status add_link_targets(struct revision_probe *probe, uint64_t revision,
                                       const struct tag *link, const struct object_set *sources,
                                       struct object_set *out)
{
    struct following following = {{EXPRESSION_TAG, TYPE_LINK, link->many, .tag = link}, out};
    if (!probe->evaluator)
        TRY(evaluator_open(probe->view, &probe->evaluator));
    probe->evaluator->revision = revision;
    for (zone_number zone = 0; zone < sources->zone_count; zone++)
        if (sources->zones[zone])
            TRY(evaluate_zone(probe->evaluator, zone, sources->zones[zone], add_batch_targets,
                              &following));
    return BQ_OK;
}

/* Adds the objects for which an expression of links may give one of the targets. It is enough to
 * look just after the revision, since an object whose links changed is affected anyway. */
static enum bq_status add_sources(struct revision_probe *probe, const struct expression *links,
                                  const struct object_set *targets, struct object_set *out)
{
    struct object_set between;
    struct tag_list tags;
    if (!targets->count)
        return BQ_OK;
    switch (links->kind) {
    case EXPRESSION_TAG:
        return add_link_sources(probe, links->tag, targets, out);
    case EXPRESSION_REFERRERS:
        return add_link_targets(probe, probe->revision, links->tag, targets, out);
    case EXPRESSION_WILDCARD:
        TRY(tag_list_named(probe->view, links->name, &tags));
        for (size_t i = 0; i < tags.count; i++)
            if (tags.items[i]->type == TYPE_LINK)
                TRY(add_link_sources(probe, tags.items[i], targets, out));
        return BQ_OK;
    case EXPRESSION_OF:
        TRY(object_set_init(probe->view, probe->arena, &between));
        TRY(add_sources(probe, links->operands[0], targets, &between));
        return add_sources(probe, links->operands[1], &between, out);
    default:
        for (size_t i = 0; i < links->operand_count; i++)
            if (links->operands[i]->type == TYPE_LINK)
                TRY(add_sources(probe, links->operands[i], targets, out));
        return BQ_OK;
    }
}

static bool reads_tag(const struct expression *leaf, const struct tag *tag)
{
    if (leaf->kind == EXPRESSION_WILDCARD)
        return tag_is_named(tag, leaf->name);
    const struct tag *read = leaf->kind == EXPRESSION_FILTER ? leaf->condition->tag : leaf->tag;
    return !read || read->number == tag->number; /* Any tag bears on whether an object exists. */
}

static OWN_FRAME enum bq_status add_touched(struct revision_probe *probe,
                                            const struct expression *leaf, struct object_set *out)
{
    for (struct touched touched = {0};;) {
        TRY(history_next_touched(probe->view, probe->revision, &touched));
        if (!touched.tag)
            return view_check_deadline(probe->view);
        if (reads_tag(leaf, touched.tag))
            TRY(object_set_unite(probe->view, out, touched.zone, &touched.objects));
    }
}

enum bq_status add_affected(struct revision_probe *probe, const struct expression *expression,
                            struct object_set *out)
{
    struct object_set far;
    switch (expression->kind) {
    case EXPRESSION_TAG:
    case EXPRESSION_WILDCARD:
    case EXPRESSION_FILTER:
        return add_touched(probe, expression, out);
    case EXPRESSION_REFERRERS:
        TRY(object_set_init(probe->view, probe->arena, &far));
        TRY(add_touched(probe, expression, &far));
        TRY(add_link_targets(probe, probe->revision - 1, expression->tag, &far, out));
        return add_link_targets(probe, probe->revision, expression->tag, &far, out);
    case EXPRESSION_OF:
        TRY(object_set_init(probe->view, probe->arena, &far));
        TRY(add_affected(probe, expression->operands[0], &far));
        TRY(add_sources(probe, expression->operands[1], &far, out));
        return add_affected(probe, expression->operands[1], out);
    default:
        for (size_t i = 0; i < expression->operand_count; i++)
            TRY(add_affected(probe, expression->operands[i], out));
        return BQ_OK;
    }
}

void sketch_expression(struct sketch *sketch, const struct expression *expression)
{
    enum expression_kind kind = expression->kind;
    if (kind == EXPRESSION_TAG || kind == EXPRESSION_REFERRERS)
        sketch_tag(sketch, expression->tag);
    else if (kind == EXPRESSION_FILTER && expression->condition->tag)
        sketch_tag(sketch, expression->condition->tag);
    else if (kind == EXPRESSION_FILTER || kind == EXPRESSION_WILDCARD)
        sketch_everything(sketch);
    for (size_t i = 0; i < expression->operand_count; i++)
        sketch_expression(sketch, expression->operands[i]);
}
