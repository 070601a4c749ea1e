#include "server/import/records/rdf_names.h"

#include <stdio.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/ascii.h"
#include "base/unicode.h"
#include "storage/model/term.h"
#include "storage/tag_definition.h"
#include "storage/tag_iri.h"

enum { STEM_MAX_BYTES = NAME_MAX_CHARACTERS - 8 }; /* Which leaves room for a number. */

static struct view *view_of(const struct rdf_naming *naming)
{
    return change_view(naming->change);
}

/* Whether it can be a name just as it is. */
static bool is_name(struct view *view, struct slice text)
{
    struct slice normal;
    struct error ignored;
    return text.size <= NAME_MAX_BYTES &&
           name_normalize(text, "name", view_arena(view), &normal, &ignored) == BQ_OK &&
           slice_equal(normal, text);
}

/* Whether no tag in the namespace `home` has the name. If `home` is empty, whether no namespace has
 * it. */
static enum bq_status name_is_free(struct view *view, struct slice home, struct slice name,
                                   bool *out)
{
    const struct tag *tag = NULL;
    bool exists = false;
    if (home.size) {
        TRY(tag_path_join(view, home, name, &name));
        TRY(tag_lookup(view, name, &tag));
    } else {
        TRY(namespace_exists(view, name, &exists));
    }
    *out = !tag && !exists;
    return BQ_OK;
}

/* Makes an unused name out of the ASCII letters and digits of a text. If that is taken it adds a
 * number: first 2 to 9, and then a hash of the IRI, so that many similar names do not each try all
 * of the others. */
static enum bq_status make_up_name(struct view *view, struct slice home, struct slice text,
                                   struct slice iri, struct slice *out)
{
    enum { SMALL = 9, LARGEST = 9999999 };
    char *name = view_alloc(view, NAME_MAX_CHARACTERS + 1, 1);
    if (!name)
        return BQ_NO_MEMORY;
    size_t size = 0;
    for (size_t i = 0; i < text.size && size < STEM_MAX_BYTES; i++) {
        if (ascii_is_alnum_or(text.data[i], size ? "-" : ""))
            name[size++] = text.data[i];
        else if (size && name[size - 1] != '_')
            name[size++] = '_';
    }
    size -= size && name[size - 1] == '_';
    if (!size)
        size = (size_t)snprintf(name, STEM_MAX_BYTES, "%s", home.size ? "tag" : "ns");
    name[size] = '\0';
    for (unsigned number = 2;; number++) {
        bool is_free;
        *out = slice_of(name);
        TRY(name_is_free(view, home, *out, &is_free));
        if (is_free)
            return BQ_OK;
        TRY(view_check_deadline(view));
        snprintf(name + size, NAME_MAX_CHARACTERS + 1 - size, "_%u",
                 number <= SMALL ? number : XXH32(iri.data, iri.size, number) % LARGEST);
    }
}

/* The usual prefix of an IRI, or its last word: foaf, for http://xmlns.com/foaf/0.1/. */
static struct slice stem_of(struct slice iri)
{
    static const char *const usual[][2] = {
        {RDF_IRI, "rdf"}, {RDFS_IRI, "rdfs"}, {XSD_IRI, "xsd"}, {OWL_IRI, "owl"}};
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (slice_equal(iri, slice_of(usual[i][0])))
            return slice_of(usual[i][1]);
    struct slice stem = S("");
    for (size_t start = 0, end; start < iri.size; start = end + 1) {
        for (end = start; end < iri.size && !strchr("/#:", iri.data[end]);)
            end++;
        struct slice word = {iri.data + start, end - start}, rest;
        if (slice_starts_with(word, S("www.")))
            word = slice_after(word, 4);
        if (word.size && ascii_is_letter(word.data[0]))
            slice_split(word, '.', &stem, &rest);
    }
    return stem;
}

/* Where the last name of an IRI starts. */
static size_t name_start(struct slice iri)
{
    size_t at = iri.size - 1;
    while (at && !strchr("/#:", iri.data[at - 1]))
        at--;
    return at ? at : iri.size;
}

/* The NAME of urn:buffquill:tag:NAME/, which is any namespace's IRI until it is given one. */
static struct slice default_owner(struct view *view, struct slice iri)
{
    struct slice name, rest;
    bool fits = slice_starts_with(iri, S(TAG_IRI_PREFIX)) &&
                slice_split(slice_after(iri, S(TAG_IRI_PREFIX).size), '/', &name, &rest) &&
                !rest.size && is_name(view, name);
    return fits ? name : S("");
}

static enum bq_status may_claim(const struct rdf_naming *naming, struct slice iri, bool *out)
{
    struct tag_list tags;
    TRY(tags_with_iri(view_of(naming), iri, &tags));
    *out = !tags.count && !intern_find(naming->predicates, iri) && !iri_is_reserved(iri);
    return BQ_OK;
}

static enum bq_status add_namespace(const struct rdf_naming *naming, struct slice prefix,
                                    struct slice iri, struct slice *name)
{
    struct view *view = view_of(naming);
    struct namespace_fields fields = {0};
    bool claims, as_given = false, created;
    TRY(may_claim(naming, iri, &claims));
    if (claims)
        fields.iri = iri;
    *name = default_owner(view, iri).size ? default_owner(view, iri) : prefix;
    if (is_name(view, *name))
        TRY(name_is_free(view, S(""), *name, &as_given));
    if (!as_given) {
        TRY(make_up_name(view, S(""), prefix.size ? prefix : stem_of(iri), iri, name));
        if (!intern_add(naming->made_up, *name, &created))
            return fail_no_memory(view_error(view));
        importer_warn(naming->importer, "The namespace for <%.*s> is called %.*s.", SHOWN(iri),
                      SLICE_ARGS(*name));
    }
    return namespace_put(naming->change, *name, &fields, &created);
}

enum bq_status rdf_make_namespace(const struct rdf_naming *naming, struct slice prefix,
                                  struct slice iri)
{
    struct view *view = view_of(naming);
    struct slice name;
    bool possible;
    TRY(namespace_with_iri(view, iri, &name));
    if (name.size)
        return BQ_OK;
    name = default_owner(view, iri);
    TRY(name.size ? name_is_free(view, S(""), name, &possible) : may_claim(naming, iri, &possible));
    return possible ? add_namespace(naming, prefix, iri, &name) : BQ_OK;
}

/* A place for a tag. */
struct place {
    struct slice home, name;
    bool is_exact; /* The name is free, and gives the tag the predicate's IRI. */
};

/* Prefers an exact place, and then the namespace with the longest IRI. One whose IRI ends before
 * the predicate's last name does not count. */
static enum bq_status find_place(struct view *view, struct slice predicate, struct place *out)
{
    *out = (struct place){0};
    for (size_t at = predicate.size, first = name_start(predicate); at >= first && !out->is_exact;
         at--) {
        struct place place = {.name = slice_after(predicate, at)};
        TRY(namespace_with_iri(view, slice_head(predicate, at), &place.home));
        if (place.home.size && is_name(view, place.name))
            TRY(name_is_free(view, place.home, place.name, &place.is_exact));
        if (place.is_exact || !out->home.size)
            *out = place;
    }
    return BQ_OK;
}

enum bq_status rdf_make_tag(const struct rdf_naming *naming, struct slice predicate,
                            const struct tag **out)
{
    struct view *view = view_of(naming);
    struct tag_fields fields = {.type_given = true, .type = TYPE_TERM, .many = {true, true}};
    struct place place;
    bool created;
    TRY(find_place(view, predicate, &place));
    if (!place.home.size) {
        size_t start = name_start(predicate);
        struct slice home;
        TRY(add_namespace(naming, S(""), slice_head(predicate, start), &home));
        TRY(find_place(view, predicate, &place));
        if (!place.home.size)
            place = (struct place){home, slice_after(predicate, start)};
    }
    if (!place.is_exact) {
        TRY(make_up_name(view, place.home, place.name, predicate, &place.name));
        importer_warn(naming->importer, "The tag for <%.*s> is called %.*s/%.*s.", SHOWN(predicate),
                      SLICE_ARGS(place.home), SLICE_ARGS(place.name));
    }
    struct slice owner;
    TRY(namespace_with_iri(view, predicate, &owner));
    if (!place.is_exact || (intern_find(naming->made_up, place.home) && !owner.size))
        fields.iri = predicate;
    return tag_put(naming->change, place.home, place.name, &fields, out, &created);
}
