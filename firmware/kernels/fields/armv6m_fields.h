/* The two fields that are used most, in assembly for the Cortex-M0. */
#ifndef GC_KERNELS_FIELDS_ARMV6M_FIELDS_H
#define GC_KERNELS_FIELDS_ARMV6M_FIELDS_H

#include "kernels/fields/field.h"

#ifdef __ARM_ARCH_6M__

/* The field of P-256, with the residues of modular.h. */
gc_field_binary gc_armv6m_p256_add, gc_armv6m_p256_subtract, gc_armv6m_p256_multiply;

/* Modulo t^233 + t^74 + 1. */
gc_reduction gc_armv6m_reduce_233;

#endif
#endif
