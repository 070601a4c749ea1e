/* rdf_names.h: makes namespaces for an RDF file's prefixes, and tags for its new predicates.
 * Errors go to the change's view. */
#pragma once
#include "server/import/core/importer.h"

struct rdf_naming {
    struct importer *importer; /* It is warned of each name that had to be made up. */
    struct change *change;
    const struct intern *predicates; /* All of the file's. No namespace may take their IRIs. */
    struct intern *made_up;          /* The names of such namespaces. */
};

/* For a site admin. It does nothing where some namespace has the IRI already. */
enum bq_status rdf_make_namespace(const struct rdf_naming *naming, struct slice prefix,
                                  struct slice iri);

/* Makes a many-valued term tag with an IRI that no readable tag has. */
enum bq_status rdf_make_tag(const struct rdf_naming *naming, struct slice predicate,
                            const struct tag **out);
