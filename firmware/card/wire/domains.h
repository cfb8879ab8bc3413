/* Explicit domains as the value of GC_TAG_DOMAIN. Hosts may use this too. */
#ifndef GC_CARD_WIRE_DOMAINS_H
#define GC_CARD_WIRE_DOMAINS_H

#include "card/wire/tlv.h"
#include "kernels/fields/domain.h"

/* The domain points into `value`. Fails if the encoding is malformed; nothing is validated. */
bool gc_domain_read(gc_domain *domain, gc_bytes value);

/* Writes the whole object, with numbers in their shortest form. `seed` may be empty. */
void gc_domain_write(gc_writer *writer, const gc_domain *domain, gc_bytes seed);

#endif
