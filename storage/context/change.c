#include "storage/context/change.h"

struct view *change_view(struct change *change)
{
    return change->view;
}

uint64_t change_revise(struct change *change)
{
    assert(!change->dry_run);
    change->view->txn->head.revision += !change->revised;
    change->revised = true;
    return change->view->txn->head.revision;
}
