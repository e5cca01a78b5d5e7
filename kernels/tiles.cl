// What the kernels after maps.cl share, in OpenCL C 1.2: exact arithmetic, and the way that tiles come and go.
//
// Each kernel has a twin in src/maps, which says what the formulas mean. Those that give a result must stay the same
// operation for operation. A task comes as one array of words, which begins with the places of its sections.
//
// Oclgrind misreads a vector test that its optimiser inverts or widens to 1, so some formulas are written around that.

#pragma OPENCL FP_CONTRACT OFF

#define TILE 256
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define WITHIN(value, low, high) SMALLER(LARGER(value, low), high)
#define SECTION(type, number) ((__global const type *)(words + words[number]))

#if ROUNDS_CORRECTLY
#define SQRT(width, values) sqrt(values)
#define DIVIDE(width, a, b) ((a) / (b))
#else
// This device does not promise IEEE's roots and quotients, so they are worked out in integers. An inexact one is made
// odd, which then rounds as the true value would.
static long mantissa(float value) {
    return (as_int(value) & 0x7fffff) | 0x800000;
}

static int exponent(float value) {
    return (as_int(value) >> 23 & 0xff) - 150;
}

static float exact_root_1(float value) {
    if (value < FLT_MIN)
        return 0.0f;
    const int shift = 28 + (exponent(value) & 1);
    const long square = mantissa(value) << shift;
    long whole = (long)sqrt((float)square);
    while (whole * whole > square)
        whole--;
    while ((whole + 1) * (whole + 1) <= square)
        whole++;
    return ldexp(convert_float_rte((int)whole | (whole * whole != square)), (exponent(value) - shift) / 2);
}

// `b` is positive.
static float exact_quotient_1(float a, float b) {
    if (fabs(a) < FLT_MIN)
        return a;
    const long dividend = mantissa(a) << 27, whole = dividend / mantissa(b);
    const float digits = convert_float_rte((int)whole | (whole * mantissa(b) != dividend));
    return copysign(ldexp(digits, exponent(a) - exponent(b) - 27), a);
}

#define EXACT_FORMULAS(width)                                                                                      \
    static float##width exact_root_##width(float##width values) {                                                  \
        float lanes[width];                                                                                        \
        vstore##width(values, 0, lanes);                                                                           \
        for (int lane = 0; lane < width; lane++)                                                                   \
            lanes[lane] = exact_root_1(lanes[lane]);                                                               \
        return vload##width(0, lanes);                                                                             \
    }                                                                                                              \
                                                                                                                   \
    static float##width exact_quotient_##width(float##width a, float##width b) {                                   \
        float dividends[width], divisors[width];                                                                   \
        vstore##width(a, 0, dividends);                                                                            \
        vstore##width(b, 0, divisors);                                                                             \
        for (int lane = 0; lane < width; lane++)                                                                   \
            dividends[lane] = exact_quotient_1(dividends[lane], divisors[lane]);                                   \
        return vload##width(0, dividends);                                                                         \
    }

EXACT_FORMULAS(4)
EXACT_FORMULAS(8)
EXACT_FORMULAS(16)

#define SQRT(width, values) WIDE(exact_root_, width)(values)
#define DIVIDE(width, a, b) WIDE(exact_quotient_, width)(a, b)
#endif

#define ROOT(width, values) SQRT(width, LARGER(values, 0.0f))

// So that one macro can make a formula for one value and for a vector.
typedef float float1;
typedef int int1;

static bool any_of_1(int test) {
    return test != 0;
}

static bool any_of_4(int4 tests) {
    const int2 two = tests.lo | tests.hi;
    return (two.x | two.y) != 0;
}

static bool any_of_16(int16 tests) {
    const int8 eight = tests.lo | tests.hi;
    return any_of_4(eight.lo | eight.hi);
}

static float highest(float16 values) {
    const float8 eight = LARGER(values.lo, values.hi);
    const float4 four = LARGER(eight.lo, eight.hi);
    const float2 two = LARGER(four.lo, four.hi);
    return LARGER(two.x, two.y);
}

static int sum_of(int16 values) {
    const int8 eight = values.lo + values.hi;
    const int4 four = eight.lo + eight.hi;
    return four.x + four.y + four.z + four.w;
}

// The host defines SHARE: how many cells of stock, or tool sets, one work-item takes. It is 1 on a GPU, whose lanes are
// its work-items, and 16 on a processor, whose lanes are those of a vector.
#define NUMBERS ((int16)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15))
typedef WIDE(float, SHARE) Reals;
typedef WIDE(int, SHARE) Tests;
#if SHARE == 1
#define LOAD_SHARE(values) (*(values))
#define STORE_SHARE(share, values) (*(values) = (share))
#define BITS_OF(tests) ((tests) != 0)
#else
#define LOAD_SHARE(values) vload16(0, values)
#define STORE_SHARE(share, values) vstore16(share, 0, values)
#define BITS_OF(tests) sum_of((tests) & (int16)(1) << NUMBERS)
#endif

// A tile has one height, or else its place among the tiles of the next section.
typedef struct {
    float top;
    int detail;
} Heights;

enum { LEVEL = -1, UNCHANGED = -2 };

// Every task on tiles starts with these sections.
enum { HEIGHTS, DETAILS, OWN_SECTIONS };

// The centre of one of 4 x 4 squares, from the middle of them all.
static float2 centre_of(int square, float side_mm) {
    return (float2)((float)(square & 3) - 1.5f, (float)(square >> 2) - 1.5f) * side_mm;
}

static float16 load_cell(__global const float *tile, int cell) {
    __global const float *first = tile + (cell >> 2) * 64 + (cell & 3) * 4;
    return (float16)(vload4(0, first), vload4(4, first), vload4(8, first), vload4(12, first));
}

static float16 cell_of(__global const int *words, int section, int tile, int cell) {
    const Heights heights = SECTION(Heights, section)[tile];
    if (heights.detail == LEVEL)
        return heights.top;
    return load_cell(SECTION(float, section + 1) + heights.detail * TILE, cell);
}

static void store_cell(float16 values, __global float *tile, int cell) {
    __global float *first = tile + (cell >> 2) * 64 + (cell & 3) * 4;
    vstore4(values.lo.lo, 0, first);
    vstore4(values.lo.hi, 4, first);
    vstore4(values.hi.lo, 8, first);
    vstore4(values.hi.hi, 12, first);
}

// Readies the tiles that a kernel has `made` for the host, which need not read those that are level or as they were.
// `packed` has the count of details, then each tile's `Heights`, and then the details.
__kernel void pack_tiles(volatile __global int *packed, __global const float *made, __global const int *words,
                         int tile_count, int first_item, int end_item) {
    OWN_ITEM
    __global const float *tile = made + item * TILE;
    const Heights before = SECTION(Heights, HEIGHTS)[item];
    int16 is_changed = 0, is_uneven = 0;
    for (int row = 0; row < 16; row++) {
        const float16 values = vload16(row, tile);
        is_uneven |= values != tile[0];
        is_changed |= before.detail == LEVEL ? values != before.top
                                             : values != vload16(before.detail * 16 + row, SECTION(float, DETAILS));
    }
    const int detail = !any_of_16(is_changed) ? UNCHANGED : any_of_16(is_uneven) ? atomic_inc(packed) : LEVEL;
    packed[1 + 2 * item] = as_int(tile[0]);
    packed[2 + 2 * item] = detail;
    for (int row = 0; row < 16 && detail >= 0; row++)
        vstore16(vload16(row, tile), detail * 16 + row, (__global float *)packed + 1 + 2 * tile_count);
}
