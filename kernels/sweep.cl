// One straight move over a cell of 4 x 4 samples. See src/maps/tiles/sweep.rs. Bounds here need only be bounds.
//
// On a GPU a work-item holds one cell in registers through all its moves, so the heights are read and written once,
// and neighbouring items read neighbouring addresses. The sixteen items of a tile read the same moves.

#define WIDER_MM 1e-3f
#define LOWER_MM 5e-5f

enum { FLAT, BALL, BULL, GENERAL };

typedef struct {
    int kind;
    float radius, corner, flat_end, cone_slope, arc_start, arc_end, corner_squared, centre_out, arc_drop, flank_slope;
} Outline;

typedef struct {
    float unplaced[2], z, heading_x, heading_y, length, slope, sine;
    int halvings;
} Sweep;

typedef struct {
    int item;
    float x, y;
} Entry;

typedef struct {
    float16 under, aside, gap_squared;
} Footprint;

#define CLAMPED(sweep, along) WITHIN(along, 0.0f, (sweep)->length)

#define OUTLINE_FORMULAS(n)                                                                                        \
    static float##n height_##n(const Outline *outline, float##n from_axis) {                                       \
        const float##n inner = SMALLER(from_axis, outline->arc_start) - outline->flat_end;                         \
        const float##n out = WITHIN(from_axis, outline->arc_start, outline->arc_end) - outline->centre_out;        \
        const float##n on_arc = outline->arc_drop - ROOT(n, outline->corner_squared - out * out);                  \
        return LARGER(inner, 0.0f) * outline->cone_slope + on_arc +                                                \
               LARGER(from_axis - outline->arc_end, 0.0f) * outline->flank_slope;                                  \
    }

#define BISECTION_FORMULA(n)                                                                                       \
    static int##n is_past_lowest_##n(const Outline *outline, float##n slope, float##n lead, float##n aside_squared) { \
        const float##n from_axis_squared = lead * lead + aside_squared, distance = SQRT(n, from_axis_squared);     \
        const float##n from_axis = SMALLER(distance, outline->radius), out = from_axis - outline->centre_out;      \
        const int##n inside = from_axis <= outline->arc_start;                                                     \
        const int##n on_flank = (from_axis > outline->arc_end) & (outline->flank_slope > 0.0f ? -1 : 0);           \
        const float##n on_end = from_axis > outline->flat_end ? (float##n)(outline->cone_slope) : (float##n)(0.0f); \
        const float##n rise = inside ? on_end : on_flank ? (float##n)(outline->flank_slope) : out;                 \
        const float##n below_squared = LARGER(outline->corner_squared - out * out, 1e-12f);                        \
        const float##n run = (inside | on_flank) ? (float##n)(1.0f) : below_squared;                               \
        return rise * rise * lead * lead > slope * slope * from_axis_squared * run;                                \
    }

// `bound` is a height that the underside does not pass below in a square whose centre is (x, y) from the move's start.
#define SWEEP_FORMULAS(n)                                                                                          \
    static float##n under_ball_##n(const Sweep *sweep, float radius, float##n along, float##n chord_squared) {     \
        const float##n touch = along - ROOT(n, chord_squared) * sweep->sine;                                       \
        const float##n travelled = CLAMPED(sweep, touch), lead = along - travelled;                                \
        return sweep->slope * travelled + radius - ROOT(n, chord_squared - lead * lead);                           \
    }                                                                                                              \
                                                                                                                   \
    static float##n bound_##n(const Outline *outline, const Sweep *sweep, float##n x, float##n y, float side_mm) { \
        const float reach = 0.5f * side_mm * (fabs(sweep->heading_x) + fabs(sweep->heading_y)) + WIDER_MM;         \
        const float radius_squared = outline->radius * outline->radius;                                            \
        const float##n along = x * sweep->heading_x + y * sweep->heading_y;                                        \
        const float##n aside = LARGER(fabs(y * sweep->heading_x - x * sweep->heading_y) - reach, 0.0f);            \
        const float##n past = LARGER(fabs(along - CLAMPED(sweep, along)) - reach, 0.0f);                           \
        const float##n gap_squared = past * past + aside * aside;                                                  \
        if (!any_of_##n(gap_squared < radius_squared))                                                             \
            return FLT_MAX;                                                                                        \
        float##n over_start = 0.0f;                                                                                \
        if (outline->kind >= BULL)                                                                                 \
            over_start = height_##n(outline, SQRT(n, gap_squared));                                                \
        if (outline->kind != BALL && sweep->slope > 0.0f) {                                                        \
            const float##n arrival = along - reach - ROOT(n, radius_squared - aside * aside);                      \
            over_start += sweep->slope * CLAMPED(sweep, arrival);                                                  \
        }                                                                                                          \
        if (outline->kind == BALL || (outline->kind == BULL && sweep->slope > 0.0f)) {                             \
            const float wide = reach + outline->flat_end;                                                          \
            const float##n outside = LARGER(aside - outline->flat_end, 0.0f);                                      \
            const float##n by_ball = under_ball_##n(sweep, outline->corner, along - WITHIN(along, -wide, wide),    \
                                                    outline->corner * outline->corner - outside * outside);        \
            over_start = LARGER(over_start, by_ball);                                                              \
        }                                                                                                          \
        const float##n low = sweep->z + LARGER(over_start * 0.99999f - LOWER_MM, 0.0f);                            \
        return gap_squared < radius_squared ? low : (float##n)(FLT_MAX);                                           \
    }

OUTLINE_FORMULAS(1)
OUTLINE_FORMULAS(4)
OUTLINE_FORMULAS(16)
BISECTION_FORMULA(4)
BISECTION_FORMULA(16)
SWEEP_FORMULAS(1)
SWEEP_FORMULAS(16)

static float16 bisected(const Outline *outline, const Sweep *sweep, float16 along, float16 aside, float16 least) {
    const float16 aside_squared = aside * aside, slope = sweep->slope;
    const float16 chord = ROOT(16, outline->radius * outline->radius - aside_squared);
    const float16 most = LARGER(SMALLER(along, chord), least);
    float16 leads = is_past_lowest_16(outline, slope, most, aside_squared) ? least : most;
    float16 widths = is_past_lowest_16(outline, slope, leads, aside_squared) ? (float16)(0.0f) : most - leads;
    for (int left = any_of_16(widths > 0.0f) ? sweep->halvings : 0; left > 0; left--) {
        widths *= 0.5f;
        leads += is_past_lowest_16(outline, slope, leads + widths, aside_squared) ? (float16)(0.0f) : widths;
    }
    const float16 from_axis = SQRT(16, leads * leads + aside_squared);
    return sweep->slope * CLAMPED(sweep, along - leads) + height_16(outline, SMALLER(from_axis, outline->radius));
}

// `x` and `y` are from the move's start.
static Footprint footprint(const Outline *outline, const Sweep *sweep, float16 x, float16 y) {
    const float16 along = x * sweep->heading_x + y * sweep->heading_y;
    const float16 aside = y * sweep->heading_x - x * sweep->heading_y, past = along - CLAMPED(sweep, along);
    const float radius_squared = outline->radius * outline->radius;
    const float16 gap_squared = past * past + aside * aside, chord_squared = radius_squared - aside * aside;
    float16 over_start = 0.0f;
    if (outline->kind == BALL) {
        over_start = under_ball_16(sweep, outline->radius, along, chord_squared);
    } else if (outline->kind != FLAT) {
        over_start = sweep->slope > 0.0f ? bisected(outline, sweep, along, aside, past)
                                         : height_16(outline, SQRT(16, gap_squared));
    } else if (sweep->slope > 0.0f) {
        const float16 arrival = along - ROOT(16, chord_squared);
        over_start = sweep->slope * CLAMPED(sweep, arrival);
    }
    const Footprint found = {gap_squared < radius_squared ? sweep->z + over_start : (float16)(FLT_MAX), aside, gap_squared};
    return found;
}
