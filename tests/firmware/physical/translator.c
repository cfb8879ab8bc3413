/* r0 to r7 live in R8 to R15, and the other registers and the flags in the board. A flag is stored
 * only if the block reads it or leaves it, so the board is exact between blocks. */
#include "translator.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "instructions.h"
#include "x86.h"

#ifdef __x86_64__
#define HOST_IS_X86 true
#else
#define HOST_IS_X86 false
#endif

// clang-format off
enum { BOARD = EBX, STACK = EDX, BUDGET = EBP, ADDRESS = ESI, BLOCKS = EDI };
enum { FLAG_N = 1, FLAG_Z = 2, FLAG_C = 4, FLAG_V = 8, FLAGS_NZ = 3, FLAGS_NZC = 7, FLAGS = 15 };
// clang-format on

enum {
    BLOCK_BYTES = 256, /* no block goes on past a multiple of this */
    LONGEST_BLOCK = BLOCK_BYTES / 2,
    AREA_BYTES = 16 << 20,
    SPARE_BYTES = 256 * LONGEST_BLOCK,
};

typedef uint64_t entry_point(board *b, uint64_t budget, const uint8_t **blocks);

/* What is seldom run goes to the cold area. */
typedef struct translation {
    uint8_t *area, *hot, *cold;
    const uint8_t *leave;   /* it takes the next instruction's address in ADDRESS */
    const uint8_t **blocks; /* for each halfword: its block, or `leave` */
    bool *stops;
    bool is_stale;
} translation;

/* A block is translated twice: the first time shows its length, and what flags each step needs. */
typedef struct {
    translation *t;
    board *b;
    uint32_t pc, step, length;
    uint8_t sets[LONGEST_BLOCK], uses[LONGEST_BLOCK], live[LONGEST_BLOCK];
} block;

typedef enum {
    GOES_ON,
    ENDS,
    IS_LEFT, /* to the interpreter. Nothing was written. */
} verdict;

#define HOT (&k->t->hot)
#define COLD (&k->t->cold)

static operand kept(unsigned index)
{
    return at(BOARD, 4 * index);
}

static operand guest(unsigned index)
{
    return index < 8 ? in(R8 + index) : index == SP ? in(STACK) : kept(index);
}

static operand flag(unsigned which)
{
    return kept(16 + (unsigned)__builtin_ctz(which));
}

/* ARM's carry after a subtraction is the opposite of x86's. */
static void set_flags(block *k, unsigned flags, bool subtracted)
{
    const unsigned conditions[] = {NEGATIVE, ZERO, subtracted ? NOT_BELOW : BELOW, OVERFLOWS};
    k->sets[k->step] |= (uint8_t)flags;
    for (unsigned i = 0; i < 4; i++) {
        if (flags & k->live[k->step] & 1U << i) {
            x86(HOT, SET_IF + conditions[i], 0, flag(1U << i));
        }
    }
}

static void set_flags_by(block *k, unsigned reg)
{
    if (k->live[k->step] & FLAGS_NZ) {
        x86(HOT, TEST, reg, in(reg));
    }
    set_flags(k, FLAGS_NZ, false);
}

static void get_flag(block *k, unsigned reg, unsigned which)
{
    k->uses[k->step] |= (uint8_t)which;
    x86(HOT, LOAD_BYTE, reg, flag(which));
}

static void move(block *k, unsigned to, unsigned from)
{
    if (to != from) {
        x86(HOT, LOAD, to, in(from));
    }
}

/* Cold code that hands this instruction to the interpreter. */
static const uint8_t *give_up(block *k)
{
    const uint8_t *start = k->t->cold;
    x86_compute_with(COLD, WIDE | ADD, in(BUDGET), k->length - k->step);
    x86_set(COLD, in(ADDRESS), k->pc);
    x86_jump(COLD, ALWAYS, k->t->leave);
    return start;
}

static verdict go_to(block *k, uint32_t target)
{
    const uint32_t offset = target - k->b->chip->code_start;
    x86_set(HOT, in(ADDRESS), target);
    if (offset < k->b->chip->code_bytes) {
        x86(HOT, INDIRECT, 4, at(BLOCKS, offset / 2 * 8));
    } else {
        x86_jump(HOT, ALWAYS, k->t->leave);
    }
    return ENDS;
}

/* Looks up the block of ADDRESS, which is even. */
static void dispatch(uint8_t **out, const translation *t, const chip *c)
{
    x86(out, LEA, EAX, at(ADDRESS, -c->code_start));
    x86_compute_with(out, CMP, in(EAX), c->code_bytes);
    x86_jump(out, NOT_BELOW, t->leave);
    x86(out, INDIRECT, 4, (operand){1, BLOCKS, EAX, 2, 0});
}

static void expect_thumb(block *k, operand target)
{
    x86(HOT, LOAD, ADDRESS, target);
    x86_shift(HOT, SHR, ADDRESS, 1);
    x86_jump(HOT, NOT_BELOW, give_up(k));
    x86_shift(HOT, SHL, ADDRESS, 1);
}

/* EAX = which unit of a window the address is. The rotation puts a misaligned one out of range. */
static void locate(uint8_t **out, operand address, uint32_t start, uint32_t bytes, unsigned scale,
                   unsigned units, const uint8_t *otherwise)
{
    address.offset -= start;
    x86(out, LEA, EAX, address);
    if (scale > 0) {
        x86_shift(out, ROR, EAX, scale);
    }
    x86_compute_with(out, CMP, in(EAX), bytes > 0 ? (bytes >> scale) - (units - 1) : 0);
    x86_jump(out, NOT_BELOW, otherwise);
}

/* Where these units lie in the board. Reads try RAM and then flash. Writes try the RAM below any
 * code, and then that above it. */
static operand memory(block *k, operand address, unsigned scale, unsigned units, bool writes)
{
    const chip *c = k->b->chip;
    const bool has_code = c->code_start - RAM_START < c->ram_bytes;
    const uint32_t below = has_code ? c->code_start - RAM_START : c->ram_bytes;
    const uint32_t above = has_code ? below + c->code_bytes : c->ram_bytes;
    const uint8_t *neither = give_up(k);
    locate(HOT, address, RAM_START, writes ? below : c->ram_bytes, scale, units, k->t->cold);
    if (writes) {
        locate(COLD, address, RAM_START + above, c->ram_bytes - above, scale, units, neither);
    } else {
        locate(COLD, address, c->flash_start, c->flash_bytes, scale, units, neither);
    }
    x86_compute_with(COLD, ADD, in(EAX), (writes ? above : MAX_RAM_BYTES) >> scale);
    x86_jump(COLD, ALWAYS, k->t->hot);
    return (operand){1, BOARD, EAX, scale, offsetof(board, ram)};
}

/* The kinds are numbered as in the instructions with two registers for an address. */
static verdict transfer(block *k, unsigned kind, unsigned reg, operand address)
{
    static const unsigned CODES[] = {STORE, STORE | HALF, STORE_BYTE, LOAD_SIGNED_BYTE,
                                     LOAD,  LOAD_HALF,    LOAD_BYTE,  LOAD_SIGNED_HALF};
    static const unsigned SCALES[] = {2, 1, 0, 0, 2, 1, 0, 1};
    x86(HOT, CODES[kind], reg, memory(k, address, SCALES[kind], 1, kind < 3));
    return GOES_ON;
}

static verdict transfer_many(block *k, unsigned base, unsigned list, bool writes)
{
    const unsigned count = (unsigned)__builtin_popcount(list), pointer = guest(base).base;
    const bool pushes = writes && base == SP;
    if (count == 0) {
        return IS_LEFT;
    }
    operand word = memory(k, at(pointer, pushes ? 0 - 4 * count : 0), 2, count, writes);
    if (list >> PC) {
        expect_thumb(k, (operand){1, BOARD, EAX, 2, word.offset + 4 * (count - 1)});
    }
    for (unsigned i = 0; i < 8; i++) {
        if (list >> i & 1) {
            x86(HOT, writes ? STORE : LOAD, R8 + i, word);
            word.offset += 4;
        }
    }
    if (list >> LR & 1) {
        x86(HOT, LOAD, ECX, guest(LR));
        x86(HOT, STORE, ECX, word);
    }
    if (writes || !(list >> base & 1)) {
        x86_compute_with(HOT, pushes ? SUB : ADD, in(pointer), 4 * count);
    }
    if (list >> PC) {
        dispatch(HOT, k->t, k->b->chip);
    }
    return list >> PC ? ENDS : GOES_ON;
}

static verdict shift_by_constant(block *k, unsigned row, unsigned d, unsigned n, unsigned count)
{
    if (count == 0 && row != SHL) {
        return IS_LEFT;
    }
    move(k, d, n);
    if (count == 0) {
        set_flags_by(k, d);
    } else {
        x86_shift(HOT, row, d, count);
        set_flags(k, FLAGS_NZC, false);
    }
    return GOES_ON;
}

/* Only counts from 1 to 31 mean the same on both processors. One of 0 keeps the carry. */
static void shift_by_register(block *k, unsigned row, unsigned d, unsigned count)
{
    k->uses[k->step] |= k->live[k->step] & FLAG_C;
    x86(HOT, LEA, ECX, at(count, -1U));
    x86_compute_with(HOT, CMP, in(ECX), 31);
    x86_jump(HOT, NOT_BELOW, give_up(k));
    move(k, ECX, count);
    x86(HOT, SHIFT_BY_CL, row, in(d));
    set_flags(k, FLAG_C, false);
    set_flags_by(k, d);
}

static void combine(block *k, unsigned row, unsigned d, operand other)
{
    if (row == ADC || row == SBB) {
        get_flag(k, EAX, FLAG_C);
        x86_compute_with(HOT, row == ADC ? ADD : CMP, in(EAX), row == ADC ? -1U : 1);
    }
    x86_compute(HOT, row, d, other);
    const bool is_logic = row == AND || row == OR || row == XOR;
    set_flags(k, is_logic ? FLAGS_NZ : FLAGS, row != ADD && row != ADC);
}

static verdict combine_into(block *k, unsigned row, unsigned d, unsigned n, unsigned m)
{
    const unsigned result = d == m ? EAX : d;
    move(k, result, n);
    combine(k, row, result, in(m));
    move(k, d, result);
    return GOES_ON;
}

static verdict combine_with(block *k, unsigned row, unsigned d, unsigned n, uint32_t constant)
{
    move(k, d, n);
    x86_compute_with(HOT, row, in(d), constant);
    set_flags(k, FLAGS, row != ADD);
    return GOES_ON;
}

static unsigned inverted(block *k, unsigned to, unsigned from)
{
    move(k, to, from);
    x86(HOT, UNARY, 2, in(to));
    return to;
}

static verdict translate_arithmetic(block *k, uint32_t op)
{
    const unsigned d = R8 + (op & 7), m = R8 + (op >> 3 & 7);
    // clang-format off
    switch (op >> 6 & 15) {
    case 0: combine(k, AND, d, in(m)); break;
    case 1: combine(k, XOR, d, in(m)); break;
    case 2: shift_by_register(k, SHL, d, m); break;
    case 3: shift_by_register(k, SHR, d, m); break;
    case 4: shift_by_register(k, SAR, d, m); break;
    case 5: combine(k, ADC, d, in(m)); break;
    case 6: combine(k, SBB, d, in(m)); break;
    case 7: shift_by_register(k, ROR, d, m); break;
    case 8: combine_into(k, AND, EAX, d, m); break;
    case 9: x86_set(HOT, in(EAX), 0); combine(k, SUB, EAX, in(m)); move(k, d, EAX); break;
    case 10: combine(k, CMP, d, in(m)); break;
    case 11: combine_into(k, ADD, EAX, d, m); break;
    case 12: combine(k, OR, d, in(m)); break;
    case 13: x86(HOT, IMUL, d, in(m)); set_flags_by(k, d); break;
    case 14: combine(k, AND, d, in(inverted(k, EAX, m))); break;
    default: set_flags_by(k, inverted(k, d, m)); break;
    }
    // clang-format on
    return GOES_ON;
}

static verdict translate_high_registers(block *k, uint32_t op)
{
    const unsigned d = (op & 7) | (op >> 4 & 8), m = op >> 3 & 15, kind = op >> 8 & 3;
    if (m == PC || (kind != 3 && d == PC)) {
        return IS_LEFT;
    }
    if (kind == 3) {
        expect_thumb(k, guest(m));
        if (op & 0x80) {
            x86_set(HOT, guest(LR), k->pc + 3);
        }
        dispatch(HOT, k->t, k->b->chip);
        return ENDS;
    }
    x86(HOT, LOAD, EAX, guest(kind == 2 ? m : d));
    if (kind == 1) {
        combine(k, CMP, EAX, guest(m));
        return GOES_ON;
    }
    if (kind == 0) {
        x86_compute(HOT, ADD, EAX, guest(m));
    }
    if (d == SP) {
        x86_compute_with(HOT, AND, in(EAX), ~3U);
    }
    x86(HOT, STORE, EAX, guest(d));
    return GOES_ON;
}

static verdict translate_the_rest(block *k, uint32_t op)
{
    const unsigned d = R8 + (op & 7), m = R8 + (op >> 3 & 7);
    // clang-format off
    switch (op >> 6 & 63) {
    case 0: case 1: x86_compute_with(HOT, ADD, in(STACK), 4 * (op & 127)); break;
    case 2: case 3: x86_compute_with(HOT, SUB, in(STACK), 4 * (op & 127)); break;
    case 8: x86(HOT, LOAD_SIGNED_HALF, d, in(m)); break;
    case 9: x86(HOT, LOAD_SIGNED_BYTE, d, in(m)); break;
    case 10: x86(HOT, LOAD_HALF, d, in(m)); break;
    case 11: x86(HOT, LOAD_BYTE, d, in(m)); break;
    case 16 ... 23: return transfer_many(k, SP, (op & 255) | (op & 256) << 6, true);
    case 48 ... 55: return transfer_many(k, SP, (op & 255) | (op & 256) << 7, false);
    case 40: move(k, d, m); x86_bytes(HOT, 0xC80F41 + (d % 8 << 16), 3); break; /* BSWAP */
    default: return IS_LEFT;
    }
    // clang-format on
    return GOES_ON;
}

static verdict branch_if(block *k, unsigned condition, uint32_t target)
{
    static const unsigned FIRST[] = {FLAG_Z, FLAG_C, FLAG_N, FLAG_V, FLAG_C, FLAG_N, FLAG_N};
    const unsigned pair = condition / 2;
    get_flag(k, EAX, FIRST[pair]);
    if (pair >= 5) {
        get_flag(k, ECX, FLAG_V);
        x86_compute(HOT, XOR, EAX, in(ECX));
        x86_compute_with(HOT, XOR, in(EAX), 1);
    }
    if (pair == 4 || pair == 6) {
        get_flag(k, ECX, FLAG_Z);
        x86_compute(HOT, AND, EAX, in(inverted(k, ECX, ECX)));
    }
    x86(HOT, TEST, EAX, in(EAX));
    uint8_t *jump = k->t->hot;
    x86_jump(HOT, ZERO, jump);
    go_to(k, target);
    x86_jump(&jump, condition % 2 ? NOT_ZERO : ZERO, k->t->hot);
    return go_to(k, k->pc + 2);
}

static bool is_code(const chip *c, uint32_t address, uint32_t size)
{
    return address - c->code_start <= c->code_bytes - size;
}

static verdict call(block *k, uint32_t op)
{
    const uint32_t low = is_code(k->b->chip, k->pc, 4) ? peek(k->b, k->pc + 2, 2) : 0;
    if ((low & 0xD000) != 0xD000) {
        return IS_LEFT;
    }
    x86_set(HOT, guest(LR), k->pc + 5);
    return go_to(k, k->pc + 4 + call_offset(op, low));
}

static verdict translate_instruction(block *k, uint32_t op)
{
    const unsigned d = R8 + D, n = R8 + (op >> 3 & 7), m = R8 + (op >> 6 & 7), t = R8 + T;
    const uint32_t near = ((k->pc + 4) & ~3U) + 4 * IMM8;
    // clang-format off
    switch (op >> 9) {
    case 0 ... 3: return shift_by_constant(k, SHL, d, n, IMM5);
    case 4 ... 7: return shift_by_constant(k, SHR, d, n, IMM5);
    case 8 ... 11: return shift_by_constant(k, SAR, d, n, IMM5);
    case 12: return combine_into(k, ADD, d, n, m);
    case 13: return combine_into(k, SUB, d, n, m);
    case 14: return combine_with(k, ADD, d, n, op >> 6 & 7);
    case 15: return combine_with(k, SUB, d, n, op >> 6 & 7);
    case 16 ... 19: x86_set(HOT, in(t), IMM8); set_flags_by(k, t); return GOES_ON;
    case 20 ... 23: return combine_with(k, CMP, t, t, IMM8);
    case 24 ... 27: return combine_with(k, ADD, t, t, IMM8);
    case 28 ... 31: return combine_with(k, SUB, t, t, IMM8);
    case 32: case 33: return translate_arithmetic(k, op);
    case 34: case 35: return translate_high_registers(k, op);
    case 36 ... 39:
        if (!is_code(k->b->chip, near, 4)) {
            return IS_LEFT;
        }
        x86_set(HOT, in(t), peek(k->b, near, 4));
        return GOES_ON;
    case 40 ... 47: return transfer(k, op >> 9 & 7, d, (operand){1, n, m, 0, 0});
    case 48 ... 55: return transfer(k, op >> 9 & 4, d, at(n, 4 * IMM5));
    case 56 ... 63: return transfer(k, (op >> 9 & 4) + 2, d, at(n, IMM5));
    case 64 ... 71: return transfer(k, (op >> 9 & 4) + 1, d, at(n, 2 * IMM5));
    case 72 ... 79: return transfer(k, op >> 9 & 4, t, at(STACK, 4 * IMM8));
    case 80 ... 83: x86_set(HOT, in(t), near); return GOES_ON;
    case 84 ... 87: x86(HOT, LEA, t, at(STACK, 4 * IMM8)); return GOES_ON;
    case 88 ... 95: return translate_the_rest(k, op);
    case 96 ... 103: return transfer_many(k, T, IMM8, op >> 9 < 100);
    case 104 ... 110: return branch_if(k, op >> 8 & 15, k->pc + 4 + extend(op << 1, 9));
    case 112 ... 115: return go_to(k, k->pc + 4 + extend(op << 1, 12));
    case 120 ... 123: return call(k, op);
    default: return IS_LEFT;
    }
    // clang-format on
}

/* Returns the number of instructions. */
static uint32_t write_block(block *k)
{
    const chip *c = k->b->chip;
    k->pc = k->b->r[PC];
    k->step = 0;
    x86_compute_with(HOT, WIDE | SUB, in(BUDGET), k->length);
    x86_jump(HOT, BELOW, give_up(k));
    verdict last;
    do {
        last = translate_instruction(k, peek(k->b, k->pc, 2));
        k->step += last != IS_LEFT;
        k->pc += last != IS_LEFT ? 2 : 0;
    } while (last == GOES_ON && k->pc % BLOCK_BYTES != 0 && is_code(c, k->pc, 2) &&
             !k->t->stops[(k->pc - c->code_start) / 2]);
    if (last != ENDS) {
        go_to(k, k->pc);
    }
    return k->step;
}

static const uint8_t *translate_block(translation *t, board *b)
{
    const translation before = *t;
    block k = {.t = t, .b = b};
    memset(k.live, FLAGS, sizeof k.live);
    k.length = write_block(&k);
    for (uint32_t i = k.length; i-- > 1;) {
        k.live[i - 1] = (uint8_t)((k.live[i] & ~k.sets[i]) | k.uses[i]);
    }
    *t = before;
    return k.length > 0 && write_block(&k) ? before.hot : t->leave;
}

/* Drops every block, and writes the ways out and in. The way in has the start of the area. */
static void start_afresh(translation *t, const chip *c)
{
    static const unsigned SAVED[] = {EBX, EBP, R12, R13, R14, R15}, COUNT = 6;
    t->leave = t->cold = t->area + AREA_BYTES;
    for (unsigned i = 0; i < 8; i++) {
        x86(&t->cold, STORE, R8 + i, kept(i));
    }
    x86(&t->cold, STORE, STACK, kept(SP));
    x86(&t->cold, STORE, ADDRESS, kept(PC));
    x86(&t->cold, WIDE | LOAD, EAX, in(BUDGET));
    for (unsigned i = COUNT; i-- > 0;) {
        x86(&t->cold, 0x8F, 0, in(SAVED[i])); /* POP */
    }
    x86_bytes(&t->cold, 0xC3, 1); /* RET */

    t->hot = t->area;
    for (unsigned i = 0; i < COUNT; i++) {
        x86(&t->hot, INDIRECT, 6, in(SAVED[i])); /* PUSH */
    }
    x86(&t->hot, WIDE | LOAD, BOARD, in(EDI));
    x86(&t->hot, WIDE | LOAD, BUDGET, in(ESI));
    x86(&t->hot, WIDE | LOAD, BLOCKS, in(EDX));
    for (unsigned i = 0; i < 8; i++) {
        x86(&t->hot, LOAD, R8 + i, kept(i));
    }
    x86(&t->hot, LOAD, STACK, kept(SP));
    x86(&t->hot, LOAD, ADDRESS, kept(PC));
    dispatch(&t->hot, t, c);
    for (size_t i = 0; i < c->code_bytes / 2; i++) {
        t->blocks[i] = t->leave;
    }
    t->is_stale = false;
}

/* Null where the host cannot run them. */
static translation *translations_of(chip *c)
{
    if (c->translations != NULL || !HOST_IS_X86 || c->is_interpreted) {
        return c->translations;
    }
    /* NOLINTNEXTLINE(clang-analyzer-security.MmapWriteExec): it writes the code that it runs */
    uint8_t *area = mmap(NULL, (size_t)4 * AREA_BYTES, PROT_READ | PROT_WRITE | PROT_EXEC,
                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED) {
        c->is_interpreted = true;
        return NULL;
    }
    const size_t halfwords = c->code_bytes / 2;
    const uint8_t **blocks = (const uint8_t **)calloc(2 * halfwords, sizeof *blocks);
    bool *stops = calloc(halfwords, 1);
    c->translations = calloc(2, sizeof *c->translations);
    if (blocks == NULL || stops == NULL || c->translations == NULL) {
        abort();
    }
    for (size_t i = 0; i < 2; i++) {
        c->translations[i] = (translation){.area = area + i * 2 * AREA_BYTES,
                                           .blocks = blocks + i * halfwords,
                                           .stops = stops,
                                           .is_stale = true};
    }
    return c->translations;
}

bool run_translated(board *b, uint64_t limit)
{
    if (translations_of(b->chip) == NULL) {
        return false;
    }
    translation *t = &b->chip->translations[b->around.code_changes > 0];
    const uint32_t i = (b->r[PC] - b->chip->code_start) / 2;
    if (limit < LONGEST_BLOCK || b->r[PC] % 2 != 0 || !is_code(b->chip, b->r[PC], 2) ||
        t->stops[i]) {
        return false;
    }
    if (t->is_stale || t->hot - t->area > AREA_BYTES - SPARE_BYTES ||
        t->cold - t->leave > AREA_BYTES - SPARE_BYTES) {
        start_afresh(t, b->chip);
    }
    if (t->blocks[i] == t->leave) {
        t->blocks[i] = translate_block(t, b);
    }
    if (t->blocks[i] == t->leave) {
        return false;
    }
    entry_point *enter;
    memcpy((void *)&enter, (void *)&t->area, sizeof enter);
    const uint64_t done = limit - enter(b, limit, t->blocks);
    b->steps += done;
    return done > 0;
}

void forget_changed_code(chip *c)
{
    if (c->translations != NULL) {
        c->translations[1].is_stale = true;
    }
}

void stop_at(chip *c, uint32_t address)
{
    translation *t = translations_of(c);
    if (t != NULL && address % 2 == 0 && is_code(c, address, 2)) {
        t->is_stale |= !t->stops[(address - c->code_start) / 2];
        t->stops[(address - c->code_start) / 2] = true;
    }
}

void stop_nowhere(chip *c)
{
    translation *t = translations_of(c);
    if (t != NULL) {
        memset(t->stops, 0, c->code_bytes / 2);
        t->is_stale = true;
    }
}
