"""NTRU and NSS keys for tests. Their numbers are arbitrary, and differ so that a swap shows."""

from gausscard import ntru

VECTOR = ntru.Vector(bytes([1, 2, 3, 4, 127]))

NTRU = ntru.NtruParameters(
    5, 128, ntru.Polynomial((2, 1), 3), "sha1", 80, ntru.Sampling(8, "sha256", (72,))
)
BOUNDS = ntru.NssBounds(
    l2_norm=(10, 11),
    l_infinity=((-1, 1), (-2, 2), (-3, 3), (-4, 4)),
    deviation=(20, 21, 22, 23),
    total_deviation=(30, 31, 32, 33),
)
NSS = ntru.NssParameters(5, 128, 3, BOUNDS, "sha384", ntru.Sampling(9, "sha512", (6, 7, 8)))

EXPLICIT_KEYS = [
    ntru.PublicKey("NTRU", NTRU, VECTOR, (7,)),
    ntru.PublicKey("NSS", NSS, VECTOR, (7,)),
]
