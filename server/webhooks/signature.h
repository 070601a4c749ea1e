/* signature.h: secrets and signatures, as the Standard Webhooks scheme has them. */
#pragma once
#include "base/slice.h"

enum { SECRET_TEXT_SIZE = 64, SIGNATURE_TEXT_SIZE = 48 }; /* With the NUL. */

void secret_generate(char out[SECRET_TEXT_SIZE]);

/* `whsec_`, and then 24 to 64 bytes in base64. */
bool secret_is_valid(struct slice secret);

/* The value of the header webhook-signature, for a valid secret. */
void signature_make(struct slice secret, struct slice id, struct slice timestamp, struct slice body,
                    char out[SIGNATURE_TEXT_SIZE]);
