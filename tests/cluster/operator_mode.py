"""The keys and JWTs of a broker that trusts an operator, as `nsc` would make them."""

import base64
import binascii
import ctypes.util
import json

SODIUM = ctypes.CDLL(ctypes.util.find_library("sodium"))
PREFIXES = {"operator": 14 << 3, "account": 0, "user": 20 << 3, "seed": 18 << 3}
UNLIMITED = dict.fromkeys(["subs", "data", "payload"], -1)


def spell_key(raw):
    checksum = binascii.crc_hqx(raw, 0).to_bytes(2, "little")
    return base64.b32encode(raw + checksum).decode().rstrip("=")


def base64url(raw):
    return base64.urlsafe_b64encode(raw).rstrip(b"=")


class Key:
    def __init__(self, kind):
        public, self.secret = ctypes.create_string_buffer(32), ctypes.create_string_buffer(64)
        SODIUM.crypto_sign_keypair(public, self.secret)
        prefix = PREFIXES[kind]
        self.kind, self.public = kind, spell_key(bytes([prefix]) + public.raw)
        self.seed = spell_key(bytes([PREFIXES["seed"] | prefix >> 5, (prefix & 31) << 3])
                              + self.secret.raw[:32])

    def issue(self, subject, **claims):
        parts = [{"typ": "JWT", "alg": "ed25519-nkey"},
                 {"iss": self.public, "sub": subject.public,
                  "nats": {"type": subject.kind, "version": 2, **claims}}]
        text = b".".join(base64url(json.dumps(part).encode()) for part in parts)
        signature = ctypes.create_string_buffer(64)
        SODIUM.crypto_sign_detached(signature, None, text, ctypes.c_ulonglong(len(text)),
                                    self.secret)
        return (text + b"." + base64url(signature.raw)).decode()


def make_operator():
    """Gives a broker's settings, and the text of a .creds file that it accepts."""
    operator, system, account, user = map(Key, ["operator", "account", "account", "user"])
    limits = {**UNLIMITED, "conn": -1, "disk_storage": -1, "streams": -1}
    config = {"operator": operator.issue(operator), "system_account": system.public,
              "resolver": "MEMORY",
              "resolver_preload": {system.public: operator.issue(system),
                                   account.public: operator.issue(account, limits=limits)}}
    sections = {"NATS USER JWT": account.issue(user, **UNLIMITED), "USER NKEY SEED": user.seed}
    return config, "".join(f"-----BEGIN {name}-----\n{text}\n------END {name}------\n"
                           for name, text in sections.items())
