/* authenticate.h: tells a view who is asking. token.c has the code. */
#pragma once
#include "storage/context/view.h"

/* Sets the view's identity. Fails with BQ_UNAUTHORIZED for a token that is unknown or expired. */
enum bq_status view_authenticate(struct view *view, const struct caller *caller);

/* Fails with BQ_CORRUPT unless a token has that hash, and its owner's records lead back to it. */
enum bq_status token_check(struct view *view, struct slice hash);
