/* search.h: finds the statements that lead from some values, or to them. */
#pragma once
#include "bfql/dialects/versa/value.h"
#include "bfql/graph/statements.h"

#define VERSA_ANY_IRI VERSA_IRI "traverse/any"

struct match {
    struct versa_value subject;
    struct versa_value object; /* A string lasts only for the visit. */
    const struct statement *statement;
};

struct search {
    enum direction direction;
    const struct versa_value *starts; /* A collection; NULL for wherever the predicates are. */
    struct versa_value predicates;    /* A collection. vtrav:any stands for all. */
    bool skips_objects;               /* The visitor does not look at them. */

    /* Called for each statement, as often as its start and its predicate are listed. It may
     * search, too. */
    enum bq_status (*visit)(struct versa *versa, const void *state, const struct match *match);
    const void *state;
};

enum bq_status versa_search(struct versa *versa, const struct search *search);

/* Pushes a match's object, with a copy of its text. */
enum bq_status versa_push_object(struct versa *versa, const struct match *match);

/* The tags of a collection of predicates, among the values. */
enum bq_status versa_tags_of(struct versa *versa, struct versa_value predicates,
                             struct tag_list *out);

/* A bit for each type that one of the tags has. */
unsigned types_of_tags(struct tag_list tags);
