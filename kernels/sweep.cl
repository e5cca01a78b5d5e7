// One straight move over a cell of 4 x 4 samples, in OpenCL C 1.2. src/maps/tiles has the same formulas, and says what
// they mean. Those that give a result must stay the same operation for operation; bounds need only be bounds.
//
// A work-item holds one cell in registers through all its moves, so the heights are read and written once, and
// neighbouring items read neighbouring addresses. The sixteen items of a tile read the same moves.

#pragma OPENCL FP_CONTRACT OFF

#define TILE 256
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define WIDER_MM 1e-3f
#define LOWER_MM 5e-5f

#if ROUNDS_CORRECTLY
#define SQRT(value) sqrt(value)
#define SQRT16(values) sqrt(values)
#define DIVIDE(a, b) ((a) / (b))
#define DIVIDE16(a, b) ((a) / (b))
#else
// This device does not promise IEEE's roots and quotients, so they are worked out in integers. An inexact one is made
// odd, which then rounds as the true value would.
static long mantissa(float value) {
    return (as_int(value) & 0x7fffff) | 0x800000;
}

static int exponent(float value) {
    return (as_int(value) >> 23 & 0xff) - 150;
}

static float SQRT(float value) {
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
static float DIVIDE(float a, float b) {
    if (fabs(a) < FLT_MIN)
        return a;
    const long dividend = mantissa(a) << 27, whole = dividend / mantissa(b);
    const float digits = convert_float_rte((int)whole | (whole * mantissa(b) != dividend));
    return copysign(ldexp(digits, exponent(a) - exponent(b) - 27), a);
}

static float16 SQRT16(float16 values) {
    float lanes[16];
    vstore16(values, 0, lanes);
    for (int lane = 0; lane < 16; lane++)
        lanes[lane] = SQRT(lanes[lane]);
    return vload16(0, lanes);
}

static float16 DIVIDE16(float16 a, float16 b) {
    float dividends[16], divisors[16];
    vstore16(a, 0, dividends);
    vstore16(b, 0, divisors);
    for (int lane = 0; lane < 16; lane++)
        dividends[lane] = DIVIDE(dividends[lane], divisors[lane]);
    return vload16(0, dividends);
}
#endif

#define ROOT(value) SQRT(LARGER(value, 0.0f))
#define ROOT16(values) SQRT16(LARGER(values, 0.0f))

enum { FLAT, BALL, BULL, GENERAL };

typedef struct {
    int kind;
    float radius, corner, flat_end, cone_slope, arc_start, arc_end, corner_squared, centre_out, arc_drop, flank_slope;
} Outline;

typedef struct {
    float z, heading_x, heading_y, length, slope, sine;
    int halvings;
} Sweep;

typedef struct {
    int item;
    float x, y;
} Entry;

typedef struct {
    float16 under, aside, gap_squared;
} Footprint;

static float highest(float16 values) {
    const float8 eight = LARGER(values.lo, values.hi);
    const float4 four = LARGER(eight.lo, eight.hi);
    const float2 two = LARGER(four.lo, four.hi);
    return LARGER(two.x, two.y);
}

static bool in_any_lane(int16 tests) {
    const int8 eight = tests.lo | tests.hi;
    const int4 four = eight.lo | eight.hi;
    const int2 two = four.lo | four.hi;
    return (two.x | two.y) != 0;
}

// The centre of one of 4 x 4 squares, from the middle of them all.
static float2 centre_of(int square, float side_mm) {
    return (float2)((float)(square & 3) - 1.5f, (float)(square >> 2) - 1.5f) * side_mm;
}

static float16 load_cell(__global const float *tile, int cell) {
    __global const float *first = tile + (cell >> 2) * 64 + (cell & 3) * 4;
    return (float16)(vload4(0, first), vload4(4, first), vload4(8, first), vload4(12, first));
}

static void store_cell(float16 values, __global float *tile, int cell) {
    __global float *first = tile + (cell >> 2) * 64 + (cell & 3) * 4;
    vstore4(values.lo.lo, 0, first);
    vstore4(values.lo.hi, 4, first);
    vstore4(values.hi.lo, 8, first);
    vstore4(values.hi.hi, 12, first);
}

#define CLAMPED(sweep, along) SMALLER(LARGER(along, 0.0f), (sweep)->length)

// For one point, and for the sixteen of a cell.
#define FORMULAS(real, root, height, under_ball)                                                                   \
    static real height(const Outline *outline, real from_axis) {                                                   \
        const real inner = SMALLER(from_axis, outline->arc_start) - outline->flat_end;                             \
        const real outer = LARGER(from_axis, outline->arc_start);                                                  \
        const real out = SMALLER(outer, outline->arc_end) - outline->centre_out;                                   \
        const real on_arc = outline->arc_drop - root(outline->corner_squared - out * out);                         \
        return LARGER(inner, 0.0f) * outline->cone_slope + on_arc +                                                \
               LARGER(from_axis - outline->arc_end, 0.0f) * outline->flank_slope;                                  \
    }                                                                                                              \
                                                                                                                   \
    static real under_ball(const Sweep *sweep, float radius, real along, real chord_squared) {                     \
        const real touch = along - root(chord_squared) * sweep->sine;                                              \
        const real travelled = CLAMPED(sweep, touch), lead = along - travelled;                                    \
        return sweep->slope * travelled + radius - root(chord_squared - lead * lead);                              \
    }

FORMULAS(float, ROOT, height_at, under_ball_at)
FORMULAS(float16, ROOT16, heights_at, under_balls_at)

static int16 is_past_lowest(const Outline *outline, const Sweep *sweep, float16 lead, float16 aside_squared) {
    const float16 from_axis_squared = lead * lead + aside_squared, distance = SQRT16(from_axis_squared);
    const float16 from_axis = SMALLER(distance, outline->radius), out = from_axis - outline->centre_out;
    const int16 inside = from_axis <= outline->arc_start;
    const int16 on_flank = (from_axis > outline->arc_end) & (outline->flank_slope > 0.0f ? -1 : 0);
    const float16 on_end = from_axis > outline->flat_end ? (float16)(outline->cone_slope) : (float16)(0.0f);
    const float16 rise = inside ? on_end : on_flank ? (float16)(outline->flank_slope) : out;
    const float16 run = (inside | on_flank) ? (float16)(1.0f) : LARGER(outline->corner_squared - out * out, 1e-12f);
    return rise * rise * lead * lead > sweep->slope * sweep->slope * from_axis_squared * run;
}

static float16 bisected(const Outline *outline, const Sweep *sweep, float16 along, float16 aside, float16 least) {
    const float16 aside_squared = aside * aside, chord = ROOT16(outline->radius * outline->radius - aside_squared);
    const float16 most = LARGER(SMALLER(along, chord), least);
    float16 leads = is_past_lowest(outline, sweep, most, aside_squared) ? least : most;
    float16 widths = is_past_lowest(outline, sweep, leads, aside_squared) ? (float16)(0.0f) : most - leads;
    for (int left = in_any_lane(widths > 0.0f) ? sweep->halvings : 0; left > 0; left--) {
        widths *= 0.5f;
        leads += is_past_lowest(outline, sweep, leads + widths, aside_squared) ? (float16)(0.0f) : widths;
    }
    const float16 from_axis = SQRT16(leads * leads + aside_squared);
    return sweep->slope * CLAMPED(sweep, along - leads) + heights_at(outline, SMALLER(from_axis, outline->radius));
}

// `x` and `y` are from the move's start.
static Footprint footprint(const Outline *outline, const Sweep *sweep, float16 x, float16 y) {
    const float16 along = x * sweep->heading_x + y * sweep->heading_y;
    const float16 aside = y * sweep->heading_x - x * sweep->heading_y, past = along - CLAMPED(sweep, along);
    const float radius_squared = outline->radius * outline->radius;
    const float16 gap_squared = past * past + aside * aside, chord_squared = radius_squared - aside * aside;
    float16 over_start = 0.0f;
    if (outline->kind == BALL) {
        over_start = under_balls_at(sweep, outline->radius, along, chord_squared);
    } else if (outline->kind != FLAT) {
        over_start = sweep->slope > 0.0f ? bisected(outline, sweep, along, aside, past)
                                         : heights_at(outline, SQRT16(gap_squared));
    } else if (sweep->slope > 0.0f) {
        const float16 arrival = along - ROOT16(chord_squared);
        over_start = sweep->slope * CLAMPED(sweep, arrival);
    }
    const Footprint found = {gap_squared < radius_squared ? sweep->z + over_start : (float16)(FLT_MAX), aside, gap_squared};
    return found;
}

// A height that the underside does not pass below in a square whose centre is `at` from the move's start.
static float bound(const Outline *outline, const Sweep *sweep, float2 at, float side_mm) {
    const float reach = 0.5f * side_mm * (fabs(sweep->heading_x) + fabs(sweep->heading_y)) + WIDER_MM;
    const float along = at.x * sweep->heading_x + at.y * sweep->heading_y;
    const float aside = LARGER(fabs(at.y * sweep->heading_x - at.x * sweep->heading_y) - reach, 0.0f);
    const float past = LARGER(fabs(along - CLAMPED(sweep, along)) - reach, 0.0f);
    const float gap_squared = past * past + aside * aside, radius_squared = outline->radius * outline->radius;
    if (gap_squared >= radius_squared)
        return FLT_MAX;
    float over_start = 0.0f;
    if (outline->kind >= BULL)
        over_start = height_at(outline, SQRT(gap_squared));
    if (outline->kind != BALL && sweep->slope > 0.0f) {
        const float arrival = along - reach - ROOT(radius_squared - aside * aside);
        over_start += sweep->slope * CLAMPED(sweep, arrival);
    }
    if (outline->kind == BALL || (outline->kind == BULL && sweep->slope > 0.0f)) {
        const float wide = reach + outline->flat_end, outside = LARGER(aside - outline->flat_end, 0.0f);
        const float by_ball = under_ball_at(sweep, outline->corner, along - SMALLER(LARGER(along, -wide), wide),
                                            outline->corner * outline->corner - outside * outside);
        over_start = LARGER(over_start, by_ball);
    }
    return sweep->z + LARGER(over_start * 0.99999f - LOWER_MM, 0.0f);
}
