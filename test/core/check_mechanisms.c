/* Rules whose work a later step would hide in the finished flow, each on a level made for it. */
#include <math.h>
#include <string.h>

#include "rig.h"
#include "search/borders.h"
#include "search/hidden.h"
#include "search/holes.h"
#include "search/smoothing.h"
#include "wide/fill.h"

static const df_kernels *kernels;

static rig *open_wide_rig(int width, int height) {
    df_settings settings = rig_settings();
    settings.use_wide_matching = 1;
    rig *test = open_rig(kernels, settings, width, height, false);
    for (int i = 0; i < 2; i++) {
        test->call.pipeline.seeds[i].level = i ? test->matching.second : test->matching.first;
        test->call.pipeline.seeds[i].bounds = test->matching.bounds;
    }
    return test;
}

typedef struct box {
    int x, y, width, height;
} box;

/* Squares of 3 px in random greys, the same for a seed wherever the box lies. Seed 0 is plain. */
static void paint(const df_level *level, box where, uint32_t seed, int grey) {
    for (int i = 0; i < where.width * where.height; i++) {
        const int x = i % where.width, y = i / where.width;
        uint32_t bits = ((uint32_t)(x / 3 + y / 3 * 997) + seed * 7919U) * 2654435761U;
        bits = (bits ^ bits >> 15) * 2246822519U;
        level->pixels[(where.y + y) * level->stride + where.x + x] =
            (int16_t)((seed ? (int)(bits >> 24) : grey) * DF_GREY | DF_HAS_DATA);
    }
}

static box whole(const df_level *level) { return (box){0, 0, level->width, level->height}; }

/* Every patch gets that flow, a contrast of 14 and that cost. */
static void set_patches(const df_grid *grid, float u, float v, float cost) {
    for (ptrdiff_t at = -DF_GRID_MARGIN; at < grid->rows * grid->pitch - DF_GRID_MARGIN; at++) {
        grid->flow.u[at] = u;
        grid->flow.v[at] = v;
        grid->evidence.xx[at] = grid->evidence.yy[at] = 100;
        grid->evidence.xy[at] = 0;
        grid->evidence.cost[at] = cost;
    }
}

enum { THING_X = 40, THING_Y = 32, JUMP = 48 };

/* A thing on a still ground jumps. If it has a twin, it vanishes instead, and the twin stands where
 * it would have landed. Returns how many patches wide matching gives that jump. */
static int patches_that_jump(int side, bool has_twin, df_tiles tiles) {
    rig *test = open_wide_rig(200, 100);
    df_pipeline *pipeline = &test->call.pipeline;
    const df_level *first = test->matching.first, *second = test->matching.second;
    paint(first, whole(first), 1, 0);
    paint(second, whole(second), 1, 0);
    paint(first, (box){THING_X, THING_Y, side, side}, 2, 0);
    paint(second, (box){THING_X + JUMP, THING_Y, side, side}, 2, 0);
    if (has_twin) {
        paint(first, (box){THING_X + JUMP, THING_Y, side, side}, 2, 0);
    }
    set_patches(&pipeline->directions[0].grid, 0, 0, 0);
    set_patches(&pipeline->directions[1].grid, 0, 0, 0);
    /* A lone thing has already been found from the other side. */
    const df_grid *back = &pipeline->directions[1].grid;
    for (int i = 0; !has_twin && i < side / 4 * (side / 4); i++) {
        back->flow.u[(THING_Y / 4 + i / (side / 4)) * back->pitch + (THING_X + JUMP) / 4 +
                     i % (side / 4)] = -JUMP;
    }
    pipeline->seeds->tiles = tiles;
    df_match_widely(&test->call.job,
                    (const df_pyramid *[]){test->direction->from, test->direction->to},
                    &pipeline->descriptions, pipeline->seeds);
    const df_grid *grid = &test->direction->grid;
    int count = 0;
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        count +=
            fabsf(grid->flow.u[i / grid->columns * grid->pitch + i % grid->columns] - JUMP) < 2;
    }
    return count;
}

static void a_wide_match_needs_the_way_back(void) {
    const int found = patches_that_jump(36, false, (df_tiles){0}),
              misled = patches_that_jump(36, true, (df_tiles){0});
    CHECK(found > 40 && misled == 0, "%d patches follow the thing, and %d its twin", found, misled);
}

static void a_wide_match_needs_neighbours_that_move_alike(void) {
    const int count = patches_that_jump(8, false, (df_tiles){0});
    CHECK(count == 0, "%d patches follow a speck", count);
}

static void seeds_in_settled_tiles_look_for_no_match(void) {
    uint8_t settled[7] = {1, 1, 1, 1, 1, 1, 1}; /* one row, which serves all */
    const int count = patches_that_jump(36, false, (df_tiles){true, settled, settled, 7, 1});
    CHECK(count == 0, "%d patches follow the thing", count);
}

/* Upright waves of that period and height, moved to the right. */
static void paint_waves(const df_level *level, double period, double height, double shift) {
    for (int i = 0; i < level->width * level->height; i++) {
        const int x = i % level->width, y = i / level->width;
        const double grey = 128 + height * sin(2 * M_PI * (x - shift) / period);
        level->pixels[y * level->stride + x] = (int16_t)((int)(grey * DF_GREY) | DF_HAS_DATA);
    }
}

static void add_faint_marks(const df_level *level, int left) {
    for (int i = 0; i < 120 * level->height; i++) {
        const int x = i % 120, y = i / 120;
        uint32_t bits = (uint32_t)(x / 3 + y / 3 * 997) * 2654435761U;
        bits = (bits ^ bits >> 15) * 2246822519U;
        int16_t *pixel = level->pixels + y * level->stride + left + x;
        *pixel = (int16_t)(*pixel + (int)(bits >> 30) * DF_GREY);
    }
}

/* A faint reflection moves over slats, by two periods more than they do. No match can be told from
 * the next, so the grid keeps its flow. */
static void a_wide_match_is_not_taken_where_the_pattern_repeats(void) {
    for (int period = 5; period <= 7; period += 2) {
        rig *test = open_wide_rig(200, 100);
        df_pipeline *pipeline = &test->call.pipeline;
        paint_waves(test->matching.first, period, 60, 0);
        paint_waves(test->matching.second, period, 60, 2);
        add_faint_marks(test->matching.first, 30);
        add_faint_marks(test->matching.second, 32 + 2 * period);
        set_patches(&pipeline->directions[0].grid, 0, 0, 0);
        set_patches(&pipeline->directions[1].grid, 0, 0, 0);
        df_match_widely(&test->call.job,
                        (const df_pyramid *[]){test->direction->from, test->direction->to},
                        &pipeline->descriptions, pipeline->seeds);
        const df_grid *grid = &test->direction->grid;
        for (int column = 4; column < grid->columns - 4; column++) {
            const float u = grid->flow.u[grid->rows / 2 * grid->pitch + column];
            CHECK(u == 0, "with a period of %d, patch %d jumps by %g", period, column, u);
        }
    }
}

/* Of waves that the coarser level takes for still. */
static const df_tiling *tiles_of_waves(double height, double shift) {
    df_settings settings = rig_settings();
    settings.use_tile_skipping = 1;
    rig *test = open_rig(kernels, settings, 128, 64, false);
    paint_waves(test->matching.first, 16, height, 0);
    paint_waves(test->matching.second, 16, height, shift);
    df_flow coarser = test->direction->flows.current;
    memset(coarser.u, 0, (size_t)(coarser.stride * coarser.height) * sizeof(float));
    memset(coarser.v, 0, (size_t)(coarser.stride * coarser.height) * sizeof(float));
    coarser.width /= 2;
    coarser.height /= 2;
    df_settle_tiles(&test->call.job, test->matching.first, test->matching.second, &coarser, true,
                    &test->direction->tiling);
    return &test->direction->tiling;
}

static bool has_middle(const df_tiles *tiles) { return df_is_settled(df_tile_row(tiles, 20), 40); }

static void a_tile_that_drifts_faintly_is_not_still(void) {
    CHECK(has_middle(&tiles_of_waves(15, 0)->still), "waves at rest are not still");
    for (int i = -10; i <= 10; i += 4) {
        const double drift = i * 0.01 + (i < 0 ? -0.02 : 0.02);
        CHECK(!has_middle(&tiles_of_waves(15, drift)->still), "a drift of %g is still", drift);
    }
}

static void only_a_tile_with_little_texture_is_plain(void) {
    CHECK(has_middle(&tiles_of_waves(15, 1)->still_or_plain), "faint waves are not plain");
    CHECK(!has_middle(&tiles_of_waves(90, 1)->still_or_plain), "strong waves are plain");
}

/* The ends of a strip are reliable, and move apart. The patch in question is nearer the left one.
 */
static float filled_flow(box dark) {
    rig *test = open_wide_rig(200, 40);
    df_pipeline *pipeline = &test->call.pipeline;
    paint(test->matching.first, whole(test->matching.first), 0, 200);
    paint(test->matching.first, dark, 0, 20);
    for (int i = 0; i < 2; i++) {
        const df_grid *grid = &pipeline->directions[i].grid;
        set_patches(grid, 0, 0, 0.1F);
        df_shade_patches(&test->call.job, pipeline->seeds[i].level, grid);
        for (int k = 0; k < grid->rows * grid->columns; k++) {
            const int column = k % grid->columns;
            const ptrdiff_t at = k / grid->columns * grid->pitch + column;
            grid->flow.u[at] = (column < 25 ? -2.0F : 2.0F) * (i ? -1.0F : 1.0F);
            grid->evidence.cost[at] = column >= 15 && column < 35 ? 30 : 0.1F;
        }
    }
    df_fill_unreliable_patches(&test->call.job, pipeline->seeds);
    return test->direction->grid.flow.u[4 * test->direction->grid.pitch + 20];
}

static void filling_does_not_cross_an_edge(void) {
    const float open = filled_flow((box){0}), walled = filled_flow((box){68, 0, 8, 40});
    CHECK(open < -1 && walled > 1, "the flow is %g, and behind a wall %g", open, walled);
}

static void flow_is_carried_out_over_all_four_borders(void) {
    for (int side = 0; side < 4; side++) {
        rig *test = open_rig(kernels, rig_settings(), 100, 100, false);
        const df_grid *grid = &test->direction->grid;
        const float motion = side % 2 ? 14.0F : -14.0F;
        float *along = side / 2 ? grid->flow.v : grid->flow.u;
        paint(test->matching.first, whole(test->matching.first), 0, 100);
        set_patches(grid, side / 2 ? 0 : motion, side / 2 ? motion : 0, 0.5F);
        const int rim = side % 2 ? grid->columns - 1 : 0;
        const ptrdiff_t at = side / 2 ? rim * grid->pitch + 9 : 9 * grid->pitch + rim;
        along[at] = 0; /* a false match inside */
        grid->evidence.cost[at] = 10;
        df_carry_flow_outwards(&test->call.job, test->matching.first, grid);
        CHECK(along[at] == motion, "side %d moves by %g", side, along[at]);
    }
}

static void unseen_patches_take_the_nearest_flow_and_then_the_mean(void) {
    rig *test = open_rig(kernels, rig_settings(), 400, 40, false);
    const df_grid *grid = &test->direction->grid;
    set_patches(grid, 9, 9, DF_UNSEEN_COST);
    const ptrdiff_t row = 4 * grid->pitch;
    grid->evidence.cost[row + 2] = grid->evidence.cost[row + 20] = 1;
    grid->flow.u[row + 2] = -3;
    grid->flow.u[row + 20] = 5;
    df_fill_unseen_patches(grid);
    const float *u = grid->flow.u + row;
    CHECK(u[1] < -2.9F && u[19] > 4.9F && fabsf(u[95] - 1) < 0.1F, "the flow is %g, %g and %g",
          u[1], u[19], u[95]);
}

static void a_patch_at_the_rim_does_not_decide_a_hole(void) {
    rig *test = open_rig(kernels, rig_settings(), 100, 40, false);
    const df_grid *grid = &test->direction->grid;
    set_patches(grid, 2, 2, 1);
    for (int row = 0; row < grid->rows; row++) {
        grid->flow.u[row * grid->pitch + 9] = 7;
        for (int column = 10; column < grid->columns; column++) {
            grid->evidence.cost[row * grid->pitch + column] = DF_UNSEEN_COST;
        }
    }
    df_fill_unseen_patches(grid);
    CHECK(fabsf(grid->flow.u[12] - 2) < 0.001F, "the flow is %g", grid->flow.u[12]);
}

static void a_patch_on_an_edge_gives_way_only_along_it(void) {
    df_settings settings = rig_settings();
    settings.use_patch_smoothing = 1;
    rig *test = open_rig(kernels, settings, 100, 40, false);
    df_grid *grid = &test->direction->grid;
    set_patches(grid, 0, 0, 1);
    const ptrdiff_t at = 4 * grid->pitch + 9;
    grid->flow.u[at] = grid->flow.v[at] = 1;
    grid->evidence.xx[at] = 400;
    grid->evidence.yy[at] = grid->evidence.xy[at] = 0;
    df_shade_patches(&test->call.job, test->matching.first, grid);
    df_smooth_patches(&test->call.job, grid, 2);
    CHECK(grid->flow.u[at] > 0.9F && grid->flow.v[at] < 0.1F, "the flow is %g, %g",
          grid->flow.u[at], grid->flow.v[at]);
}

static void threads_rest_only_while_they_lose_time(void) {
    df_pacing pacing = {0};
    double now = 100;
    for (int step = 0; step < 1000; step++) { /* a stall of 5 ms now and then, among gains */
        now += 1e-3;
        df_book_step(&pacing, now, step % 100 == 99 ? 5e-3 : -1e-4);
        CHECK(!df_threads_rest(&pacing, now), "step %d", step);
    }
    double lost = 0;
    for (int step = 0; step < 10000; step++) { /* a stall in every fifth step */
        now += 1e-3;
        if (!df_threads_rest(&pacing, now)) {
            const double loss = step % 5 ? -1e-4 : 3e-3;
            lost += loss;
            df_book_step(&pacing, now, loss);
        }
    }
    CHECK(lost > 0 && lost < 0.5, "%g of 10 seconds were lost", lost);
    CHECK(!df_threads_rest(&pacing, now + 1), "they never return");
}

/* What the median leaves of a lone patch's jump of 5 px, if the patch has that cost. */
static float jump_after_median(float cost, bool is_strict) {
    const df_grid *grid = &open_wide_rig(80, 40)->direction->grid;
    set_patches(grid, 0, 0, cost);
    grid->flow.u[grid->pitch + 7] = 5;
    const df_evidence evidence = df_evidence_row(grid, 1);
    kernels->median_row(
        (df_vectors[]){df_flow_row(grid, grid->flow, 0, 0), df_flow_row(grid, grid->flow, 1, 0),
                       df_flow_row(grid, grid->flow, 2, 0)},
        &evidence, grid->columns, is_strict, grid->spare.u, grid->spare.v);
    return grid->spare.u[7];
}

static void a_strict_median_spares_only_a_better_match(void) {
    CHECK(jump_after_median(8, true) == 5 && jump_after_median(13, false) == 5,
          "a good match is lost");
    CHECK(jump_after_median(13, true) == 0 && jump_after_median(20, false) == 0,
          "a poor match stays");
}

/* A patch on still ground jumps onto another's place. Returns the flow that it is left with. */
static float jump_after_mending(float cost, int direction) {
    df_settings settings = rig_settings();
    settings.use_patch_smoothing = 1;
    rig *test = open_rig(kernels, settings, 200, 60, false);
    df_grid *grid = &test->direction->grid;
    paint(test->matching.first, whole(test->matching.first), 0, 100);
    df_shade_patches(&test->call.job, test->matching.first, grid);
    set_patches(grid, 0, 0, 1);
    const ptrdiff_t at = 5 * grid->pitch + 16;
    grid->flow.u[at] = (float)(3 * grid->stride * direction);
    grid->evidence.cost[at] = cost;
    df_mend_hidden_patches(&test->call.job, grid);
    return grid->flow.u[at];
}

static void only_the_worse_of_two_patches_on_one_place_gives_way(void) {
    for (int direction = -1; direction <= 1; direction += 2) {
        CHECK(jump_after_mending(2, direction) == 0, "a hidden patch keeps its flow");
        CHECK(jump_after_mending(0.5F, direction) * (float)direction > 0, "a visible one loses it");
    }
}

int main(void) {
    const df_kernels *all[DF_SET_COUNT];
    const int count = list_kernels(all);
    kernels = all[count - 1];
    RUN(a_wide_match_needs_the_way_back);
    RUN(a_wide_match_needs_neighbours_that_move_alike);
    RUN(a_wide_match_is_not_taken_where_the_pattern_repeats);
    RUN(seeds_in_settled_tiles_look_for_no_match);
    RUN(a_tile_that_drifts_faintly_is_not_still);
    RUN(only_a_tile_with_little_texture_is_plain);
    RUN(filling_does_not_cross_an_edge);
    RUN(flow_is_carried_out_over_all_four_borders);
    RUN(unseen_patches_take_the_nearest_flow_and_then_the_mean);
    RUN(a_patch_at_the_rim_does_not_decide_a_hole);
    RUN(a_patch_on_an_edge_gives_way_only_along_it);
    RUN(a_strict_median_spares_only_a_better_match);
    RUN(only_the_worse_of_two_patches_on_one_place_gives_way);
    RUN(threads_rest_only_while_they_lose_time);
    close_rig();
    return check_finish();
}
