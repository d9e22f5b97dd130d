/* Each step against its formula in the paper, written out plainly in doubles. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/sample.h"
#include "oracle.h"
#include "search/search.h"

static const df_kernels *kernels;

static void pyramid_blurs_and_halves(void) {
    for (int blur = 0; blur < 2; blur++) {
        df_method method = rig_method();
        method.finest_scale = method.coarsest_scale = 1;
        method.low_pass_scale = blur;
        const rig *test = open_rig(kernels, method, 71, 39, false);
        const df_level *level = test->matching.first;
        const double taps[4] = {blur / 8.0, (4 - blur) / 8.0, (4 - blur) / 8.0, blur / 8.0};
        CHECK(level->width == 36 && level->height == 20, "sizes round up");
        for (int i = 0; i < 36 * 20; i++) {
            const int found = level->pixels[i / 36 * level->stride + i % 36];
            double sum = 0;
            for (int tap = 0; tap < 16; tap++) {
                sum += taps[tap % 4] * taps[tap / 4] *
                       pixel(&test->images[0], i % 36 * 2 - 1 + tap % 4, i / 36 * 2 - 1 + tap / 4);
            }
            CHECK(fabs(found - sum * DF_GREY) <= 1, "pixel %d", i);
        }
    }
}

/* A pyramid that starts on level 1 has to halve twice. */
static void quartering_equals_halving_twice(void) {
    static const int widths[] = {5, 6, 7, 8, 31, 32, 33, 62, 63, 64, 65, 129, 130, 131, 260};
    for (int i = 0; i < COUNT_OF(widths); i++) {
        int16_t levels[2][4][65] = {0};
        for (int skipped = 0; skipped < 2; skipped++) {
            df_method method = rig_method();
            method.finest_scale = 1 + skipped;
            method.coarsest_scale = method.low_pass_scale = 2;
            const rig *test = open_rig(kernels, method, widths[i], 13 + i % 4, false);
            CHECK(test->call.job.finest == 1 + skipped, "width %d", widths[i]);
            const df_level *level = &test->direction->from->levels[2];
            for (int y = 0; y < level->height; y++) {
                memcpy(levels[skipped][y], level->pixels + y * level->stride,
                       (size_t)level->width * sizeof(int16_t));
            }
        }
        CHECK(memcmp(levels[0], levels[1], sizeof levels[0]) == 0, "width %d", widths[i]);
    }
}

static void coarsest_scale_follows_the_paper(void) {
    df_method method = rig_method();
    method.coarsest_scale = -1;
    method.finest_scale = 3;
    CHECK(open_rig(kernels, method, 1024, 436, false)->call.job.coarsest == 5, "Sintel");
    CHECK(open_rig(kernels, method, 1242, 375, false)->call.job.coarsest == 6, "KITTI");
}

static void grid_covers_the_level_and_starts_from_twice_the_coarser_flow(void) {
    df_method method = rig_method();
    method.patch_stride = 5;
    rig *test = open_rig(kernels, method, WIDTH, HEIGHT, false);
    const df_grid *grid = &test->direction->grid;
    CHECK(grid->stride == 5 && grid->x[0] == 0 && df_patch_y(grid, 0) == 0, "stride %d",
          grid->stride);
    CHECK(grid->x[grid->columns - 1] + SIZE >= WIDTH && grid->x[grid->columns - 2] + SIZE < WIDTH,
          "columns");
    CHECK(df_patch_y(grid, grid->rows - 1) + SIZE == HEIGHT, "rows");
    scatter_flow(test, 5);
    const df_flow *coarser = &test->direction->flows.current;
    df_start_patches_from(&test->call.job, coarser, grid);
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        const int row = i / grid->columns;
        const ptrdiff_t under = (df_patch_y(grid, row) + SIZE / 2) / 2 * coarser->stride +
                                (grid->x[i % grid->columns] + SIZE / 2) / 2;
        CHECK(df_flow_row(grid, grid->flow, row, 0).u[i % grid->columns] == 2 * coarser->u[under],
              "patch %d", i);
    }
}

/* The transform of supplement B, with b = 5. */
static double robust(double error, int norm) {
    if (norm == DISFLOW_NORM_L1) {
        return copysign(sqrt(fabs(error)), error);
    }
    return norm == DISFLOW_NORM_HUBER && fabs(error) >= 5
               ? copysign(sqrt(10 * fabs(error) - 25), error)
               : error;
}

/* u - inverse(H) * sum of S * residual, with the damping that search_kernels.h adds to H. */
static void gauss_newton_step(const rig *test, int x, int y, int norm, double flow[2]) {
    double gx[SIZE * SIZE], gy[SIZE * SIZE], error[SIZE * SIZE];
    for (int i = 0; i < SIZE * SIZE; i++) {
        const int column = x + i % SIZE;
        const int row = y + i / SIZE;
        gx[i] = (pixel(test->images, column + 1, row) - pixel(test->images, column - 1, row)) / 2;
        gy[i] =
            test->call.job.stereo
                ? 0
                : (pixel(test->images, column, row + 1) - pixel(test->images, column, row - 1)) / 2;
    }
    residuals(test, x, y, flow[0], flow[1], error);
    double bx = 0, by = 0, xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < SIZE * SIZE; i++) {
        bx += gx[i] * robust(error[i], norm);
        by += gy[i] * robust(error[i], norm);
    }
    remove_mean(gx);
    remove_mean(gy);
    for (int i = 0; i < SIZE * SIZE; i++) {
        xx += gx[i] * gx[i];
        xy += gx[i] * gy[i];
        yy += gy[i] * gy[i];
    }
    const double damping = 0.005 * (xx + yy) + 0.005 * SIZE * SIZE;
    const double determinant = (xx + damping) * (yy + damping) - xy * xy;
    flow[0] -= ((yy + damping) * bx - xy * by) / determinant;
    flow[1] -= ((xx + damping) * by - xy * bx) / determinant;
}

static void search_one(const rig *test, int x, int y, int iterations, float flow[2]) {
    const int32_t xs[16] = {x};
    const int32_t ys[16] = {y};
    float u[16] = {flow[0]};
    float v[16] = {flow[1]};
    const df_descent descent = {.candidates = &(df_vectors){u, v},
                                .candidate_count = 1,
                                .iterations = iterations,
                                .tolerance = 0.01F,
                                .u = u,
                                .v = v};
    kernels->search(&test->matching, &(df_patches){xs, ys, 1, 0}, &descent, test->call.job.scratch);
    flow[0] = u[0];
    flow[1] = v[0];
}

static void one_iteration_is_one_inverse_step_under_each_norm(void) {
    for (int variant = 0; variant < 8; variant++) {
        df_method method = rig_method();
        method.norm = variant % 4;
        const bool stereo = variant >= 4;
        const rig *test = open_rig(kernels, method, WIDTH, HEIGHT, stereo);
        for (int x = 4; x < WIDTH - 12; x += 5) {
            float found[2] = {stereo ? -0.8F : 0.8F, stereo ? 0 : -0.3F};
            double wanted[2] = {found[0], found[1]};
            search_one(test, x, 4 + x / 3, 1, found);
            gauss_newton_step(test, x, 4 + x / 3, method.norm, wanted);
            CHECK(hypot(found[0] - wanted[0], found[1] - wanted[1]) < 0.01,
                  "variant %d at %d: %g, not %g", variant, x, found[0], wanted[0]);
        }
    }
}

static void a_patch_that_moves_past_its_size_is_reset(void) {
    rig *test = open_rig(kernels, rig_method(), WIDTH, HEIGHT, false);
    test->matching.mean_normalization = false;
    for (int shift = 6; shift <= 12; shift += 6) { /* on a ramp, the descent finds any shift */
        for (int i = 0; i < WIDTH * HEIGHT; i++) {
            const ptrdiff_t at = i / WIDTH * test->matching.first->stride + i % WIDTH;
            test->matching.first->pixels[at] = (int16_t)((20 + i % WIDTH) * 2 * DF_GREY + 1);
            test->matching.second->pixels[at] =
                (int16_t)((20 + i % WIDTH - shift) * 2 * DF_GREY + 1);
        }
        float flow[2] = {0, 0};
        search_one(test, 20, 16, 20, flow);
        CHECK(fabsf(flow[0] - (shift > SIZE ? 0.0F : (float)shift)) < 0.05F, "shift %d gave %g",
              shift, flow[0]);
    }
}

static void densification_is_the_weighted_average(void) {
    for (int variant = 0; variant < 4; variant++) {
        df_method method = rig_method();
        method.patch_stride = 3 + variant % 2;
        method.use_forward_backward_merging = variant / 2;
        rig *test = open_rig(kernels, method, WIDTH, HEIGHT, false);
        const double error = densification_error(test);
        CHECK(error < 0.02, "variant %d is off by %g", variant, error);
    }
}

static void refinement_is_red_black_sor_on_the_energy(void) {
    const double error =
        refinement_error(open_rig(kernels, rig_method(), WIDTH, HEIGHT, false), 0.5F);
    CHECK(error < 0.005, "it is off by %g", error);
}

static void upscaling_is_bilinear(void) {
    df_method method = rig_method();
    method.finest_scale = method.coarsest_scale = 2;
    rig *test = open_rig(kernels, method, 70, 37, false);
    const df_flow *flow = &test->direction->flows.current;
    scatter_flow(test, 0);
    for (int i = 0; i < flow->width * flow->height; i++) { /* linear along each axis */
        const int row = i / flow->width;
        flow->u[row * flow->stride + i % flow->width] = (float)(row * (i % flow->width));
    }
    const disflow_map out = new_map(70, 37, DF_FLOW_BYTES);
    df_upscale(&test->call.job, flow, df_output_resampling(&test->call), &out);
    for (int y = 0; y < 37; y++) {
        for (int x = 0; x < 70; x++) {
            const double wanted =
                4 * fmin(fmax((x + 0.5) / 4 - 0.5, 0), 17) * fmin(fmax((y + 0.5) / 4 - 0.5, 0), 9);
            CHECK(fabs(df_read_float(df_map_row(&out, y), 2L * x) - wanted) < 1e-3, "u at %d, %d",
                  x, y);
            CHECK(df_read_float(df_map_row(&out, y), 2L * x + 1) == -2.4F, "v at %d, %d", x, y);
        }
    }
}

int main(void) {
    const df_kernels *all[DF_SET_COUNT];
    for (int i = 0, count = list_kernels(all); i < count; i++) {
        kernels = all[i];
        printf("%s:\n", kernels->name);
        RUN(pyramid_blurs_and_halves);
        RUN(quartering_equals_halving_twice);
        RUN(grid_covers_the_level_and_starts_from_twice_the_coarser_flow);
        RUN(one_iteration_is_one_inverse_step_under_each_norm);
        RUN(a_patch_that_moves_past_its_size_is_reset);
        RUN(densification_is_the_weighted_average);
        RUN(refinement_is_red_black_sor_on_the_energy);
        RUN(upscaling_is_bilinear);
    }
    RUN(coarsest_scale_follows_the_paper);
    close_rig();
    return check_finish();
}
