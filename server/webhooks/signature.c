#include "server/webhooks/signature.h"

#include <sodium.h>

#define PREFIX S("whsec_")
#define ID_PREFIX S("msg_")
#define VERSION S("v1,")

enum { MIN_KEY_BYTES = 24, NEW_KEY_BYTES = 32, MAX_KEY_BYTES = 64 };

static void spell(struct slice prefix, const unsigned char *bytes, size_t size, char *out,
                  size_t room)
{
    memcpy(out, prefix.data, prefix.size);
    sodium_bin2base64(out + prefix.size, room - prefix.size, bytes, size,
                      sodium_base64_VARIANT_ORIGINAL);
}

void secret_generate(char out[SECRET_TEXT_SIZE])
{
    unsigned char key[NEW_KEY_BYTES];
    randombytes_buf(key, sizeof key);
    spell(PREFIX, key, sizeof key, out, SECRET_TEXT_SIZE);
}

/* Gives the key's size, or 0. */
static size_t read_key(struct slice secret, unsigned char key[MAX_KEY_BYTES])
{
    struct slice text = slice_after(secret, PREFIX.size);
    size_t size;
    return slice_starts_with(secret, PREFIX) &&
                   sodium_base642bin(key, MAX_KEY_BYTES, text.data, text.size, NULL, &size, NULL,
                                     sodium_base64_VARIANT_ORIGINAL) == 0
               ? size
               : 0;
}

bool secret_is_valid(struct slice secret)
{
    unsigned char key[MAX_KEY_BYTES];
    return read_key(secret, key) >= MIN_KEY_BYTES;
}

void message_id_make(const struct slice *parts, size_t count, char out[MESSAGE_ID_SIZE])
{
    unsigned char digest[crypto_hash_sha256_BYTES];
    crypto_hash_sha256_state state;
    crypto_hash_sha256_init(&state);
    for (size_t i = 0; i < count; i++) {
        uint64_t size = parts[i].size;
        crypto_hash_sha256_update(&state, (const unsigned char *)&size, sizeof size);
        crypto_hash_sha256_update(&state, (const unsigned char *)parts[i].data, parts[i].size);
    }
    crypto_hash_sha256_final(&state, digest);
    size_t room = MESSAGE_ID_SIZE - ID_PREFIX.size;
    memcpy(out, ID_PREFIX.data, ID_PREFIX.size);
    sodium_bin2hex(out + ID_PREFIX.size, room, digest, (room - 1) / 2);
}

void signature_make(struct slice secret, struct slice id, struct slice timestamp, struct slice body,
                    char out[SIGNATURE_TEXT_SIZE])
{
    unsigned char key[MAX_KEY_BYTES], mac[crypto_auth_hmacsha256_BYTES];
    crypto_auth_hmacsha256_state state;
    crypto_auth_hmacsha256_init(&state, key, read_key(secret, key));
    struct slice parts[] = {id, S("."), timestamp, S("."), body};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        crypto_auth_hmacsha256_update(&state, (const unsigned char *)parts[i].data, parts[i].size);
    crypto_auth_hmacsha256_final(&state, mac);
    spell(VERSION, mac, sizeof mac, out, SIGNATURE_TEXT_SIZE);
}
