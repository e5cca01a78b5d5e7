// Cutting stock with one move after another, and measuring what each takes. See src/maps/tiles/cut.rs. It follows
// sweep.cl. Tallies are integers, so the order in which items add to them does not matter.

#define NOISE_MM 1e-4f
#define GRAZE_MM 0.01f
#define ROUNDER 8388608.0f
#define CUTS(under, height) (LARGER(under, 0.0f) < (height) - NOISE_MM)

// A cutter, or one of the bodies that follow it.
typedef struct {
    Outline outline;
    float lift;
    int is_buried, body_count;
} Solid;

typedef struct {
    Sweep sweep;
    int solid, removes;
    float tip, too_deep, above_flutes;
} Stroke;

// Its layers of air are the low and high ends of each gap, and then the bottoms if it has them.
typedef struct {
    int first_entry, end_entry, slot, pattern, first_layer, gap_count, has_bottoms;
    float solid_from;
} CutTile;

// The words of a tally. A sum takes two, the low one first.
enum { VOLUME = 0, CHIPS = 2, ON_LEFT = 4, AT_CENTRE = 6, TOO_DEEP, ABOVE_FLUTES, THICKEST, BODY, BURIED, TALLY_WORDS };

#define CHIP_FORMULAS(real, whole, as_whole, root, divide, in_units, chip_share)                                   \
    static whole in_units(real thickness) {                                                                        \
        const real units = thickness * 4096.0f;                                                                    \
        return as_whole(SMALLER(units, 4194303.0f) + ROUNDER) - as_int(ROUNDER);                                   \
    }                                                                                                              \
                                                                                                                   \
    static real chip_share(const Outline *outline, real above_tip, real aside) {                                   \
        const real below = LARGER(outline->corner - above_tip, 0.0f) * DIVIDE(1.0f, LARGER(outline->corner, 1e-6f)); \
        const real below_centre = SMALLER(below, 1.0f), lean = root(1.0f - below_centre * below_centre);           \
        const real width = outline->radius - outline->corner + outline->corner * lean;                             \
        const real across = divide(aside, LARGER(width, 1e-6f));                                                   \
        return lean * root(1.0f - across * across);                                                                \
    }

CHIP_FORMULAS(float, int, as_int, ROOT, DIVIDE, in_units, chip_share)
CHIP_FORMULAS(float16, int16, as_int16, ROOT16, DIVIDE16, each_in_units, chip_shares)

static int sum_of(int16 values) {
    const int8 eight = values.lo + values.hi;
    const int4 four = eight.lo + eight.hi;
    return four.x + four.y + four.z + four.w;
}

static void add_to_sum(volatile __global uint *words, uint amount) {
    if (amount != 0 && atomic_add(words, amount) > ~amount)
        atomic_inc(words + 1);
}

static void add_to_count(volatile __global uint *word, uint amount) {
    if (amount != 0)
        atomic_add(word, amount);
}

// The bits of lengths that are not negative are in the same order as the lengths.
static void keep_most(volatile __global uint *word, float length_mm) {
    if (length_mm > 0.0f)
        atomic_max(word, as_uint(length_mm));
}

static float overlap(const Outline *outline, Footprint met, float16 heights) {
    const float16 from_end = heights - LARGER(met.under, 0.0f), from_side = outline->radius - SQRT16(met.gap_squared);
    return highest(CUTS(met.under, heights) ? SMALLER(from_end, from_side) : (float16)(0.0f));
}

// Whether a level cell lies wholly under the cutter's flat. If so, it is tallied by its centre, which is `at`.
static bool shave(const Outline *outline, const Stroke *stroke, float2 at, float top, float cell_mm,
                  volatile __global uint *tally) {
    const Sweep *sweep = &stroke->sweep;
    const float along = at.x * sweep->heading_x + at.y * sweep->heading_y, half_diagonal = cell_mm * 0.7072f;
    const float aside = at.y * sweep->heading_x - at.x * sweep->heading_y, past = along - CLAMPED(sweep, along);
    const float gap = SQRT(past * past + aside * aside), taken = top - sweep->z;
    const float from_lowest = sweep->slope > 0.0f ? SQRT(along * along + aside * aside) : gap;
    if (from_lowest + half_diagonal >= outline->flat_end || fabs(gap - outline->radius * 0.25f) < half_diagonal)
        return false;
    add_to_sum(tally + VOLUME, 16 * in_units(taken));
    add_to_sum(tally + CHIPS, 16 * in_units(taken * chip_share(outline, top - stroke->tip, aside)));
    add_to_sum(tally + ON_LEFT, aside > 0.0f ? 16 * in_units(taken) : 0);
    add_to_count(tally + AT_CENTRE, taken > GRAZE_MM && gap < outline->radius * 0.25f);
    add_to_count(tally + TOO_DEEP, top > stroke->too_deep ? 16 : 0);
    add_to_count(tally + ABOVE_FLUTES, top > stroke->above_flutes ? 16 : 0);
    keep_most(tally + THICKEST, SMALLER(taken, outline->radius - gap));
    return true;
}

static void fall_through(float16 low, float16 high, float16 old, float16 *under, float16 *air) {
    const int16 falls = (*under <= high) & (old > high);
    *air += falls ? high - low : (float16)(0.0f);
    *under = falls ? SMALLER(*under, low) : *under;
}

// Gives the new heights.
static float16 remove_stock(const Outline *outline, const Stroke *stroke, Footprint met, float16 old,
                            const CutTile *tile, __global const float *layers, int cell, volatile __global uint *tally) {
    const int16 is_cut = CUTS(met.under, old);
    if (!in_any_lane(is_cut))
        return old;
    float16 left = is_cut ? LARGER(met.under, 0.0f) : old, air = 0.0f;
    if (stroke->sweep.z <= tile->solid_from) {
        __global const float *layer = layers + tile->first_layer * TILE;
        for (int gap = 0; gap < tile->gap_count; gap++, layer += 2 * TILE)
            fall_through(load_cell(layer, cell), load_cell(layer + TILE, cell), old, &left, &air);
        fall_through(0.0f, tile->has_bottoms ? load_cell(layer, cell) : (float16)(tile->solid_from), old, &left, &air);
    }
    const float16 taken = LARGER(old - left - air, 0.0f), gap = SQRT16(met.gap_squared);
    const int16 units = each_in_units(taken);
    add_to_sum(tally + VOLUME, sum_of(units));
    add_to_sum(tally + CHIPS, sum_of(each_in_units(taken * chip_shares(outline, old - stroke->tip, met.aside))));
    add_to_sum(tally + ON_LEFT, sum_of(units & (met.aside > 0.0f)));
    add_to_count(tally + AT_CENTRE, in_any_lane((taken > GRAZE_MM) & (gap < outline->radius * 0.25f)));
    add_to_count(tally + TOO_DEEP, -sum_of(is_cut & (old > stroke->too_deep)));
    add_to_count(tally + ABOVE_FLUTES, -sum_of(is_cut & (old > stroke->above_flutes)));
    keep_most(tally + THICKEST, highest(SMALLER(taken, outline->radius - gap)));
    return left;
}

// `watched` has, for each cell, the lane whose changes are listed or else -1. `changes` starts with their count, which
// may pass `most_changes`; each is then its entry, its item and the height that was.
__kernel void cut(__global float *all_heights, volatile __global uint *tallies, volatile __global uint *changes,
                  __global const CutTile *tiles, __global const Entry *entries, __global const Stroke *strokes,
                  __global const Solid *solids, __global const float *patterns, __global const float *layers,
                  __global const int *watched, int most_changes, int tile_mm_bits, int first_item, int end_item) {
    const int item = first_item + (int)get_global_id(0), cell = item & 15;
    if (item >= end_item)
        return;
    const CutTile tile = tiles[item >> 4];
    const float tile_mm = as_float(tile_mm_bits), cell_mm = tile_mm * 0.25f;
    const float2 tile_centre = centre_of(tile.slot, tile_mm), centre = centre_of(cell, cell_mm);
    __global const float *pattern = patterns + tile.pattern * 2 * TILE;
    const float16 x = load_cell(pattern, cell), y = load_cell(pattern + TILE, cell);
    const int16 is_watched = (int16)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15) == watched[cell];
    float16 heights = load_cell(all_heights + (item >> 4) * TILE, cell);
    float top = highest(heights);

    for (int index = tile.first_entry; index < tile.end_entry; index++) {
        const Entry entry = entries[index];
        if (!CUTS(strokes[entry.item].sweep.z, top))
            continue;
        const Stroke stroke = strokes[entry.item];
        const float2 start = (float2)(entry.x, entry.y) - tile_centre, at = centre - start;
        volatile __global uint *tally = tallies + index * TALLY_WORDS;
        for (int body = 0, bodies = solids[stroke.solid].body_count; body <= bodies; body++) {
            __global const Solid *solid = solids + stroke.solid + body;
            Sweep sweep = stroke.sweep;
            sweep.z += solid->lift;
            if (!CUTS(sweep.z, top))
                continue;
            const Outline outline = solid->outline;
            const float low = bound(&outline, &sweep, at, cell_mm);
            if (!CUTS(low, top))
                continue;
            const float16 old = heights;
            const bool removes = body == 0 && stroke.removes;
            if (removes && sweep.z > tile.solid_from && !in_any_lane(old < top) &&
                shave(&outline, &stroke, at, top, cell_mm, tally)) {
                heights = sweep.z;
            } else {
                const Footprint met = footprint(&outline, &sweep, x - start.x, y - start.y);
                if (!removes) {
                    keep_most(tally + (body == 0 ? THICKEST : solid->is_buried ? BURIED : BODY), overlap(&outline, met, old));
                    continue;
                }
                heights = remove_stock(&outline, &stroke, met, old, &tile, layers, cell, tally);
            }
            top = highest(heights);
            if (in_any_lane(is_watched & (heights < old))) {
                const uint change = atomic_inc(changes);
                if (change < (uint)most_changes) {
                    changes[3 * change + 1] = index;
                    changes[3 * change + 2] = item;
                    changes[3 * change + 3] = sum_of(is_watched & as_int16(old));
                }
            }
        }
    }
    store_cell(heights, all_heights + (item >> 4) * TILE, cell);
}
