/* object.h: what the filters and sort keys share with the reading of objects. */
#pragma once
#include "storage/column/block.h"
#include "storage/context/view.h"
#include "storage/object.h"

/* An object's row in the column of ids, through the view's own reader. */
enum bq_status view_id_row(struct view *view, object_number object, struct row *out);
