/* openapi.c: serves openapi.yaml, which the build has made into JSON. */
#include "server/api/openapi_json.inc"
#include "server/api/routes/handlers.h"

enum bq_status handle_openapi(struct request *request)
{
    buffer_append(&request->reply.body, openapi_json, sizeof openapi_json);
    return BQ_OK;
}
