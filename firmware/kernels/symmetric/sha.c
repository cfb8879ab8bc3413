/* The rounds of SHA-1, SHA-256 and SHA-512. */
#include "kernels/symmetric/sha.h"

#include "kernels/numbers/bytes.h"

const uint64_t gc_sha2_constants[80] = {
    0x428a2f98d728ae22, 0x7137449123ef65cd, 0xb5c0fbcfec4d3b2f, 0xe9b5dba58189dbbc,
    0x3956c25bf348b538, 0x59f111f1b605d019, 0x923f82a4af194f9b, 0xab1c5ed5da6d8118,
    0xd807aa98a3030242, 0x12835b0145706fbe, 0x243185be4ee4b28c, 0x550c7dc3d5ffb4e2,
    0x72be5d74f27b896f, 0x80deb1fe3b1696b1, 0x9bdc06a725c71235, 0xc19bf174cf692694,
    0xe49b69c19ef14ad2, 0xefbe4786384f25e3, 0x0fc19dc68b8cd5b5, 0x240ca1cc77ac9c65,
    0x2de92c6f592b0275, 0x4a7484aa6ea6e483, 0x5cb0a9dcbd41fbd4, 0x76f988da831153b5,
    0x983e5152ee66dfab, 0xa831c66d2db43210, 0xb00327c898fb213f, 0xbf597fc7beef0ee4,
    0xc6e00bf33da88fc2, 0xd5a79147930aa725, 0x06ca6351e003826f, 0x142929670a0e6e70,
    0x27b70a8546d22ffc, 0x2e1b21385c26c926, 0x4d2c6dfc5ac42aed, 0x53380d139d95b3df,
    0x650a73548baf63de, 0x766a0abb3c77b2a8, 0x81c2c92e47edaee6, 0x92722c851482353b,
    0xa2bfe8a14cf10364, 0xa81a664bbc423001, 0xc24b8b70d0f89791, 0xc76c51a30654be30,
    0xd192e819d6ef5218, 0xd69906245565a910, 0xf40e35855771202a, 0x106aa07032bbd1b8,
    0x19a4c116b8d2d0c8, 0x1e376c085141ab53, 0x2748774cdf8eeb99, 0x34b0bcb5e19b48a8,
    0x391c0cb3c5c95a63, 0x4ed8aa4ae3418acb, 0x5b9cca4f7763e373, 0x682e6ff3d6b2b8a3,
    0x748f82ee5defb2fc, 0x78a5636f43172f60, 0x84c87814a1f0ab72, 0x8cc702081a6439ec,
    0x90befffa23631e28, 0xa4506cebde82bde9, 0xbef9a3f7b2c67915, 0xc67178f2e372532b,
    0xca273eceea26619c, 0xd186b8c721c0c207, 0xeada7dd6cde0eb1e, 0xf57d4f7fee6ed178,
    0x06f067aa72176fba, 0x0a637dc5a2c898a6, 0x113f9804bef90dae, 0x1b710b35131c471b,
    0x28db77f523047d84, 0x32caab7b40c72493, 0x3c9ebe0a15c9bebc, 0x431d67c49c100d4c,
    0x4cc5d4becb3e42b6, 0x597f299cfc657e2a, 0x5fcb6fab3ad6faec, 0x6c44198c4a475817,
};

static uint32_t right32(uint32_t word, unsigned count)
{
    return word >> count | word << (32 - count);
}

static uint64_t right64(uint64_t word, unsigned count)
{
    return word >> count | word << (64 - count);
}

static uint32_t sha1_mix(size_t round, uint32_t b, uint32_t c, uint32_t d)
{
    switch (round / 20) {
    case 0:
        return (d ^ (b & (c ^ d))) + 0x5a827999;
    case 1:
        return (b ^ c ^ d) + 0x6ed9eba1;
    case 2:
        return ((b & c) | (d & (b | c))) + 0x8f1bbcdc;
    default:
        return (b ^ c ^ d) + 0xca62c1d6;
    }
}

static void sha1_compress(gc_hash_state *state, const uint8_t *block)
{
    uint32_t *sum = state->narrow;
    uint32_t w[16];
    uint32_t a = sum[0], b = sum[1], c = sum[2], d = sum[3], e = sum[4];
    for (size_t i = 0; i < 80; i++) {
        w[i % 16] =
            i < 16 ? gc_load32(block + 4 * i)
                   : right32(w[(i - 3) % 16] ^ w[(i - 8) % 16] ^ w[(i - 14) % 16] ^ w[i % 16], 31);
        const uint32_t next = right32(a, 27) + sha1_mix(i, b, c, d) + e + w[i % 16];
        e = d, d = c, c = right32(b, 2), b = a, a = next;
    }
    sum[0] += a, sum[1] += b, sum[2] += c, sum[3] += d, sum[4] += e;
}

/* Unrolled, the rounds neither move their variables nor index the schedule. That takes tens of
 * kilobytes, so it is for desktops. */
#if defined(__GNUC__) && UINTPTR_MAX > UINT32_MAX && defined(NDEBUG)
#define UNROLL_ROUNDS _Pragma("GCC unroll 80")
#else
#define UNROLL_ROUNDS
#endif

/* SHA-256 and SHA-512 are one algorithm, at two word sizes and with other rotations. */
#define SHA2_COMPRESS(word, sum, rounds, load, constant, sigma0, sigma1, sum0, sum1)               \
    word w[16];                                                                                    \
    word a = (sum)[0], b = (sum)[1], c = (sum)[2], d = (sum)[3];                                   \
    word e = (sum)[4], f = (sum)[5], g = (sum)[6], h = (sum)[7];                                   \
    UNROLL_ROUNDS for (size_t i = 0; i < (rounds); i++)                                            \
    {                                                                                              \
        if (i < 16) {                                                                              \
            w[i] = load(block + sizeof(word) * i);                                                 \
        } else {                                                                                   \
            w[i % 16] += sigma0(w[(i - 15) % 16]) + w[(i - 7) % 16] + sigma1(w[(i - 2) % 16]);     \
        }                                                                                          \
        const word t1 = h + sum1(e) + (g ^ (e & (f ^ g))) + constant(i) + w[i % 16];               \
        const word t2 = sum0(a) + ((a & b) | (c & (a | b)));                                       \
        h = g, g = f, f = e, e = d + t1, d = c, c = b, b = a, a = t1 + t2;                         \
    }                                                                                              \
    (sum)[0] += a, (sum)[1] += b, (sum)[2] += c, (sum)[3] += d;                                    \
    (sum)[4] += e, (sum)[5] += f, (sum)[6] += g, (sum)[7] += h

#define NARROW_CONSTANT(i) ((uint32_t)(gc_sha2_constants[i] >> 32))
#define NARROW_SIGMA0(x) (right32(x, 7) ^ right32(x, 18) ^ (x) >> 3)
#define NARROW_SIGMA1(x) (right32(x, 17) ^ right32(x, 19) ^ (x) >> 10)
#define NARROW_SUM0(x) (right32(x, 2) ^ right32(x, 13) ^ right32(x, 22))
#define NARROW_SUM1(x) (right32(x, 6) ^ right32(x, 11) ^ right32(x, 25))

#ifdef __ARM_ARCH_6M__

/* In armv6m_sha256.S. */
void sha256_compress(gc_hash_state *state, const uint8_t *block) __asm__("gc_armv6m_sha256");

#else

static void sha256_compress(gc_hash_state *state, const uint8_t *block)
{
    SHA2_COMPRESS(uint32_t, state->narrow, 64, gc_load32, NARROW_CONSTANT, NARROW_SIGMA0,
                  NARROW_SIGMA1, NARROW_SUM0, NARROW_SUM1);
}

#endif

#define WIDE_LOAD(bytes) ((uint64_t)gc_load32(bytes) << 32 | gc_load32((bytes) + 4))
#define WIDE_CONSTANT(i) gc_sha2_constants[i]
#define WIDE_SIGMA0(x) (right64(x, 1) ^ right64(x, 8) ^ (x) >> 7)
#define WIDE_SIGMA1(x) (right64(x, 19) ^ right64(x, 61) ^ (x) >> 6)
#define WIDE_SUM0(x) (right64(x, 28) ^ right64(x, 34) ^ right64(x, 39))
#define WIDE_SUM1(x) (right64(x, 14) ^ right64(x, 18) ^ right64(x, 41))

static void sha512_compress(gc_hash_state *state, const uint8_t *block)
{
    SHA2_COMPRESS(uint64_t, state->wide, 80, WIDE_LOAD, WIDE_CONSTANT, WIDE_SIGMA0, WIDE_SIGMA1,
                  WIDE_SUM0, WIDE_SUM1);
}

const gc_hash_algorithm gc_sha_algorithms[5] = {
    {20,
     64,
     {.narrow = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0}},
     sha1_compress},
    {28,
     64,
     {.narrow = {0xc1059ed8, 0x367cd507, 0x3070dd17, 0xf70e5939, 0xffc00b31, 0x68581511, 0x64f98fa7,
                 0xbefa4fa4}},
     sha256_compress},
    {32,
     64,
     {.narrow = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab,
                 0x5be0cd19}},
     sha256_compress},
    {48,
     128,
     {.wide = {0xcbbb9d5dc1059ed8, 0x629a292a367cd507, 0x9159015a3070dd17, 0x152fecd8f70e5939,
               0x67332667ffc00b31, 0x8eb44a8768581511, 0xdb0c2e0d64f98fa7, 0x47b5481dbefa4fa4}},
     sha512_compress},
    {64,
     128,
     {.wide = {0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1,
               0x510e527fade682d1, 0x9b05688c2b3e6c1f, 0x1f83d9abfb41bd6b, 0x5be0cd19137e2179}},
     sha512_compress},
};
