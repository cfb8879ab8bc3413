/* Between the card's form of an object and its attributes.
 *
 * An attribute comes from the first of these that has it: the card's own members and properties;
 * what the card keeps for us; what follows from the value, such as a certificate's subject; the
 * default. So only what the other three would not give is kept.
 */
#ifndef GC_HOST_MODEL_DESCRIPTIONS_H
#define GC_HOST_MODEL_DESCRIPTIONS_H

#include "card/core/records.h"
#include "host/model/state.h"

/* Fills an empty set. `object->value` has its `size` and, unless it is sealed, its `data`. Fails
 * for an object that PKCS#11 cannot express. */
bool gc_describe(gc_attributes *set, gc_key_sizes *sizes, const gc_object *object);

/* Adds what follows from the object's value or point, and then the defaults. */
bool gc_fill_implied(gc_attributes *set, gc_key_sizes *sizes, const gc_object *object);

/* Writes the LABEL, ID, PROPERTIES and ATTRIBUTES that make this object have these attributes. */
CK_RV gc_write_attributes(gc_writer *data, const gc_attributes *set, const gc_object *object);

#endif
