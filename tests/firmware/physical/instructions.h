/* The instructions of ARMv6-M, without exceptions: what would raise one ends the run. Each loop
 * that includes this gets its own copy, with only the bookkeeping that it uses.
 *
 * The includer first defines a `board`, with peek, poke, board_sleep and board_stand_in. */
#ifndef INSTRUCTIONS_H
#define INSTRUCTIONS_H

#include <stdbool.h>
#include <stdint.h>

#define INLINE __attribute__((always_inline)) static inline

enum {
    WFI = 0xBF30
};

/* It is told of each access to data, before that happens. To write a part of a word is to read it.
 */
typedef void watcher(void *context, uint32_t address, bool reads, bool writes);

typedef struct {
    board *b;
    uint32_t next;   /* the address of the instruction to follow */
    uint32_t weight; /* of what this one wrote to registers */
    watcher *watch;
    void *context;
} step;

INLINE uint32_t load(step *s, uint32_t address, uint32_t size)
{
    if (s->watch) {
        s->watch(s->context, address, true, false);
    }
    return peek(s->b, address, size);
}

INLINE void store(step *s, uint32_t address, uint32_t size, uint32_t value)
{
    if (s->watch) {
        s->watch(s->context, address, size < 4, true);
    }
    poke(s->b, address, size, value);
}

INLINE void set(step *s, uint32_t index, uint32_t value)
{
    s->b->r[index] = value;
    s->weight += (uint32_t)__builtin_popcount(value);
}

INLINE uint32_t flagged(board *b, uint32_t value)
{
    b->n = value >> 31;
    b->z = value == 0;
    return value;
}

INLINE uint32_t add(board *b, uint32_t x, uint32_t y, uint32_t carry)
{
    const uint64_t wide = (uint64_t)x + y + carry;
    const uint32_t sum = (uint32_t)wide;
    b->c = (uint32_t)(wide >> 32);
    b->v = ((x ^ sum) & (y ^ sum)) >> 31;
    return flagged(b, sum);
}

INLINE uint32_t shift_left(board *b, uint32_t x, uint32_t count)
{
    const uint64_t wide = (uint64_t)x << (count < 33 ? count : 33);
    b->c = count ? wide >> 32 & 1 : b->c;
    return flagged(b, (uint32_t)wide);
}

/* x has been extended with zeros, or with its sign. */
INLINE uint32_t shift_right(board *b, int64_t x, uint32_t count)
{
    const int64_t wide = x * 2 >> (count < 33 ? count : 33);
    b->c = count ? (uint32_t)wide & 1 : b->c;
    return flagged(b, (uint32_t)(wide >> 1));
}

INLINE uint32_t rotate(board *b, uint32_t x, uint32_t count)
{
    x = x >> count % 32 | x << (32 - count % 32) % 32;
    b->c = count ? x >> 31 : b->c;
    return flagged(b, x);
}

INLINE void compute(step *s, uint32_t op)
{
    board *b = s->b;
    const uint32_t d = op & 7, x = b->r[d], y = b->r[op >> 3 & 7];
    // clang-format off
    switch (op >> 6 & 15) {
    case 0: set(s, d, flagged(b, x & y)); break;
    case 1: set(s, d, flagged(b, x ^ y)); break;
    case 2: set(s, d, shift_left(b, x, y & 255)); break;
    case 3: set(s, d, shift_right(b, x, y & 255)); break;
    case 4: set(s, d, shift_right(b, (int32_t)x, y & 255)); break;
    case 5: set(s, d, add(b, x, y, b->c)); break;
    case 6: set(s, d, add(b, x, ~y, b->c)); break;
    case 7: set(s, d, rotate(b, x, y & 255)); break;
    case 8: flagged(b, x & y); break;
    case 9: set(s, d, add(b, 0, ~y, 1)); break;
    case 10: add(b, x, ~y, 1); break;
    case 11: add(b, x, y, 0); break;
    case 12: set(s, d, flagged(b, x | y)); break;
    case 13: set(s, d, flagged(b, x * y)); break;
    case 14: set(s, d, flagged(b, x & ~y)); break;
    default: set(s, d, flagged(b, ~y)); break;
    }
    // clang-format on
}

INLINE void jump(step *s, uint32_t target)
{
    s->next = target & ~1U;
    if (target % 2 == 0) {
        s->b->state = CRASHED;
    }
}

INLINE void use_high_registers(step *s, uint32_t op)
{
    board *b = s->b;
    const uint32_t d = (op & 7) | (op >> 4 & 8), y = b->r[op >> 3 & 15], kind = op >> 8 & 3;
    const uint32_t value = kind == 0 ? b->r[d] + y : y;
    if (kind == 1) {
        add(b, b->r[d], ~y, 1);
    } else if (kind == 3) {
        if (op & 0x80) {
            set(s, LR, s->next | 1);
        }
        jump(s, y);
    } else if (d == PC) {
        s->next = value & ~1U;
    } else {
        set(s, d, d == SP ? value & ~3U : value);
    }
}

INLINE uint32_t store_many(step *s, uint32_t address, uint32_t list)
{
    for (; list; list &= list - 1, address += 4) {
        store(s, address, 4, s->b->r[__builtin_ctz(list)]);
    }
    return address;
}

INLINE uint32_t load_many(step *s, uint32_t address, uint32_t list)
{
    for (; list; list &= list - 1, address += 4) {
        set(s, (uint32_t)__builtin_ctz(list), load(s, address, 4));
    }
    return address;
}

INLINE void do_the_rest(step *s, uint32_t op)
{
    board *b = s->b;
    const uint32_t d = op & 7, y = b->r[op >> 3 & 7], list = (op & 255) | (op & 256) << 6;
    // clang-format off
    switch (op >> 6 & 63) {
    case 0: case 1: b->r[SP] += 4 * (op & 127); break;
    case 2: case 3: b->r[SP] -= 4 * (op & 127); break;
    case 8: set(s, d, (uint32_t)(int16_t)y); break;
    case 9: set(s, d, (uint32_t)(int8_t)y); break;
    case 10: set(s, d, y & 0xFFFF); break;
    case 11: set(s, d, y & 0xFF); break;
    case 16 ... 23:
        b->r[SP] -= 4 * (uint32_t)__builtin_popcount(list);
        store_many(s, b->r[SP], list);
        break;
    case 25: break; /* masking interrupts, of which none come */
    case 40: set(s, d, __builtin_bswap32(y)); break;
    case 41: set(s, d, (y >> 8 & 0x00FF00FF) | (y & 0x00FF00FF) << 8); break;
    case 43: set(s, d, (uint32_t)(int16_t)__builtin_bswap16((uint16_t)y)); break;
    case 48 ... 55:
        b->r[SP] = load_many(s, b->r[SP], op & 255);
        if (op & 256) {
            jump(s, load(s, b->r[SP], 4));
            b->r[SP] += 4;
        }
        break;
    case 60 ... 63:
        if (op == WFI) {
            board_sleep(b);
        }
        break;
    default: b->state = CRASHED;
    }
    // clang-format on
}

INLINE bool holds(const board *b, uint32_t condition)
{
    // clang-format off
    switch (condition / 2) {
    case 0: return b->z != condition % 2;
    case 1: return b->c != condition % 2;
    case 2: return b->n != condition % 2;
    case 3: return b->v != condition % 2;
    case 4: return (b->c && !b->z) != condition % 2;
    case 5: return (b->n == b->v) != condition % 2;
    default: return (b->n == b->v && !b->z) != condition % 2;
    }
    // clang-format on
}

INLINE uint32_t extend(uint32_t value, uint32_t bits)
{
    return (uint32_t)((int32_t)(value << (32 - bits)) >> (32 - bits));
}

INLINE uint32_t call_offset(uint32_t high, uint32_t low)
{
    const uint32_t sign = high >> 10 & 1;
    const uint32_t top = sign << 2 | (~(low >> 13 ^ sign) & 1) << 1 | (~(low >> 11 ^ sign) & 1);
    return extend(top << 22 | (high & 0x3FF) << 12 | (low & 0x7FF) << 1, 25);
}

/* BL. The others are barriers, and moves to and from the mask of interrupts. */
INLINE void do_wide(step *s, uint32_t op)
{
    const uint32_t low = peek(s->b, s->next, 2);
    s->next += 2;
    if ((low & 0xD000) == 0xD000) {
        set(s, LR, s->next | 1);
        s->next += call_offset(op, low);
    } else if (op == 0xF3EF) {
        set(s, low >> 8 & 15, 1);
    } else if ((op & 0xFFC0) != 0xF380) {
        s->b->state = CRASHED;
    }
}

#define D (op & 7)
#define N (r[op >> 3 & 7])
#define M (r[op >> 6 & 7])
#define T (op >> 8 & 7)
#define IMM5 (op >> 6 & 31)
#define IMM8 (op & 255)

/* Returns the weight of its writes. */
INLINE uint32_t execute(board *b, uint32_t *pc, watcher *watch, void *context)
{
    uint32_t *r = b->r;
    const uint32_t op = peek(b, *pc, 2);
    step here = {b, *pc + 2, 0, watch, context}, *s = &here;
    r[PC] = *pc + 4;
    // clang-format off
    switch (op >> 9) {
    case 0 ... 3: set(s, D, shift_left(b, N, IMM5)); break;
    case 4 ... 7: set(s, D, shift_right(b, N, IMM5 ? IMM5 : 32)); break;
    case 8 ... 11: set(s, D, shift_right(b, (int32_t)N, IMM5 ? IMM5 : 32)); break;
    case 12: set(s, D, add(b, N, M, 0)); break;
    case 13: set(s, D, add(b, N, ~M, 1)); break;
    case 14: set(s, D, add(b, N, op >> 6 & 7, 0)); break;
    case 15: set(s, D, add(b, N, ~(op >> 6 & 7), 1)); break;
    case 16 ... 19: set(s, T, flagged(b, IMM8)); break;
    case 20 ... 23: add(b, r[T], ~IMM8, 1); break;
    case 24 ... 27: set(s, T, add(b, r[T], IMM8, 0)); break;
    case 28 ... 31: set(s, T, add(b, r[T], ~IMM8, 1)); break;
    case 32: case 33: compute(s, op); break;
    case 34: case 35: use_high_registers(s, op); break;
    case 36 ... 39: set(s, T, load(s, (r[PC] & ~3U) + 4 * IMM8, 4)); break;
    case 40: store(s, N + M, 4, r[D]); break;
    case 41: store(s, N + M, 2, r[D]); break;
    case 42: store(s, N + M, 1, r[D]); break;
    case 43: set(s, D, extend(load(s, N + M, 1), 8)); break;
    case 44: set(s, D, load(s, N + M, 4)); break;
    case 45: set(s, D, load(s, N + M, 2)); break;
    case 46: set(s, D, load(s, N + M, 1)); break;
    case 47: set(s, D, extend(load(s, N + M, 2), 16)); break;
    case 48 ... 51: store(s, N + 4 * IMM5, 4, r[D]); break;
    case 52 ... 55: set(s, D, load(s, N + 4 * IMM5, 4)); break;
    case 56 ... 59: store(s, N + IMM5, 1, r[D]); break;
    case 60 ... 63: set(s, D, load(s, N + IMM5, 1)); break;
    case 64 ... 67: store(s, N + 2 * IMM5, 2, r[D]); break;
    case 68 ... 71: set(s, D, load(s, N + 2 * IMM5, 2)); break;
    case 72 ... 75: store(s, r[SP] + 4 * IMM8, 4, r[T]); break;
    case 76 ... 79: set(s, T, load(s, r[SP] + 4 * IMM8, 4)); break;
    case 80 ... 83: set(s, T, (r[PC] & ~3U) + 4 * IMM8); break;
    case 84 ... 87: set(s, T, r[SP] + 4 * IMM8); break;
    case 88 ... 95: do_the_rest(s, op); break;
    case 96 ... 99: r[T] = store_many(s, r[T], IMM8); break;
    case 100 ... 103: {
        const uint32_t end = load_many(s, r[T], IMM8);
        r[T] = op >> T & 1 ? r[T] : end;
        break;
    }
    case 104 ... 110:
        s->next = holds(b, op >> 8 & 15) ? r[PC] + extend(op << 1, 9) : s->next;
        break;
    case 111:
        board_stand_in(b, op >> 8 & 1 ? IMM8 : 0);
        s->next = r[LR] & ~1U;
        break;
    case 112 ... 115: s->next = r[PC] + extend(op << 1, 12); break;
    case 120 ... 123: do_wide(s, op); break;
    default: b->state = CRASHED;
    }
    // clang-format on
    *pc = s->next;
    return s->weight;
}

#endif
