/* signature.h: secrets, ids and signatures, as the Standard Webhooks scheme has them. */
#pragma once
#include "base/slice.h"

enum { SECRET_TEXT_SIZE = 64, SIGNATURE_TEXT_SIZE = 48, MESSAGE_ID_SIZE = 37 }; /* With the NUL. */

void secret_generate(char out[SECRET_TEXT_SIZE]);

/* `whsec_`, and then 24 to 64 bytes in base64. */
bool secret_is_valid(struct slice secret);

/* The value of the header webhook-id: `msg_`, and a digest of the parts in 32 hex digits. */
void message_id_make(const struct slice *parts, size_t count, char out[MESSAGE_ID_SIZE]);

/* The value of the header webhook-signature, for a valid secret. */
void signature_make(struct slice secret, struct slice id, struct slice timestamp, struct slice body,
                    char out[SIGNATURE_TEXT_SIZE]);
