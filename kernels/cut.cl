// Cutting stock with one move after another, and measuring what each takes. See src/maps/tiles/cut.rs. A work-item
// takes SHARE cells of one tile. Tallies are integers, so the order in which items add to them does not matter.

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

// `watched` has, for each cell, the lane whose changes are listed or else -1.
typedef struct {
    float tile_mm;
    int watched[16];
} CutSizes;

enum { CUT_SIZES = PATTERNS + 1, STROKES, SOLIDS, LAYERS };

// The words of a tally. A sum takes two, the low one first.
enum { VOLUME = 0, CHIPS = 2, ON_LEFT = 4, AT_CENTRE = 6, TOO_DEEP, ABOVE_FLUTES, THICKEST, BODY, BURIED, TALLY_WORDS };

// What one stroke takes from one item's cells, lane by lane.
typedef struct {
    int16 volume, chips, on_left, at_centre, too_deep, above_flutes;
    float16 thickest;
} Sums;

static int16 in_units(float16 thickness) {
    const float16 units = thickness * 4096.0f;
    return as_int16(SMALLER(units, 4194303.0f) + ROUNDER) - as_int(ROUNDER);
}

static float16 chip_shares(const Outline *outline, float16 above_tip, float16 aside) {
    const float16 below = LARGER(outline->corner - above_tip, 0.0f) * DIVIDE(1, 1.0f, LARGER(outline->corner, 1e-6f));
    const float16 below_centre = SMALLER(below, 1.0f), lean = ROOT(16, 1.0f - below_centre * below_centre);
    const float16 width = outline->radius - outline->corner + outline->corner * lean;
    const float16 across = DIVIDE(16, aside, LARGER(width, 1e-6f));
    return lean * ROOT(16, 1.0f - across * across);
}

// Each lane that `is_cut` stands for `samples`, and had its top at `old`. Counts are kept negative, as tests give them.
static void add(Sums *sums, const Outline *outline, const Stroke *stroke, float16 old, float16 taken, float16 aside,
                float16 gap, int16 is_cut, int samples) {
    const int16 units = in_units(taken) * samples;
    sums->volume += units;
    sums->chips += in_units(taken * chip_shares(outline, old - stroke->tip, aside)) * samples;
    sums->on_left += units & (aside > 0.0f);
    sums->at_centre |= is_cut & (taken > GRAZE_MM) & (gap < outline->radius * 0.25f);
    sums->too_deep += (is_cut & (old > stroke->too_deep)) * samples;
    sums->above_flutes += (is_cut & (old > stroke->above_flutes)) * samples;
    const float16 inside = SMALLER(taken, outline->radius - gap);
    sums->thickest = LARGER(inside, sums->thickest);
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

static void add_to_tally(volatile __global uint *tally, const Sums *sums) {
    add_to_sum(tally + VOLUME, sum_of(sums->volume));
    add_to_sum(tally + CHIPS, sum_of(sums->chips));
    add_to_sum(tally + ON_LEFT, sum_of(sums->on_left));
    add_to_count(tally + AT_CENTRE, any_of_16(sums->at_centre));
    add_to_count(tally + TOO_DEEP, -sum_of(sums->too_deep));
    add_to_count(tally + ABOVE_FLUTES, -sum_of(sums->above_flutes));
    keep_most(tally + THICKEST, highest(sums->thickest));
}

static float overlap(const Outline *outline, Footprint met, float16 heights) {
    const float16 from_end = heights - LARGER(met.under, 0.0f), from_side = outline->radius - SQRT(16, met.gap_squared);
    return highest(CUTS(met.under, heights) ? SMALLER(from_end, from_side) : (float16)(0.0f));
}

// The level cells that lie wholly under the cutter's flat, each tallied by its centre, which is at (x, y).
static Tests shave(Sums *sums, const Outline *outline, const Stroke *stroke, Reals x, Reals y, Reals lows, Reals tops,
                   float cell_mm) {
    const Sweep *sweep = &stroke->sweep;
    const float half_diagonal = cell_mm * 0.7072f;
    const Tests may_be = (lows == tops) & CUTS(sweep->z, tops);
    if (outline->flat_end <= half_diagonal || !WIDE(any_of_, SHARE)(may_be))
        return 0;
    const Reals along = x * sweep->heading_x + y * sweep->heading_y, aside = y * sweep->heading_x - x * sweep->heading_y;
    const Reals past = along - CLAMPED(sweep, along), gap = SQRT(SHARE, past * past + aside * aside);
    const Reals from_lowest = sweep->slope > 0.0f ? SQRT(SHARE, along * along + aside * aside) : gap;
    const Tests is_shaved = may_be & (from_lowest + half_diagonal < outline->flat_end) &
                            (fabs(gap - outline->radius * 0.25f) >= half_diagonal);
    if (WIDE(any_of_, SHARE)(is_shaved)) {
        const int16 is_cut = ((int16)(is_shaved) != 0) & (NUMBERS < SHARE);
        const float16 taken = is_cut ? (float16)(tops - sweep->z) : (float16)(0.0f);
        add(sums, outline, stroke, tops, taken, aside, gap, is_cut, 16);
    }
    return is_shaved;
}

static void fall_through(float16 low, float16 high, float16 old, float16 *under, float16 *air) {
    const int16 falls = (*under <= high) & (old > high);
    *air += falls ? high - low : (float16)(0.0f);
    *under = falls ? SMALLER(*under, low) : *under;
}

// Gives the new heights.
static float16 remove_stock(Sums *sums, const Outline *outline, const Stroke *stroke, Footprint met, float16 old,
                            const CutTile *tile, __global const int *words, int cell) {
    const int16 is_cut = CUTS(met.under, old);
    float16 left = is_cut ? LARGER(met.under, 0.0f) : old, air = 0.0f;
    if (stroke->sweep.z <= tile->solid_from) {
        int layer = tile->first_layer;
        for (int gap = 0; gap < tile->gap_count; gap++, layer += 2)
            fall_through(cell_of(words, LAYERS, layer, cell), cell_of(words, LAYERS, layer + 1, cell), old, &left, &air);
        const float16 bottoms = tile->has_bottoms ? cell_of(words, LAYERS, layer, cell) : (float16)(tile->solid_from);
        fall_through(0.0f, bottoms, old, &left, &air);
    }
    const float16 taken = LARGER(old - left - air, 0.0f);
    add(sums, outline, stroke, old, taken, met.aside, SQRT(16, met.gap_squared), is_cut, 1);
    return left;
}

// `changes` starts with their count, which may pass `most`; each is then its entry, its cell and the height that was.
static void note_change(volatile __global uint *changes, int most, int entry, int cell, float was) {
    const uint change = atomic_inc(changes);
    if (change < (uint)most)
        vstore3((uint3)(entry, cell, as_uint(was)), change, (__global uint *)changes + 1);
}

#define FOR_EACH_BIT(bit, mask) for (int rest = mask, bit; bit = 31 - clz(rest), rest != 0; rest ^= 1 << bit)

__kernel void cut(__global float *made, __global const int *words, volatile __global uint *tallies,
                  volatile __global uint *changes, int most_changes, int first_item, int end_item) {
    OWN_ITEM
    const int number = item * SHARE >> 4, first_cell = item * SHARE & 15;
    const CutTile tile = SECTION(CutTile, PLACES)[number];
    __global const CutSizes *sizes = SECTION(CutSizes, CUT_SIZES);
    __global const float *pattern = SECTION(float, PATTERNS) + tile.pattern * 2 * TILE;
    const float cell_mm = sizes->tile_mm * 0.25f;
    const float2 tile_centre = centre_of(tile.slot, sizes->tile_mm);
    // The samples of a level cell may be stale.
    float16 cells[SHARE], xs[SHARE], ys[SHARE];
    float lows[SHARE], tops[SHARE], centre_xs[SHARE], centre_ys[SHARE];
    int watched = 0;
    for (int own = 0; own < SHARE; own++) {
        cells[own] = cell_of(words, HEIGHTS, number, first_cell + own);
        lows[own] = -highest(-cells[own]);
        tops[own] = highest(cells[own]);
        xs[own] = load_cell(pattern, first_cell + own);
        ys[own] = load_cell(pattern + TILE, first_cell + own);
        centre_xs[own] = centre_of(first_cell + own, cell_mm).x;
        centre_ys[own] = centre_of(first_cell + own, cell_mm).y;
        watched |= (sizes->watched[first_cell + own] >= 0) << own;
    }
#define CELL(own) (lows[own] == tops[own] ? (float16)(tops[own]) : cells[own])
    float top = highest(LOAD_SHARE(tops));

    for (int index = tile.first_entry; index < tile.end_entry; index++) {
        const Entry entry = SECTION(Entry, ENTRIES)[index];
        if (!CUTS(SECTION(Stroke, STROKES)[entry.item].sweep.z, top))
            continue;
        const Stroke stroke = SECTION(Stroke, STROKES)[entry.item];
        const float2 start = (float2)(entry.x, entry.y) - tile_centre;
        const Reals x = LOAD_SHARE(centre_xs) - start.x, y = LOAD_SHARE(centre_ys) - start.y;
        volatile __global uint *tally = tallies + index * TALLY_WORDS;
        __global const Solid *solids = SECTION(Solid, SOLIDS) + stroke.solid;
        for (int body = 0; body <= solids->body_count; body++) {
            Sweep sweep = stroke.sweep;
            sweep.z += solids[body].lift;
            if (!CUTS(sweep.z, top))
                continue;
            const Outline outline = solids[body].outline;
            const Reals bounds = WIDE(bound_, SHARE)(&outline, &sweep, x, y, cell_mm);
            const Tests is_open = CUTS(bounds, LOAD_SHARE(tops));
            if (!WIDE(any_of_, SHARE)(is_open))
                continue;
            if (body > 0 || !stroke.removes) {
                FOR_EACH_BIT(own, BITS_OF(is_open)) {
                    const Footprint met = footprint(&outline, &sweep, xs[own] - start.x, ys[own] - start.y);
                    const int word = body == 0 ? THICKEST : solids[body].is_buried ? BURIED : BODY;
                    keep_most(tally + word, overlap(&outline, met, CELL(own)));
                }
                continue;
            }
            Sums sums = {(int16)(0), (int16)(0), (int16)(0), (int16)(0), (int16)(0), (int16)(0), (float16)(0.0f)};
            Tests is_shaved = 0;
            if (sweep.z > tile.solid_from)
                is_shaved = shave(&sums, &outline, &stroke, x, y, LOAD_SHARE(lows), LOAD_SHARE(tops), cell_mm);
            const int shaved = BITS_OF(is_shaved);
            bool is_cut = shaved != 0;
            FOR_EACH_BIT(own, shaved & watched)
                note_change(changes, most_changes, index, item * SHARE + own, tops[own]);
            FOR_EACH_BIT(own, BITS_OF(is_open) & ~shaved) {
                const float16 old = CELL(own);
                const Footprint met = footprint(&outline, &sweep, xs[own] - start.x, ys[own] - start.y);
                if (!any_of_16(CUTS(met.under, old)))
                    continue;
                const float16 left =
                    remove_stock(&sums, &outline, &stroke, met, old, &tile, words, first_cell + own);
                cells[own] = left;
                lows[own] = -highest(-left);
                tops[own] = highest(left);
                is_cut = true;
                const int16 is_watched = NUMBERS == sizes->watched[first_cell + own];
                if (watched >> own & 1 && any_of_16(is_watched & (left < old)))
                    note_change(changes, most_changes, index, item * SHARE + own, as_float(sum_of(is_watched & as_int16(old))));
            }
            if (is_cut) {
                STORE_SHARE(is_shaved ? (Reals)(sweep.z) : LOAD_SHARE(lows), lows);
                STORE_SHARE(is_shaved ? (Reals)(sweep.z) : LOAD_SHARE(tops), tops);
                top = highest(LOAD_SHARE(tops));
                add_to_tally(tally, &sums);
            }
        }
    }
    for (int own = 0; own < SHARE; own++)
        store_cell(CELL(own), made + number * TILE, first_cell + own);
}
