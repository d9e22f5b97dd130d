#include "steps/aliasing.h"

#include <stdlib.h>

enum { SAMPLED_ROWS = 6, COLLAPSE = 5 };

/* The mean step between neighbours, on some rows inside the border. */
static double contrast(const df_level *level) {
    const int rows = df_min(SAMPLED_ROWS, level->height - 3);
    const int columns = level->width - 3;
    double total = 0;
    for (int i = 0; i < rows; i++) {
        const int16_t *row = level->pixels +
                             (1 + (2 * i + 1) * (level->height - 3) / (2 * rows)) * level->stride +
                             1;
        int sum = 0;
        for (int x = 0; x < columns; x++) {
            sum += abs(row[x + 1] - row[x]) + abs(row[x + level->stride] - row[x]);
        }
        total += (double)sum / columns / rows;
    }
    return total;
}

int df_last_true_level(const df_job *job, const df_pyramid *first, const df_pyramid *second) {
    double finer = 0;
    /* Not from level 0, whose noise the first halving may remove almost as thoroughly. */
    for (int scale = df_max(job->finest_searched, 1); scale <= job->coarsest; scale++) {
        const double here = contrast(&first->levels[scale]) + contrast(&second->levels[scale]);
        if (here * COLLAPSE < finer) {
            return scale - 1;
        }
        finer = here;
    }
    return job->coarsest;
}
