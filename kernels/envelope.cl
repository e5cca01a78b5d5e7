// The lowest of many moves and faces at each sample. See src/maps/tiles/envelope.rs. It follows sweep.cl.

#define REACHED -1e9f

typedef struct {
    float edges[3][3], plane[3], left, right, front, back, low, high;
} Facet;

// Where its entries are, and its place in its patch.
typedef struct {
    int first_facet, first_sweep, end, slot;
} EnvelopeTile;

#define LINEAR(terms) ((terms)[0] * x + (terms)[1] * y + (terms)[2])
#define INSIDE(edge) (LINEAR(edge) + reach * (fabs((edge)[0]) + fabs((edge)[1])))
#define FACET_FORMULA(real, name)                                                                                  \
    static real name(__global const Facet *facet, real x, real y, float reach, float drop) {                       \
        const real in_x = SMALLER(x - facet->left, facet->right - x);                                              \
        const real in_y = SMALLER(y - facet->front, facet->back - y), in_box = SMALLER(in_x, in_y) + reach;        \
        const real first = INSIDE(facet->edges[0]), second = INSIDE(facet->edges[1]);                              \
        const real third = INSIDE(facet->edges[2]), plane = LINEAR(facet->plane) - drop;                           \
        const real kept = LARGER(plane, facet->low);                                                               \
        return ((in_box >= 0.0f) & (first >= 0.0f) & (second >= 0.0f) & (third >= 0.0f))                           \
                   ? SMALLER(kept, facet->high)                                                                    \
                   : (real)(FLT_MAX);                                                                              \
    }

FACET_FORMULA(float, facet_bound)
FACET_FORMULA(float16, facet_heights)

static float16 lowered(float16 heights, float16 under, float16 enough) {
    const float16 low = SMALLER(under, heights);
    return low <= enough ? (float16)(REACHED) : low;
}

__kernel void lower(__global float *all_heights, __global const float *all_enough, __global const EnvelopeTile *tiles,
                    __global const Entry *entries, __global const Facet *facets, __global const Sweep *sweeps,
                    __global const Outline *tool, __global const float *pattern, int has_enough, int tile_mm_bits,
                    int first_item, int end_item) {
    const int item = first_item + (int)get_global_id(0), cell = item & 15;
    if (item >= end_item)
        return;
    const EnvelopeTile tile = tiles[item >> 4];
    const Outline outline = *tool;
    const float tile_mm = as_float(tile_mm_bits), cell_mm = tile_mm * 0.25f;
    const float2 tile_centre = centre_of(tile.slot, tile_mm), centre = centre_of(cell, cell_mm);
    const float16 x = load_cell(pattern, cell), y = load_cell(pattern + TILE, cell);
    const float16 enough = has_enough ? load_cell(all_enough + (item >> 4) * TILE, cell) : (float16)(-FLT_MAX);
    float16 heights = lowered(load_cell(all_heights + (item >> 4) * TILE, cell), FLT_MAX, enough);
    float top = highest(heights);

    for (int index = tile.first_facet; index < tile.first_sweep; index++) {
        __global const Facet *facet = facets + entries[index].item;
        if (facet->low >= top)
            continue;
        const float2 start = (float2)(entries[index].x, entries[index].y) - tile_centre;
        const float reach = 0.5f * cell_mm + WIDER_MM;
        const float drop = reach * (fabs(facet->plane[0]) + fabs(facet->plane[1])) + LOWER_MM;
        if (facet_bound(facet, centre.x - start.x, centre.y - start.y, reach, drop) < top) {
            heights = lowered(heights, facet_heights(facet, x - start.x, y - start.y, 0.0f, 0.0f), enough);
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
        const float2 start = (float2)(entries[index].x, entries[index].y) - tile_centre;
        const float low = bound(&outline, &sweep, centre - start, cell_mm);
        likeliest = low < least ? index : likeliest;
        least = SMALLER(low, least);
    }
    for (int turn = tile.first_sweep - 1; turn < tile.end && least < top; turn++) {
        const Entry entry = entries[turn < tile.first_sweep ? likeliest : turn];
        if (turn == likeliest || sweeps[entry.item].z >= top)
            continue;
        const Sweep sweep = sweeps[entry.item];
        const float2 start = (float2)(entry.x, entry.y) - tile_centre;
        if (bound(&outline, &sweep, centre - start, cell_mm) < top) {
            heights = lowered(heights, footprint(&outline, &sweep, x - start.x, y - start.y).under, enough);
            top = highest(heights);
        }
    }
    store_cell(heights + 0.0f, all_heights + (item >> 4) * TILE, cell);
}
