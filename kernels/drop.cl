// Lowering a cutter onto a mesh. See src/maps/drops, and walk.rs and shapes.rs in src/contact. A work-item takes one
// place, and neighbouring items mostly go through the same nodes. The walk is the CPU's, step for step.

#define SLACK (8.0f * FLT_EPSILON)
#define TRIANGLE 0x80000000u
#define NO_TRIANGLE 0xffffffffu
// The walk had more children waiting than it has room for, so the host must make it.
#define TOO_BUSHY 0xfffffffeu
#define MOST_PENDING 64
#define WALL_SLOPE 1e5f
#define CLOSE_MM 2e-4f

typedef struct {
    float x, y, lowest;
    uint hint;
} Sounding;

typedef struct {
    float z;
    uint support;
} Resting;

typedef struct {
    float fields[10][8];
    uint children[8];
} Node;

// The second line is the slightly larger cutter that bounds are worked out for.
typedef struct {
    Outline outline;
    float slack, radius, flat_end, corner, start, end, centre, centre_up, arc, cone, flank;
    float height_slack, centre_x, centre_y;
    int first_is_enough;
} Dropped;

enum { SOUNDINGS, DROPPED };

typedef struct {
    float8 u_low, u_high, knee, slope, sine;
} Roofs;

static float8 dip(const Roofs *roofs, float8 u) {
    return roofs->slope * LARGER(roofs->knee - u, 0.0f);
}

static float8 under_roof(const Roofs *roofs, float8 u) {
    const float8 knee = LARGER(roofs->knee, 0.0f), before_knee = SMALLER(u, knee);
    return WITHIN(before_knee, roofs->u_low, roofs->u_high);
}

static float8 by_tangent(const Dropped *cutter, const Roofs *roofs, float8 low, float8 high, float8 height, float8 rise) {
    return dip(roofs, low + cutter->slack) + height - LARGER(roofs->slope - rise, 0.0f) * LARGER(high - low, 0.0f);
}

static float8 bull_on_roof(const Dropped *cutter, const Roofs *roofs, float8 aside, float8 half_chord) {
    const float8 by_corner = cutter->corner * roofs->sine, share = half_chord * DIVIDE(1, 1.0f, cutter->radius);
    const float8 across = DIVIDE(8, aside, cutter->flat_end + by_corner);
    const float8 low = under_roof(roofs, cutter->flat_end * ROOT(8, 1.0f - SLACK - across * across) + by_corner * share);
    const float8 high = under_roof(roofs, cutter->flat_end * share + by_corner + cutter->slack);
    const float8 radius = SQRT(8, low * low + aside * aside), outside = radius - cutter->slack - cutter->flat_end;
    const float8 out = LARGER(outside, 0.0f), below = ROOT(8, cutter->corner * cutter->corner - out * out);
    return by_tangent(cutter, roofs, low, high, cutter->corner - below, DIVIDE(8, out * low, below * radius + 1e-20f));
}

static float8 general_on_roof(const Dropped *cutter, const Roofs *roofs, float8 aside, float8 half_chord) {
    float8 touch = WITHIN(cutter->centre + cutter->arc * roofs->sine, cutter->start, cutter->end);
    if (cutter->end < cutter->radius)
        touch = roofs->slope > cutter->flank ? (float8)(cutter->radius) : touch;
    if (cutter->start > cutter->flat_end)
        touch = roofs->slope <= cutter->cone ? (float8)(cutter->flat_end) : touch;
    const float8 low = under_roof(roofs, ROOT(8, (touch - cutter->slack) * (touch - cutter->slack) - aside * aside));
    const float8 high = under_roof(roofs, half_chord + cutter->slack), zero = 0.0f;
    const float8 radius = SQRT(8, low * low + aside * aside) - cutter->slack;
    const float8 out = WITHIN(radius, cutter->start, cutter->end) - cutter->centre;
    const float8 below = ROOT(8, cutter->arc * cutter->arc - out * out);
    const float8 on_cone = cutter->cone * (WITHIN(radius, cutter->flat_end, cutter->start) - cutter->flat_end);
    const float8 on_arc = radius > cutter->start ? cutter->centre_up - below - on_cone : zero;
    const float8 height = (on_cone + on_arc + cutter->flank * LARGER(radius - cutter->end, 0.0f)) * (1.0f - SLACK);
    float8 side = radius > cutter->flat_end ? (float8)(cutter->cone) : zero;
    side = radius > cutter->start ? DIVIDE(8, out, below + 1e-10f) : side;
    side = radius > cutter->end ? (float8)(cutter->flank) : side;
    return by_tangent(cutter, roofs, low, high, height, DIVIDE(8, side * low, LARGER(radius, 0.0f) + 2.0f * cutter->slack));
}

// For each of a node's sheds, a height over which no triangle in it holds the tip.
static float8 ceilings_of(const Dropped *cutter, __global const Node *node, float x, float y) {
#define FIELD(number) vload8(0, node->fields[number])
    const float8 u = x * FIELD(0) + y * FIELD(1), v = y * FIELD(0) - x * FIELD(1);
    const Roofs roofs = {FIELD(2) - u, FIELD(3) - u, FIELD(6) - u, FIELD(7), FIELD(8)};
    const float8 v_low = FIELD(4) - v, v_high = FIELD(5) - v;
    const float8 u_gap = LARGER(roofs.u_low, -roofs.u_high), v_gap = LARGER(v_low, -v_high);
    const float8 ahead = LARGER(u_gap, 0.0f), aside = LARGER(v_gap, 0.0f);
    const float8 chord_squared = cutter->radius * cutter->radius - aside * aside, half_chord = ROOT(8, chord_squared);
    float8 sink;
    if (cutter->outline.kind == FLAT) {
        sink = dip(&roofs, half_chord);
    } else if (cutter->outline.kind == BALL) {
        const float8 touch = under_roof(&roofs, half_chord * roofs.sine);
        sink = dip(&roofs, touch) + cutter->corner - ROOT(8, chord_squared - touch * touch);
    } else if (cutter->outline.kind == BULL) {
        sink = bull_on_roof(cutter, &roofs, aside, half_chord);
    } else {
        sink = general_on_roof(cutter, &roofs, aside, half_chord);
    }
    sink -= cutter->height_slack + cutter->slack;
    return ahead * ahead <= chord_squared ? FIELD(9) - LARGER(sink, 0.0f) : (float8)(-INFINITY);
}

// The corners are from the axis, and the last lane repeats the first.
static float rest_on_edges(const Outline *outline, float4 x, float4 y, float4 z) {
    const int4 rises = z <= z.yzxy;
    const float4 low_x = rises ? x : x.yzxy, low_y = rises ? y : y.yzxy, low_z = rises ? z : z.yzxy;
    const float4 high_x = rises ? x.yzxy : x, high_y = rises ? y.yzxy : y, high_z = rises ? z.yzxy : z;
    const float4 run_x = high_x - low_x, run_y = high_y - low_y, run_squared = run_x * run_x + run_y * run_y;
    const float4 zero = 0.0f, per_run = DIVIDE(4, (float4)(1.0f), SQRT(4, LARGER(run_squared, 1e-12f)));
    const int4 is_upright = run_squared < 1e-12f;
    const float4 cosine = select(run_x * per_run, zero + 1.0f, is_upright), sine = select(run_y * per_run, zero, is_upright);
    const float4 slope = select((high_z - low_z) * per_run, zero, is_upright);
    const float4 end = high_x * cosine + high_y * sine, start = select(low_x * cosine + low_y * sine, end, is_upright);
    const float4 aside = high_x * sine - high_y * cosine, aside_squared = aside * aside;
    const float4 chord_squared = outline->radius * outline->radius - aside_squared, half_chord = ROOT(4, chord_squared);
    const float4 least = LARGER(start, -half_chord), most = SMALLER(end, half_chord);
    const int4 is_met = (chord_squared >= 0.0f) & (least <= most);
    if (!any_of_4(is_met))
        return -INFINITY;
    float4 along = half_chord;
    if (outline->kind != FLAT) {
        const float4 lean = DIVIDE(4, slope, SQRT(4, 1.0f + slope * slope));
        along = half_chord * lean;
        if (outline->kind != BALL) {
            float4 from = zero, to = half_chord;
            if (outline->kind == BULL) {
                const float4 by_corner = outline->corner * lean, share = half_chord * DIVIDE(1, 1.0f, outline->radius);
                const float4 across = DIVIDE(4, aside, LARGER(outline->flat_end + by_corner, 1e-6f));
                from = outline->flat_end * ROOT(4, 1.0f - across * across) + by_corner * share;
                to = outline->flat_end * share + by_corner;
            }
            from = WITHIN(from, least, most);
            to = WITHIN(to, from, most);
            along = is_past_lowest_4(outline, slope, to, aside_squared) ? from : to;
            float4 widths = (is_met & (slope > 0.0f)) ? to - along : zero;
            while (any_of_4(widths > CLOSE_MM)) {
                widths *= 0.5f;
                along += is_past_lowest_4(outline, slope, along + widths, aside_squared) ? zero : widths;
            }
        }
    }
    along = slope > 0.0f ? along : zero;
    along = WITHIN(along, least, most);
    const float4 climbed = low_z + slope * (along - start), on_edge = along >= end ? high_z : SMALLER(climbed, high_z);
    const float4 from_axis = SQRT(4, along * along + aside_squared);
    const float4 rests = is_met ? on_edge - height_4(outline, SMALLER(from_axis, outline->radius)) : (float4)(-INFINITY);
    return LARGER(LARGER(rests.x, rests.y), rests.z);
}

static float rest_on_triangle(const Dropped *cutter, __global const float *corners, float2 rise, float axis_x, float axis_y) {
    const Outline *outline = &cutter->outline;
    const float4 x = (float4)(corners[0], corners[3], corners[6], corners[0]) - cutter->centre_x - axis_x;
    const float4 y = (float4)(corners[1], corners[4], corners[7], corners[1]) - cutter->centre_y - axis_y;
    const float4 z = (float4)(corners[2], corners[5], corners[8], corners[2]);
    const float slope = SQRT(1, rise.x * rise.x + rise.y * rise.y);
    if (slope < WALL_SLOPE) {
        float out = outline->centre_out + outline->corner * DIVIDE(1, slope, SQRT(1, 1.0f + slope * slope));
        out = WITHIN(out, outline->arc_start, outline->arc_end);
        out = outline->radius > outline->arc_end && slope > outline->flank_slope ? outline->radius : out;
        out = outline->arc_start > outline->flat_end && slope <= outline->cone_slope ? outline->flat_end : out;
        const float scale = DIVIDE(1, out, LARGER(slope, 1e-12f));
        const float4 to_x = x - rise.x * scale, to_y = y - rise.y * scale, weights = to_x * to_y.yzxy - to_y * to_x.yzxy;
#define STRADDLES(values) (any_of_4((values) <= 0.0f) && any_of_4((values) >= 0.0f))
        if (!(any_of_4(weights < 0.0f) && any_of_4(weights > 0.0f)) && STRADDLES(to_x) && STRADDLES(to_y)) {
            const float on_plane = z.x - (rise.x * to_x.x + rise.y * to_y.x);
            const float low = SMALLER(SMALLER(z.x, z.y), z.z), high = LARGER(LARGER(z.x, z.y), z.z);
            return WITHIN(on_plane, low, high) - height_1(outline, slope > 0.0f ? out : 0.0f);
        }
    }
    return rest_on_edges(outline, x, y, z);
}

__kernel void drop_cutter(__global Resting *rests, __global const int *words, __global const Node *nodes,
                          __global const float *triangles, __global const float *rises, int first_item, int end_item) {
    OWN_ITEM
    const Sounding at = SECTION(Sounding, SOUNDINGS)[item];
    const Dropped cutter = *SECTION(Dropped, DROPPED);
    Resting rest = {at.lowest, NO_TRIANGLE};
    float pending_ceilings[MOST_PENDING];
    uint pending[MOST_PENDING], child = 0;
    int waiting = 0;
    // The hint is measured first, with the root waiting behind it.
    bool is_hint = at.hint != NO_TRIANGLE;
    if (is_hint) {
        pending_ceilings[0] = INFINITY;
        pending[waiting++] = 0;
        child = at.hint | TRIANGLE;
    }
    while (true) {
        uint next = NO_TRIANGLE;
        if (child & TRIANGLE) {
            const uint triangle = child & ~TRIANGLE;
            if (is_hint || triangle != at.hint) {
                const float z = rest_on_triangle(&cutter, triangles + 9 * triangle, vload2(triangle, rises), at.x, at.y);
                if (z > rest.z) {
                    rest.z = z;
                    rest.support = triangle;
                    if (cutter.first_is_enough)
                        break;
                }
            }
            is_hint = false;
        } else {
            if (waiting > MOST_PENDING - 7) {
                rest.support = TOO_BUSHY;
                break;
            }
            const float8 found = ceilings_of(&cutter, nodes + child, at.x, at.y);
            const int8 bits = (found > rest.z) & (int8)(1, 2, 4, 8, 16, 32, 64, 128);
            const int4 four = bits.lo | bits.hi;
            float ceilings[8], next_ceiling = 0.0f;
            vstore8(found, 0, ceilings);
            for (int open = four.x | four.y | four.z | four.w; open != 0; open &= open - 1) {
                const int lane = 31 - clz(open & -open);
                const uint other = nodes[child].children[lane];
                const bool is_higher = next == NO_TRIANGLE || ceilings[lane] > next_ceiling;
                pending_ceilings[waiting] = is_higher ? next_ceiling : ceilings[lane];
                pending[waiting] = is_higher ? next : other;
                waiting += next != NO_TRIANGLE;
                next_ceiling = is_higher ? ceilings[lane] : next_ceiling;
                next = is_higher ? other : next;
            }
        }
        while (next == NO_TRIANGLE && waiting > 0) {
            waiting--;
            next = pending_ceilings[waiting] > rest.z ? pending[waiting] : NO_TRIANGLE;
        }
        if (next == NO_TRIANGLE)
            break;
        child = next;
    }
    rest.z += 0.0f;
    rests[item] = rest;
}
