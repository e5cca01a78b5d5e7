// The lowest of many moves and faces at each sample, and the stock's distance from faces. See envelope.rs and
// stand_off.rs in src/maps/tiles. A work-item takes one cell.

#define REACHED -1e9f

typedef struct {
    float edges[3][3], plane[3], left, right, front, back, low, high, cosine;
} Facet;

// Where its entries are, its place in its patch, and which pattern it has.
typedef struct {
    int first_facet, first_sweep, end, slot, pattern;
} EnvelopeTile;

// After the sections that they share, `lower` has those from SWEEPS on, and `stand_off` has BARS.
enum { PLACES = OWN_SECTIONS, ENTRIES, PATTERNS, FACETS, TILE_MM, SWEEPS, TOOL, ENOUGH, BARS = SWEEPS };

typedef struct {
    float floor, bottom, limit;
} Bars;

#define LINEAR(terms) ((terms)[0] * x + (terms)[1] * y + (terms)[2])
#define INSIDE(edge) (LINEAR(edge) + reach * (fabs((edge)[0]) + fabs((edge)[1])))
#define FACET_FORMULA(n)                                                                                           \
    static float##n on_facet_##n(__global const Facet *facet, float##n x, float##n y, float reach, float drop) {   \
        const float##n in_x = SMALLER(x - facet->left, facet->right - x);                                          \
        const float##n in_y = SMALLER(y - facet->front, facet->back - y), in_box = SMALLER(in_x, in_y) + reach;    \
        const float##n first = INSIDE(facet->edges[0]), second = INSIDE(facet->edges[1]);                          \
        const float##n third = INSIDE(facet->edges[2]), plane = LINEAR(facet->plane) - drop;                       \
        return ((in_box >= 0.0f) & (first >= 0.0f) & (second >= 0.0f) & (third >= 0.0f))                           \
                   ? WITHIN(plane, facet->low, facet->high)                                                        \
                   : (float##n)(FLT_MAX);                                                                          \
    }

FACET_FORMULA(1)
FACET_FORMULA(16)

// A height that a facet does not pass below in a cell whose centre is `at` from its first corner.
static float facet_bound(__global const Facet *facet, float2 at, float cell_mm) {
    const float reach = 0.5f * cell_mm + WIDER_MM;
    return on_facet_1(facet, at.x, at.y, reach, reach * (fabs(facet->plane[0]) + fabs(facet->plane[1])) + LOWER_MM);
}

static float16 lowered(float16 heights, float16 under, float16 enough) {
    const float16 low = SMALLER(under, heights);
    return low <= enough ? (float16)(REACHED) : low;
}

#define OWN_CELL                                                                                                   \
    OWN_ITEM                                                                                                       \
    const int cell = item & 15;                                                                                    \
    const EnvelopeTile tile = SECTION(EnvelopeTile, PLACES)[item >> 4];                                            \
    __global const Entry *entries = SECTION(Entry, ENTRIES);                                                       \
    __global const float *pattern = SECTION(float, PATTERNS) + tile.pattern * 2 * TILE;                            \
    const float tile_mm = *SECTION(float, TILE_MM), cell_mm = tile_mm * 0.25f;                                     \
    const float2 tile_centre = centre_of(tile.slot, tile_mm), centre = centre_of(cell, cell_mm);                   \
    const float16 x = load_cell(pattern, cell), y = load_cell(pattern + TILE, cell);

__kernel void lower(__global float *made, __global const int *words, int first_item, int end_item) {
    OWN_CELL
    __global const Sweep *sweeps = SECTION(Sweep, SWEEPS);
    const Outline outline = *SECTION(Outline, TOOL);
    const float16 enough = cell_of(words, ENOUGH, item >> 4, cell);
    float16 heights = lowered(cell_of(words, HEIGHTS, item >> 4, cell), FLT_MAX, enough);
    float top = highest(heights);

    for (int index = tile.first_facet; index < tile.first_sweep; index++) {
        __global const Facet *facet = SECTION(Facet, FACETS) + entries[index].item;
        const float2 start = (float2)(entries[index].x, entries[index].y) - tile_centre;
        if (facet->low < top && facet_bound(facet, centre - start, cell_mm) < top) {
            heights = lowered(heights, on_facet_16(facet, x - start.x, y - start.y, 0.0f, 0.0f), enough);
            top = highest(heights);
        }
    }

    // The likeliest move goes first, so that most of the others can be passed over.
    int likeliest = tile.end;
    float least = top;
    for (int index = tile.first_sweep; index < tile.end; index++) {
        if (sweeps[entries[index].item].z >= least)
            continue;
        const Sweep sweep = sweeps[entries[index].item];
        const float2 at = centre - ((float2)(entries[index].x, entries[index].y) - tile_centre);
        const float low = bound_1(&outline, &sweep, at.x, at.y, cell_mm);
        likeliest = low < least ? index : likeliest;
        least = SMALLER(low, least);
    }
    for (int turn = tile.first_sweep - 1; turn < tile.end && least < top; turn++) {
        const Entry entry = entries[turn < tile.first_sweep ? likeliest : turn];
        if (turn == likeliest || sweeps[entry.item].z >= top)
            continue;
        const Sweep sweep = sweeps[entry.item];
        const float2 start = (float2)(entry.x, entry.y) - tile_centre, at = centre - start;
        if (bound_1(&outline, &sweep, at.x, at.y, cell_mm) < top) {
            heights = lowered(heights, footprint(&outline, &sweep, x - start.x, y - start.y).under, enough);
            top = highest(heights);
        }
    }
    store_cell(heights + 0.0f, made + (item >> 4) * TILE, cell);
}

__kernel void stand_off(__global float *made, __global const int *words, int first_item, int end_item) {
    OWN_CELL
    const Bars bars = *SECTION(Bars, BARS);
    const float16 heights = cell_of(words, HEIGHTS, item >> 4, cell);
    const float low = -highest(-heights);
    float16 standoffs = heights > bars.bottom ? LARGER(heights - bars.floor, 0.0f) : (float16)(0.0f);
    for (int index = tile.first_facet; index < tile.first_sweep; index++) {
        __global const Facet *facet = SECTION(Facet, FACETS) + entries[index].item;
        const float2 start = (float2)(entries[index].x, entries[index].y) - tile_centre;
        if (facet->high >= low && facet_bound(facet, centre - start, cell_mm) < FLT_MAX) {
            const float16 face = on_facet_16(facet, x - start.x, y - start.y, 0.0f, 0.0f);
            const float16 from_face = LARGER((heights - face) * facet->cosine + bars.limit, 0.0f);
            standoffs = ((heights <= face) & (face < FLT_MAX)) ? SMALLER(from_face, standoffs) : standoffs;
        }
    }
    store_cell(standoffs, made + (item >> 4) * TILE, cell);
}
