/* Fills a field's matrices, and gives it the methods that use them. */
#include "kernels/fast/binary/linear.h"

#include "kernels/fast/binary/routines.h"

/* The longest runs of squarings in an inversion or a half-trace, or nearly. */
static size_t frobenius_span(size_t matrix, const gc_field *field)
{
    return (field->degree - 1) >> (matrix + 1);
}

static void square_by_tables(gc_number *r, const gc_number *a, size_t count, const gc_field *field)
{
    for (size_t i = 0; i < GC_FROBENIUS_MATRICES && count > 1; i++) {
        if (count >= frobenius_span(i, field)) {
            count -= frobenius_span(i, field);
            field->fast.routines->convert(r, a, &field->fast.tables->frobenius[i], field->degree);
            a = r;
        }
    }
    field->fast.routines->square(r, a, count, field);
}

static gc_limb trace(const gc_number *a, const gc_field *field)
{
    gc_limb terms = 0;
    for (size_t i = 0; i < field->limbs; i++) {
        terms ^= a->limb[i] & field->fast.traces.limb[i];
    }
    return gc_parity(terms);
}

/* The traces of the powers of t are the power sums of f's roots, which Newton's identities give:
 * s_i = i e_i + e_1 s_(i-1) + ... + e_(i-1) s_1, where e_j is the coefficient of t^(m-j). */
static void find_traces(gc_field *field)
{
    const size_t m = field->degree;
    gc_number earlier = {{0}}; /* s_(i-j) at bit m - j */
    field->fast.traces = (gc_number){{m % 2}};
    for (size_t i = 1; i < m; i++) {
        gc_limb terms = i & gc_bit(field->fast.low.limb, m - i);
        for (size_t j = 0; j < field->limbs; j++) {
            terms ^= earlier.limb[j] & field->fast.low.limb[j];
        }
        gc_xor_bit(field->fast.traces.limb, i, gc_parity(terms));
        gc_xor_bit(earlier.limb, m, gc_parity(terms));
        gc_limbs_shift_right(earlier.limb, GC_LIMBS, earlier.limb, GC_LIMBS, 1);
    }
}

/* Sets row i of a matrix to `row`, or to 0 if that is null. */
static void set_row(gc_fast_matrix *matrix, size_t i, const gc_number *row, const gc_field *field)
{
    const size_t words = (size_t)field->fast.routines->shape.words;
    gc_limb *group = gc_fast_matrix_start(matrix) + i / 4 * 4 * words;
    for (size_t j = 0; j < words; j++) {
        group[4 * j + i % 4] = row && j < field->limbs ? row->limb[j] : 0;
    }
}

static void pad_rows(gc_fast_matrix *matrix, const gc_field *field)
{
    for (size_t i = field->degree; i % 4 != 0; i++) {
        set_row(matrix, i, NULL, field);
    }
}

static void lay_out(gc_fast_matrix *matrix, const gc_matrix *rows, const gc_field *field)
{
    for (size_t i = 0; i < field->degree; i++) {
        set_row(matrix, i, &rows->row[i], field);
    }
    pad_rows(matrix, field);
}

void gc_binary_attach_tables(gc_field *field, gc_fast_tables *tables)
{
    /* Squaring respects products, so the image of t^i is the i-th power of the image of t. */
    for (size_t matrix = 0; matrix < GC_FROBENIUS_MATRICES; matrix++) {
        gc_number image = {{2}}, power = field->one;
        field->methods.square(&image, &image, frobenius_span(matrix, field), field);
        for (size_t i = 0; i < field->degree; i++) {
            set_row(&tables->frobenius[matrix], i, &power, field);
            gc_mul(&power, &power, &image, field);
        }
        pad_rows(&tables->frobenius[matrix], field);
    }
    find_traces(field);
    field->fast.tables = tables;
    field->methods.square = square_by_tables;
    field->methods.sign_var = trace;
}

static void from_normal(gc_number *r, const gc_number *a, const gc_field *field)
{
    field->fast.routines->convert(r, a, &field->fast.tables->to_polynomial, field->degree);
}

static void to_normal(gc_number *r, const gc_number *a, const gc_field *field)
{
    field->fast.routines->convert(r, a, &field->fast.tables->to_normal, field->degree);
}

void gc_binary_attach_basis(gc_field *field, gc_fast_tables *tables)
{
    lay_out(&tables->to_polynomial, &tables->map.to_polynomial, field);
    lay_out(&tables->to_normal, &tables->map.to_normal, field);
    field->kind = GC_FIELD_NORMAL;
    field->methods.from_integer = from_normal;
    field->methods.to_integer = to_normal;
}

static void half_trace(gc_number *r, const gc_number *a, const gc_field *field)
{
    field->fast.routines->convert(r, a, &field->fast.tables->half_trace, field->degree);
}

/* Finds H(t^i) from the rows before it if the square of t^i, reduced, is below t^i. That spares
 * nearly half of the work, since H(a^2) + H(a) = a + Tr(a). */
static void half_trace_of_power(gc_number *r, size_t i, const gc_field *field)
{
    gc_number power = {{0}}, square = {{0}};
    gc_xor_bit(power.limb, i, 1);
    gc_sqr(&square, &power, field);
    if (gc_number_bits_var(&square) > i) {
        field->methods.solve_var(r, &power, field);
        return;
    }
    field->fast.routines->convert(r, &square, &field->fast.tables->half_trace, i);
    gc_xor_bit(r->limb, i, 1);
    gc_xor_bit(r->limb, 0, trace(&power, field));
}

void gc_binary_attach_half_trace(gc_field *field, gc_fast_tables *tables)
{
    for (size_t first = 0; first < field->degree; first += first == 0 ? 1 : 2) {
        gc_number row;
        half_trace_of_power(&row, first, field);
        set_row(&tables->half_trace, first, &row, field);
        for (size_t i = 2 * first; i > 0 && i < field->degree; i *= 2) { /* H(a^2) = H(a)^2 */
            gc_sqr(&row, &row, field);
            set_row(&tables->half_trace, i, &row, field);
        }
    }
    pad_rows(&tables->half_trace, field);
    field->methods.solve_var = half_trace;
}
