/* i[iri] -> [the namespace's name, or the tag's path] */
#include "storage/catalog/labels.h"

#include "base/turtle_text.h"
#include "storage/catalog/rights.h"
#include "storage/model/term.h"
#include "storage/tag_iri.h"

enum { DESCRIPTION_MAX_BYTES = 64 << 10 };

static enum bq_status check_iri(struct view *view, struct slice iri)
{
    struct error *err = view_error(view);
    TRY(record_check_text(view, iri, "iri", IRI_MAX_BYTES));
    if (!iri_is_absolute(iri)) {
        error_set(err, BQ_INVALID_REQUEST, "\"%.*s\" is not an absolute IRI.", SHOWN(iri));
        return error_hint(err, "Write it as in https://example.org/terms/title, and "
                               "percent-encode spaces and any of <>\"{}|^`\\.");
    }
    if (iri_is_reserved(iri)) {
        error_set(err, BQ_INVALID_REQUEST, "IRIs that start with %s are the store's own.",
                  RESERVED_IRI_PREFIX);
        return error_hint(err, "Choose another, or set iri to null for the default.");
    }
    return BQ_OK;
}

static enum bq_status claim_iri(struct change *change, struct slice owner, struct slice iri)
{
    struct view *view = change_view(change);
    struct record_key space;
    struct slice holder;
    TRY(check_iri(view, iri));
    struct slice key = record_key_text(&space, RECORD_IRI, iri);
    TRY(catalog_get(view, key, &holder));
    if (!holder.data)
        return catalog_put(change, key, owner);
    error_set(view_error(view), BQ_CONFLICT, "The IRI %.*s already belongs to %.*s.", SHOWN(iri),
              SHOWN(holder));
    return error_hint(view_error(view), "Choose another, or take it away there first.");
}

static enum bq_status release_iri(struct change *change, struct slice iri)
{
    struct record_key key;
    return iri.size ? catalog_delete(change, record_key_text(&key, RECORD_IRI, iri)) : BQ_OK;
}

enum bq_status labels_update(struct change *change, struct slice owner, struct labels *labels,
                             struct labels wanted)
{
    struct view *view = change_view(change);
    if (wanted.description.data) {
        TRY(record_check_text(view, wanted.description, "description", DESCRIPTION_MAX_BYTES));
        labels->description = wanted.description;
    }
    if (!wanted.iri.data || slice_equal(wanted.iri, labels->iri))
        return BQ_OK;
    /* Checked before the claim, whose refusal could reveal a private tag's path. */
    TRY(rights_check_site_admin(view, "change an iri"));
    if (wanted.iri.size)
        TRY(claim_iri(change, owner, wanted.iri));
    TRY(release_iri(change, labels->iri));
    labels->iri = wanted.iri;
    return BQ_OK;
}

enum bq_status labels_clear(struct change *change, struct labels *labels)
{
    TRY(release_iri(change, labels->iri));
    *labels = (struct labels){0};
    return BQ_OK;
}
