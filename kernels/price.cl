// The estimated cutting time of tool sets. See src/maps/prices.rs. A work-item takes SHARE sets over one run of tiles,
// and neighbouring items take other sets over the same run, so they all read the same table entries.

#define MOST_TOOLS 64
#define WORTH_ROUGHING 0.3f

typedef struct {
    float leave_mm, layer_mm, layers_per_mm, least_layers, seconds_per_mm2, makes_floors, sliver_seconds, factor,
        sliver_factor;
} Rates;

typedef struct {
    int first_patch, end_patch;
    float weight;
} PricedTile;

typedef struct {
    float area_mm2, stock_mm, is_floor;
} Ground;

typedef struct {
    float cost, seconds, left_mm;
} Finishing;

typedef struct {
    int tool_count, set_count;
    float sliver_mm2;
} PriceSizes;

// MEMBERS has, for each tool, 1 or 0 for each set. The sets are a multiple of sixteen.
enum { PRICE_SIZES, RUNS, RATES, MEMBERS };

__kernel void price(__global float *prices, __global const int *words, __global const PricedTile *tiles,
                    __global const Ground *grounds, __global const Finishing *finishings, int first_item, int end_item) {
    OWN_ITEM
    const PriceSizes sizes = *SECTION(PriceSizes, PRICE_SIZES);
    const int2 run = vload2(item * SHARE / sizes.set_count, SECTION(int, RUNS));
    __global const float *members = SECTION(float, MEMBERS) + item * SHARE % sizes.set_count;
    __global const Rates *rates = SECTION(Rates, RATES);
#define IS_MEMBER(tool) (LOAD_SHARE(members + (tool) * sizes.set_count) > 0.0f)
    const Reals zero = 0.0f;
    Reals total = zero, seconds[MOST_TOOLS], busy_mm2[MOST_TOOLS], most_layers[MOST_TOOLS];
    for (int tile = run.x; tile < run.y; tile++) {
        for (int tool = 0; tool < sizes.tool_count; tool++)
            seconds[tool] = busy_mm2[tool] = most_layers[tool] = zero;
        for (int patch = tiles[tile].first_patch; patch < tiles[tile].end_patch; patch++) {
            const Ground ground = grounds[patch];
            __global const Finishing *by_tool = finishings + patch * sizes.tool_count;
            Reals least = FLT_MAX, owner = -1.0f, leave = zero, stock = ground.stock_mm;
            for (int tool = 0; tool < sizes.tool_count; tool++) {
                const Tests is_quicker = IS_MEMBER(tool) & (by_tool[tool].cost < least);
                least = is_quicker ? (Reals)(by_tool[tool].cost) : least;
                owner = is_quicker ? (Reals)((float)tool) : owner;
                leave = is_quicker ? (Reals)(rates[tool].leave_mm) : leave;
            }
            for (int tool = 0; tool < sizes.tool_count; tool++) {
                const Rates rate = rates[tool];
                const float left = by_tool[tool].left_mm;
                const Tests roughs = IS_MEMBER(tool) & ((float)tool <= owner) & (stock > leave) &
                                     (stock - left > WORTH_ROUGHING * leave);
                const Reals depth_layers = (stock - left) * rate.layers_per_mm;
                const Reals rough_layers = roughs ? LARGER(depth_layers, rate.least_layers) : zero;
                const float ridge_share = ground.is_floor * rate.makes_floors > 0.0f && left == 0.0f ? 0.0f : 0.5f;
                const Reals roughed = left + SMALLER(leave, rate.layer_mm) * ridge_share;
                stock = roughs ? SMALLER(stock, roughed) : stock;
                const Tests owns = owner == (float)tool;
                const Reals layers = rough_layers + (owns ? (Reals)(1.0f) : zero);
                seconds[tool] += rough_layers * (ground.area_mm2 * rate.seconds_per_mm2) +
                                 (owns ? (Reals)(by_tool[tool].seconds) : zero);
                busy_mm2[tool] += layers > 0.0f ? (Reals)(ground.area_mm2) : zero;
                most_layers[tool] = LARGER(layers, most_layers[tool]);
            }
        }
        for (int tool = 0; tool < sizes.tool_count; tool++) {
            const Reals over = most_layers[tool] * rates[tool].sliver_seconds - seconds[tool];
            const Reals sliver = busy_mm2[tool] < sizes.sliver_mm2 ? rates[tool].sliver_factor * LARGER(over, 0.0f) : zero;
            total += tiles[tile].weight * (rates[tool].factor * seconds[tool] + sliver);
        }
    }
    STORE_SHARE(total, prices + item * SHARE);
}
