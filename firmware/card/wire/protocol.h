/* The card's wire protocol, which docs/reference/card-commands.md explains.
 *
 * This is the one source of these numbers: the Python build extracts them, so each is a literal.
 * Hosts and stored keys depend on them: never renumber. Field kinds, hashes, modes, paddings,
 * curves and domain conditions go by their numbers in the kernels' domain.h, hash.h, keyed.h,
 * rsa_types.h, named.h, edwards_curve.h and check.h.
 */
#ifndef GC_CARD_WIRE_PROTOCOL_H
#define GC_CARD_WIRE_PROTOCOL_H

#include <stdint.h>

/* A status word: one of GC_SW_*. */
typedef uint16_t gc_sw;

/* A proprietary identifier (ISO 7816-5): F0, then "gausscard". */
#define GC_AID "\xF0\x67\x61\x75\x73\x73\x63\x61\x72\x64"

enum {
    GC_PROTOCOL_VERSION = 1,
    GC_PROTOCOL_MINOR = 1, /* rises when commands take more, and still take all that they did */
    GC_BACKUP_VERSION = 1,
    GC_OBJECT_BACKUP_VERSION = 2, /* of a key with a KEY_TYPE, PROPERTIES or ATTRIBUTES */
    GC_STATEMENT_VERSION = 1,
};

/* Bits of the class byte. */
enum {
    GC_CLA_SECURE = 0x04,
    GC_CLA_CHAINED = 0x10,
    GC_CLA_PROPRIETARY = 0x80,
};

enum {
    GC_INS_LIST_OBJECTS = 0x10,
    GC_INS_GET_OBJECT = 0x12,
    GC_INS_READ_OBJECT = 0x14,
    GC_INS_CREATE_OBJECT = 0x16,
    GC_INS_COPY_OBJECT = 0x18,
    GC_INS_UPDATE_OBJECT = 0x1A,
    GC_INS_DELETE_OBJECT = 0x1C,
    GC_INS_VERIFY = 0x20,
    GC_INS_CHANGE_PIN = 0x24,
    GC_INS_SIGN = 0x2A,
    GC_INS_SET_USER_PIN = 0x2C,
    GC_INS_INITIALISE = 0x30,
    GC_INS_RESET = 0x32,
    GC_INS_CONFIGURE = 0x34,
    GC_INS_CONFIGURE_PIV = 0x36,
    GC_INS_USE_SECRET = 0x38,
    GC_INS_WRAP = 0x3A,
    GC_INS_DECRYPT = 0x3C,
    GC_INS_GENERATE = 0x47,
    GC_INS_IMPORT = 0x48,
    GC_INS_UPDATE_KEY = 0x4A,
    GC_INS_INITIALIZE_UPDATE = 0x50,
    GC_INS_GET_KEY = 0x52,
    GC_INS_LIST_KEYS = 0x54,
    GC_INS_ATTEST = 0x56,
    GC_INS_PUT_BACKUP_KEY = 0x58,
    GC_INS_BACK_UP = 0x5A,
    GC_INS_RESTORE = 0x5C,
    GC_INS_EXPORT_KEY = 0x5E,
    GC_INS_EXTERNAL_AUTHENTICATE = 0x82,
    GC_INS_RANDOM = 0x84,
    GC_INS_ECDH = 0x86,
    GC_INS_ECMQV = 0x8A,
    GC_INS_SELECT = 0xA4,
    GC_INS_GET_RESPONSE = 0xC0,
    GC_INS_GET_INFO = 0xCA,
    GC_INS_GET_CERTIFICATE = 0xCB,
    GC_INS_PUT_CHANNEL_KEYS = 0xD8,
    GC_INS_PUT_CERTIFICATE = 0xDB,
    GC_INS_DELETE_CHANNEL_KEYS = 0xE2,
    GC_INS_DELETE_KEY = 0xE4,
};

/* P1 and P2 are 0 except for these. */
enum {
    GC_P1_SELECT_BY_NAME = 0x04,
    GC_P1_LOG_OUT = 0xFF,
    GC_P1_KEEP_LOGIN = 0x01, /* of VERIFY and CHANGE PIN, should the PIN be wrong */
    GC_P1_SIGN = 0x9E,
    GC_P2_SIGN = 0x9A,
    GC_P2_USER_PIN = 0x81,
    GC_P2_ADMIN_PIN = 0x82,
    GC_P1_CHANNEL_LEVEL = 0x33, /* C-MAC, C-ENC, R-MAC and R-ENC */
    GC_P2_CHANNEL_KEYS = 0x81,  /* several keys, from identifier 1 */
};

/* Every tag is one byte, and means the same wherever it stands. */
enum {
    /* Keys and their use */
    GC_TAG_HANDLE = 0x80,
    GC_TAG_LABEL = 0x81,
    GC_TAG_ID = 0x82,
    GC_TAG_USAGE = 0x83,
    GC_TAG_ORIGIN = 0x84,
    GC_TAG_FLAGS = 0x85,
    GC_TAG_CURVE = 0x86,
    GC_TAG_POINT = 0x87,
    GC_TAG_PRIVATE_KEY = 0x88,
    GC_TAG_CERTIFICATE = 0x89,
    GC_TAG_CERTIFICATE_SIZE = 0x8A,
    GC_TAG_HASH = 0x8B,
    GC_TAG_OPTIONS = 0x8C,
    GC_TAG_DIGEST = 0x8D,
    GC_TAG_EPHEMERAL_HANDLE = 0x8E,
    GC_TAG_EPHEMERAL_POINT = 0x8F,
    GC_TAG_CHALLENGE = 0x90,
    GC_TAG_SIGNATURE = 0x91,
    GC_TAG_BACKUP = 0x92,
    GC_TAG_KEY = 0xA0,
    GC_TAG_DOMAIN = 0xA1,
    GC_TAG_STATEMENT = 0xA2,

    /* Objects */
    GC_TAG_CLASS = 0x9A,
    GC_TAG_KEY_TYPE = 0x9B,
    GC_TAG_PROPERTIES = 0x9C,
    GC_TAG_ATTRIBUTES = 0x9D,
    GC_TAG_VALUE = 0x9E,
    GC_TAG_VALUE_SIZE = 0x50,
    GC_TAG_REVISION = 0x51,
    GC_TAG_REMAINS = 0x52, /* only in the store */
    GC_TAG_OBJECT = 0xA3,
    GC_TAG_PUBLIC_KEY = 0xA4,

    /* Using secret keys */
    GC_TAG_USE = 0x53,
    GC_TAG_MODE = 0x54,
    GC_TAG_IV = 0x55,
    GC_TAG_ASSOCIATED = 0x56,
    GC_TAG_INPUT = 0x57,
    GC_TAG_MAC = 0x58,
    GC_TAG_WRAPPING_HANDLE = 0x59,
    GC_TAG_WRAPPING_KEY = 0x5A,

    /* RSA and EdDSA */
    GC_TAG_PADDING = 0x60,
    GC_TAG_MASK_HASH = 0x61,
    GC_TAG_SALT_SIZE = 0x62,
    GC_TAG_CONTEXT = 0x63, /* OAEP's label, or EdDSA's context */
    GC_TAG_EXPONENT = 0x64,
    GC_TAG_STEP = 0x65,

    /* Secrets */
    GC_TAG_PIN = 0x93,
    GC_TAG_NEW_PIN = 0x94,
    GC_TAG_ADMIN_PIN = 0x95,
    GC_TAG_BACKUP_KEY = 0x96,
    GC_TAG_MANAGEMENT_KEY = 0x97,
    GC_TAG_MANAGEMENT_ALGORITHM = 0x98,
    GC_TAG_PUK = 0x99,
    GC_TAG_ENTROPY = 0x66,

    /* Within GC_TAG_DOMAIN: the members of gc_domain, and two that the card only keeps */
    GC_TAG_FIELD_KIND = 0x40,
    GC_TAG_DEGREE = 0x41,
    GC_TAG_BASIS_TYPE = 0x42,
    GC_TAG_PRIME = 0x43,
    GC_TAG_POLYNOMIAL = 0x44,
    GC_TAG_A = 0x45,
    GC_TAG_B = 0x46,
    GC_TAG_GX = 0x47,
    GC_TAG_GY = 0x48,
    GC_TAG_ORDER = 0x49,
    GC_TAG_COFACTOR = 0x4A,
    GC_TAG_SEED = 0x4B,
    GC_TAG_SBOX = 0x4C, /* of a key of DSTU 4145; also in commands that use GOST 28147 */

    /* The card */
    GC_TAG_VERSION = 0xC0,
    GC_TAG_FIRMWARE = 0xC1,
    GC_TAG_SERIAL = 0xC2,
    GC_TAG_STATE = 0xC3,
    GC_TAG_FEATURES = 0xC4,
    GC_TAG_FIELD_KINDS = 0xC5,
    GC_TAG_USER_TRIES = 0xC6,
    GC_TAG_USER_TRIES_MAX = 0xC7,
    GC_TAG_ADMIN_TRIES = 0xC8,
    GC_TAG_ADMIN_TRIES_MAX = 0xC9,
    GC_TAG_MIN_PIN_LENGTH = 0xCA,
    GC_TAG_KEY_COUNT = 0xCB,
    GC_TAG_FREE_BYTES = 0xCC,
    GC_TAG_TOTAL_BYTES = 0xCD,
    GC_TAG_GENERATION = 0xCE,
    GC_TAG_MAX_CERTIFICATE = 0xCF,
    GC_TAG_MAX_APDU = 0xD0,
    GC_TAG_CHANNEL_VERSION = 0xD1,
    GC_TAG_CHANNEL_REQUIRED = 0xD2,
    GC_TAG_BACKUP_KEY_CHECK = 0xD3,
    GC_TAG_MINOR_VERSION = 0xD4,
};

/* GC_TAG_CLASS */
enum {
    GC_CLASS_DATA = 0,
    GC_CLASS_CERTIFICATE = 1,
    GC_CLASS_PUBLIC_KEY = 2,
    GC_CLASS_PRIVATE_KEY = 3,
    GC_CLASS_SECRET_KEY = 4,
};

/* GC_TAG_KEY_TYPE. Without it, a key pair is of the first. */
enum {
    GC_TYPE_ELLIPTIC = 1, /* ECDSA, ECDH and ECMQV */
    GC_TYPE_GENERIC_SECRET = 2,
    GC_TYPE_AES = 3,
    GC_TYPE_DSTU4145 = 4, /* its signatures, and ECDH */
    GC_TYPE_NTRU = 5,
    GC_TYPE_GOST28147 = 6,
    GC_TYPE_RSA = 7,
    GC_TYPE_EDWARDS = 8,    /* Ed25519 and Ed448 */
    GC_TYPE_MONTGOMERY = 9, /* X25519 and X448 */
};

/* GC_TAG_PROPERTIES: the flags of PKCS#11 that the card enforces. The last seven are uses. */
enum {
    GC_PROPERTY_PRIVATE = 0x00001,
    GC_PROPERTY_SENSITIVE = 0x00002,
    GC_PROPERTY_EXTRACTABLE = 0x00004,
    GC_PROPERTY_MODIFIABLE = 0x00008,
    GC_PROPERTY_COPYABLE = 0x00010,
    GC_PROPERTY_DESTROYABLE = 0x00020,
    GC_PROPERTY_TRUSTED = 0x00040,
    GC_PROPERTY_WRAP_WITH_TRUSTED = 0x00080,
    GC_PROPERTY_ALWAYS_AUTHENTICATE = 0x00100,
    GC_PROPERTY_UNGUARDED = 0x00200, /* made without a login, and so anybody's to change */
    GC_PROPERTY_SIGN = 0x00400,
    GC_PROPERTY_VERIFY = 0x00800,
    GC_PROPERTY_DERIVE = 0x01000,
    GC_PROPERTY_ENCRYPT = 0x02000,
    GC_PROPERTY_DECRYPT = 0x04000,
    GC_PROPERTY_WRAP = 0x08000,
    GC_PROPERTY_UNWRAP = 0x10000,
    GC_ALL_USES = 0x1FC00,
    GC_ALL_PROPERTIES = 0x1FFFF,
};

/* GC_TAG_USAGE */
enum {
    GC_USAGE_SIGN = 0x01,
    GC_USAGE_ECDH = 0x02,
    GC_USAGE_ECMQV = 0x04,
    GC_USAGE_DERIVE = 0x06, /* both agreements */
    GC_USAGE_DECRYPT = 0x08,
};

/* GC_TAG_ORIGIN */
enum {
    GC_ORIGIN_GENERATED = 1,
    GC_ORIGIN_IMPORTED = 2,
    GC_ORIGIN_RESTORED = 3,
};

/* GC_TAG_FLAGS: fixed when the key is made. Only a key with PROPERTIES may have the first two. */
enum {
    GC_FLAG_BACKUP = 0x01,  /* may leave the card, wrapped */
    GC_FLAG_SESSION = 0x02, /* lives in RAM */
    GC_FLAG_DEVICE = 0x04,  /* the key that signs attestations */
    GC_FLAG_EXPORT = 0x08,  /* beside BACKUP, and only on a simulator: may leave in the clear */
};

enum {
    GC_HANDLE_DEVICE = 1,
    GC_HANDLE_FIRST_SESSION = 0x40000000, /* stored objects have lower handles */
    GC_HANDLE_LAST_SESSION = 0x7FFFFFFF,  /* above it are the parts of keys: see core/objects.h */
};

/* GC_TAG_OPTIONS */
enum {
    GC_OPTION_DETERMINISTIC = 0x01, /* of SIGN */
    GC_OPTION_COFACTOR = 0x02,      /* of ECDH */
    GC_OPTION_MORE = 0x04,          /* of USE SECRET: another command continues this one */
    GC_OPTION_PREHASHED = 0x08,     /* of SIGN with EdDSA */
};

/* GC_TAG_STEP: each piece of a message that EdDSA is to read twice */
enum {
    GC_STEP_START = 1,  /* the first piece */
    GC_STEP_MORE = 2,   /* one in the middle, or the last of the first reading */
    GC_STEP_TURN = 3,   /* the first piece again */
    GC_STEP_FINISH = 4, /* the last piece of the second reading */
};

/* GC_TAG_STATE */
enum {
    GC_STATE_INITIALISED = 0x01,
    GC_STATE_USER_PIN_SET = 0x02,
    GC_STATE_USER_LOGGED_IN = 0x04,
    GC_STATE_ADMIN_LOGGED_IN = 0x08,
    GC_STATE_CHANNEL_OPEN = 0x10,
    GC_STATE_CHANNEL_REQUIRED = 0x20,
    GC_STATE_DEVICE_KEY = 0x40,
};

/* GC_TAG_FEATURES */
enum {
    GC_FEATURE_ECMQV = 0x01,
    GC_FEATURE_CHANNEL = 0x02,
    GC_FEATURE_ATTESTATION = 0x04,
    GC_FEATURE_BACKUP = 0x08,
    GC_FEATURE_PIV = 0x10,
    GC_FEATURE_OBJECTS = 0x20,
    GC_FEATURE_SECRETS = 0x40,
    GC_FEATURE_NTRU = 0x80,
    GC_FEATURE_RSA = 0x100,
    GC_FEATURE_EDWARDS = 0x200,
    GC_FEATURE_SEED = 0x400, /* INITIALISE takes ENTROPY, for a seed that the card keeps */
};

enum {
    GC_SERIAL_BYTES = 8,
    GC_MAX_TOKEN_LABEL_BYTES = 64,
    GC_MAX_LABEL_BYTES = 128,
    GC_MAX_ID_BYTES = 64,
    GC_MAX_SEED_BYTES = 64,
    GC_MIN_PIN_BYTES = 4, /* the default policy, and the weakest */
    GC_MAX_PIN_BYTES = 64,
    GC_DEFAULT_TRIES = 5,
    GC_MAX_TRIES = 15,
    GC_MAX_SIGNED_BYTES = 128,
    GC_MAX_RANDOM_BYTES = 256,
    GC_MAX_CHALLENGE_BYTES = 64,
    GC_MAX_SECRET_BYTES = 1024,
    GC_BACKUP_KEY_BYTES = 32,
    GC_KEY_CHECK_BYTES = 3,
    GC_ENTROPY_BYTES = 32, /* what hosts give; the card takes any number */
};

enum {
    /* ISO 7816-4 */
    GC_SW_OK = 0x9000,
    GC_SW_MORE_DATA = 0x6100,          /* plus the bytes that wait, 0 for 256 or more */
    GC_SW_WRONG_CHANNEL_KEYS = 0x6300, /* the host's cryptogram */
    GC_SW_WRONG_PIN = 0x63C0,          /* plus the tries left */
    GC_SW_STORE_DAMAGED = 0x6581,
    GC_SW_WRONG_LENGTH = 0x6700,
    GC_SW_BROKEN_CHAIN = 0x6883,
    GC_SW_USER_LOGIN_NEEDED = 0x6982,
    GC_SW_PIN_LOCKED = 0x6983,
    GC_SW_OUT_OF_ORDER = 0x6985,
    GC_SW_CHANNEL_BROKEN = 0x6988,
    GC_SW_BAD_DATA = 0x6A80,
    GC_SW_NO_APPLICATION = 0x6A82,
    GC_SW_STORE_FULL = 0x6A84,
    GC_SW_WRONG_PARAMETERS = 0x6A86,
    GC_SW_KEY_NOT_FOUND = 0x6A88,
    GC_SW_LABEL_EXISTS = 0x6A89,
    GC_SW_UNKNOWN_INSTRUCTION = 0x6D00,
    GC_SW_UNKNOWN_CLASS = 0x6E00,

    /* The card's state */
    GC_SW_NOT_INITIALISED = 0x9A01,
    GC_SW_ALREADY_INITIALISED = 0x9A02,
    GC_SW_ADMIN_LOGIN_NEEDED = 0x9A03,
    GC_SW_PIN_NOT_SET = 0x9A04,
    GC_SW_PIN_LENGTH = 0x9A05,
    GC_SW_BAD_POLICY = 0x9A06,
    GC_SW_CHANNEL_NEEDED = 0x9A07,
    GC_SW_NO_CHANNEL_KEYS = 0x9A08,
    GC_SW_ENTROPY_FAILED = 0x9A09,
    GC_SW_FAULT = 0x9A0A, /* a computation failed its check, and its result was withheld */
    GC_SW_FLASH_FAILED = 0x9A0B,
    GC_SW_PIN_NEEDED_AGAIN = 0x9A0C,

    /* Keys */
    GC_SW_BAD_LABEL = 0x9A20,
    GC_SW_BAD_ID = 0x9A21,
    GC_SW_WRONG_USAGE = 0x9A22,
    GC_SW_BAD_PRIVATE_KEY = 0x9A23,
    GC_SW_UNKNOWN_HASH = 0x9A24,
    GC_SW_SESSION_FULL = 0x9A25,
    GC_SW_BAD_EPHEMERAL = 0x9A26,
    GC_SW_NO_CERTIFICATE = 0x9A27,
    GC_SW_CERTIFICATE_TOO_LARGE = 0x9A28,
    GC_SW_NO_DEVICE_KEY = 0x9A29,
    GC_SW_DEVICE_KEY_EXISTS = 0x9A2A,
    GC_SW_NO_BACKUP_KEY = 0x9A2B,
    GC_SW_BACKUP_FORBIDDEN = 0x9A2C,
    GC_SW_OTHER_BACKUP_KEY = 0x9A2D,
    GC_SW_BAD_BACKUP = 0x9A2E,
    GC_SW_LABEL_AMBIGUOUS = 0x9A2F,
    GC_SW_UNKNOWN_KEY_TYPE = 0x9A30,
    GC_SW_BAD_PADDING = 0x9A31,
    GC_SW_BAD_INPUT = 0x9A32,

    /* Objects */
    GC_SW_PROHIBITED = 0x9A80,
    GC_SW_BAD_PROPERTIES = 0x9A81,
    GC_SW_OBJECT_TOO_LARGE = 0x9A82,
    GC_SW_SENSITIVE = 0x9A83,
    GC_SW_BAD_SECRET = 0x9A84,
    GC_SW_NOT_AUTHENTIC = 0x9A85,
    GC_SW_STALE_REVISION = 0x9A86,
    GC_SW_OTHER_SBOX = 0x9A87,

    /* Points */
    GC_SW_POINT_ENCODING = 0x9A40,
    GC_SW_POINT_HYBRID = 0x9A41,
    GC_SW_POINT_AT_INFINITY = 0x9A42,
    GC_SW_POINT_OFF_CURVE = 0x9A43,
    GC_SW_POINT_OFF_SUBGROUP = 0x9A44,

    /* Curves */
    GC_SW_UNKNOWN_CURVE = 0x9A60,
    GC_SW_DEFECTIVE_CURVE = 0x9A61,
    GC_SW_FIELD_UNSUPPORTED = 0x9A62,
    GC_SW_DOMAIN_TOO_LARGE = 0x9A63,
    GC_SW_BAD_DOMAIN = 0x9A64,
    GC_SW_DOMAIN_CONDITION = 0x9B00, /* plus the number of the lowest GC_CHECK_* bit that failed */
};

#endif
