/* Which attributes each class of object has, and who may set them. */
#include "host/model/templates.h"

#include <string.h>

#include "card/wire/tlv.h"
#include "host/pkcs11/constants.h"

enum {
    MAX_ATTRIBUTES = 256,
    MAX_VALUE_BYTES = 1 << 20,
    DATE_BYTES = 8,
};

/* Classes, as bits. */
enum {
    DATA = 1 << CKO_DATA,
    CERTIFICATE = 1 << CKO_CERTIFICATE,
    PUBLIC = 1 << CKO_PUBLIC_KEY,
    PRIVATE = 1 << CKO_PRIVATE_KEY,
    SECRET = 1 << CKO_SECRET_KEY,
    PAIR = PUBLIC | PRIVATE,
    HIDDEN = PRIVATE | SECRET,
    KEY = PAIR | SECRET,
    ALL = DATA | CERTIFICATE | KEY,
};

/* The form of a value, and its default. */
typedef enum {
    FLAG_FALSE,
    FLAG_TRUE,
    NUMBER_ZERO,
    NUMBER_UNAVAILABLE,
    DATE_EMPTY,
    BYTES_EMPTY,
    NUMBER, /* these two have no default */
    BYTES,
} form;

typedef enum {
    BY_MODULE,
    AT_CREATION,
    AT_ANY_TIME,
    ONLY_TO_TRUE,  /* later, that is */
    ONLY_TO_FALSE, /* likewise */
} setting;

static const struct rule {
    CK_ATTRIBUTE_TYPE type;
    unsigned classes;
    form form;
    setting setting;
} RULES[] = {
    {CKA_CLASS, ALL, NUMBER, AT_CREATION},
    {CKA_TOKEN, ALL, FLAG_FALSE, AT_CREATION},
    {CKA_PRIVATE, HIDDEN, FLAG_TRUE, AT_CREATION},
    {CKA_PRIVATE, ALL & ~HIDDEN, FLAG_FALSE, AT_CREATION},
    {CKA_MODIFIABLE, ALL, FLAG_TRUE, AT_CREATION},
    {CKA_COPYABLE, ALL, FLAG_FALSE, AT_CREATION},
    {CKA_DESTROYABLE, ALL, FLAG_TRUE, AT_CREATION},
    {CKA_LABEL, ALL, BYTES_EMPTY, AT_ANY_TIME},
    {CKA_ID, ALL & ~DATA, BYTES_EMPTY, AT_ANY_TIME},
    {CKA_START_DATE, ALL & ~DATA, DATE_EMPTY, AT_ANY_TIME},
    {CKA_END_DATE, ALL & ~DATA, DATE_EMPTY, AT_ANY_TIME},
    {CKA_VALUE, DATA, BYTES_EMPTY, AT_ANY_TIME},
    {CKA_VALUE, CERTIFICATE | HIDDEN, BYTES, AT_CREATION},
    {CKA_APPLICATION, DATA, BYTES_EMPTY, AT_ANY_TIME},
    {CKA_OBJECT_ID, DATA, BYTES_EMPTY, AT_ANY_TIME},
    {CKA_CERTIFICATE_TYPE, CERTIFICATE, NUMBER, AT_CREATION},
    {CKA_CERTIFICATE_CATEGORY, CERTIFICATE, NUMBER_ZERO, AT_CREATION},
    {CKA_ISSUER, CERTIFICATE, BYTES_EMPTY, AT_ANY_TIME},
    {CKA_SERIAL_NUMBER, CERTIFICATE, BYTES_EMPTY, AT_ANY_TIME},
    {CKA_HASH_OF_SUBJECT_PUBLIC_KEY, CERTIFICATE, BYTES_EMPTY, AT_CREATION},
    {CKA_HASH_OF_ISSUER_PUBLIC_KEY, CERTIFICATE, BYTES_EMPTY, AT_CREATION},
    {CKA_SUBJECT, CERTIFICATE | PAIR, BYTES_EMPTY, AT_ANY_TIME},
    {CKA_PUBLIC_KEY_INFO, CERTIFICATE | PAIR, BYTES_EMPTY, AT_CREATION},
    {CKA_TRUSTED, CERTIFICATE | PUBLIC | SECRET, FLAG_FALSE, ONLY_TO_FALSE},
    {CKA_KEY_TYPE, KEY, NUMBER, AT_CREATION},
    {CKA_LOCAL, KEY, FLAG_FALSE, BY_MODULE},
    {CKA_KEY_GEN_MECHANISM, KEY, NUMBER_UNAVAILABLE, BY_MODULE},
    {CKA_ALLOWED_MECHANISMS, KEY, BYTES_EMPTY, AT_CREATION},
    {CKA_DERIVE, KEY, FLAG_FALSE, AT_ANY_TIME},
    {CKA_ENCRYPT, PUBLIC | SECRET, FLAG_FALSE, AT_ANY_TIME},
    {CKA_WRAP, PUBLIC | SECRET, FLAG_FALSE, AT_ANY_TIME},
    {CKA_VERIFY, PUBLIC, FLAG_TRUE, AT_ANY_TIME},
    {CKA_VERIFY, SECRET, FLAG_FALSE, AT_ANY_TIME},
    {CKA_VERIFY_RECOVER, PUBLIC, FLAG_FALSE, AT_ANY_TIME},
    {CKA_DECRYPT, HIDDEN, FLAG_FALSE, AT_ANY_TIME},
    {CKA_UNWRAP, HIDDEN, FLAG_FALSE, AT_ANY_TIME},
    {CKA_SIGN, HIDDEN, FLAG_FALSE, AT_ANY_TIME},
    {CKA_SIGN_RECOVER, PRIVATE, FLAG_FALSE, AT_ANY_TIME},
    {CKA_SENSITIVE, PRIVATE, FLAG_TRUE, ONLY_TO_TRUE},
    {CKA_SENSITIVE, SECRET, FLAG_FALSE, ONLY_TO_TRUE},
    {CKA_EXTRACTABLE, PRIVATE, FLAG_FALSE, ONLY_TO_FALSE},
    {CKA_EXTRACTABLE, SECRET, FLAG_TRUE, ONLY_TO_FALSE},
    {CKA_ALWAYS_SENSITIVE, HIDDEN, FLAG_FALSE, BY_MODULE},
    {CKA_NEVER_EXTRACTABLE, HIDDEN, FLAG_FALSE, BY_MODULE},
    {CKA_WRAP_WITH_TRUSTED, HIDDEN, FLAG_FALSE, ONLY_TO_TRUE},
    {CKA_ALWAYS_AUTHENTICATE, PRIVATE, FLAG_FALSE, AT_CREATION},
    {CKA_EC_PARAMS, PAIR, BYTES, AT_CREATION},
    {CKA_EC_POINT, PAIR, BYTES, AT_CREATION},
    {CKA_VALUE_LEN, SECRET, NUMBER, AT_CREATION},
};

static const struct rule *const RULES_END = RULES + sizeof RULES / sizeof *RULES;

static bool applies(const struct rule *rule, CK_OBJECT_CLASS class)
{
    return class <= CKO_SECRET_KEY && (rule->classes >> class & 1);
}

void gc_fill_defaults(gc_attributes *set, CK_OBJECT_CLASS class)
{
    gc_set_number(set, CKA_CLASS, class);
    for (const struct rule *rule = RULES; rule < RULES_END; rule++) {
        if (!applies(rule, class) || rule->form >= NUMBER || gc_get(set, rule->type).data) {
            continue;
        }
        if (rule->form <= FLAG_TRUE) {
            gc_set_flag(set, rule->type, rule->form == FLAG_TRUE);
        } else if (rule->form <= NUMBER_UNAVAILABLE) {
            gc_set_number(set, rule->type,
                          rule->form == NUMBER_ZERO ? 0 : CK_UNAVAILABLE_INFORMATION);
        } else {
            gc_set(set, rule->type, (gc_bytes){0});
        }
    }
}

static gc_bytes value_of(const CK_ATTRIBUTE *attribute)
{
    return (gc_bytes){attribute->pValue, attribute->ulValueLen};
}

CK_RV gc_template_check(gc_template template)
{
    if (template.count > MAX_ATTRIBUTES || (template.count > 0 && !template.items)) {
        return CKR_ARGUMENTS_BAD;
    }
    for (CK_ULONG i = 0; i < template.count; i++) {
        const gc_bytes value = value_of(&template.items[i]);
        if (value.size > MAX_VALUE_BYTES || (value.size > 0 && !value.data)) {
            return CKR_ATTRIBUTE_VALUE_INVALID;
        }
    }
    return CKR_OK;
}

bool gc_template_matches(gc_template template, const gc_attributes *set)
{
    for (CK_ULONG i = 0; i < template.count; i++) {
        const gc_bytes value = gc_get(set, template.items[i].type);
        if (!value.data || !gc_bytes_equal_var(value, value_of(&template.items[i]))) {
            return false;
        }
    }
    return true;
}

static bool has_form(gc_bytes value, form expected)
{
    switch (expected) {
    case FLAG_FALSE:
    case FLAG_TRUE:
        return value.size == sizeof(CK_BBOOL) && value.data[0] <= 1;
    case NUMBER_ZERO:
    case NUMBER_UNAVAILABLE:
    case NUMBER:
        return value.size == sizeof(CK_ULONG);
    case DATE_EMPTY:
        return value.size == 0 || value.size == DATE_BYTES;
    default:
        return true;
    }
}

static bool may_set(const struct rule *rule, gc_bytes value, const gc_attributes *object)
{
    if (rule->type ==
        CKA_TRUSTED) { /* that is the security officer's word, and the card has none */
        return value.data[0] == 0;
    }
    if (!object || rule->setting <= AT_ANY_TIME) {
        return rule->setting >= (object ? AT_ANY_TIME : AT_CREATION);
    }
    return value.data[0] == (rule->setting == ONLY_TO_TRUE) ||
           gc_bytes_equal_var(value, gc_get(object, rule->type));
}

/* `object` is null for one that does not exist yet. */
static CK_RV copy(gc_attributes *set, gc_template template, CK_OBJECT_CLASS class,
                  const gc_attributes *object)
{
    for (CK_ULONG i = 0; i < template.count; i++) {
        const gc_bytes value = value_of(&template.items[i]);
        const struct rule *rule = RULES;
        while (rule < RULES_END &&
               (rule->type != template.items[i].type || !applies(rule, class))) {
            rule++;
        }
        if (rule == RULES_END) {
            return CKR_ATTRIBUTE_TYPE_INVALID;
        }
        if (!has_form(value, rule->form)) {
            return CKR_ATTRIBUTE_VALUE_INVALID;
        }
        if (!may_set(rule, value, object)) {
            return CKR_ATTRIBUTE_READ_ONLY;
        }
        const gc_bytes earlier = gc_get(set, rule->type);
        if (earlier.data && !gc_bytes_equal_var(earlier, value)) {
            return CKR_TEMPLATE_INCONSISTENT;
        }
        gc_set(set, rule->type, value);
    }
    return set->failed ? CKR_HOST_MEMORY : CKR_OK;
}

static CK_RV find_class(CK_OBJECT_CLASS *class, gc_template template)
{
    for (CK_ULONG i = 0; i < template.count; i++) {
        if (template.items[i].type == CKA_CLASS) {
            if (!has_form(value_of(&template.items[i]), NUMBER)) {
                return CKR_ATTRIBUTE_VALUE_INVALID;
            }
            memcpy(class, template.items[i].pValue, sizeof *class);
            return *class <= CKO_SECRET_KEY ? CKR_OK : CKR_ATTRIBUTE_VALUE_INVALID;
        }
    }
    return CKR_TEMPLATE_INCOMPLETE;
}

CK_RV gc_template_read(gc_attributes *set, gc_template template, CK_OBJECT_CLASS class)
{
    CK_RV rv = gc_template_check(template);
    if (rv == CKR_OK && class == CK_UNAVAILABLE_INFORMATION) {
        rv = find_class(&class, template);
    }
    if (rv != CKR_OK) {
        return rv;
    }
    gc_set_number(set, CKA_CLASS, class);
    return copy(set, template, class, NULL);
}

CK_RV gc_template_read_changes(gc_attributes *changes, gc_template template,
                               const gc_attributes *object)
{
    const CK_RV rv = gc_template_check(template);
    return rv ? rv : copy(changes, template, gc_get_number(object, CKA_CLASS, 0), object);
}
