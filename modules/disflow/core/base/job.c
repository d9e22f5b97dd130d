/* SPDX-License-Identifier: Apache-2.0 */
#include "base/job.h"

#include <math.h>

/* The extra vector keeps rows from sharing cache sets, and lets kernels read a little further. */
ptrdiff_t df_flow_stride(int width) { return df_round_up(width, DF_BLOCK) + 16; }

static df_flow shaped(df_flow planes, const df_level *level) {
    return (df_flow){planes.u, planes.v, df_flow_stride(level->width), level->width, level->height};
}

void df_shape_flows(df_flow_pair *flows, const df_level *level) {
    *flows = (df_flow_pair){shaped(flows->current, level), shaped(flows->spare, level)};
}

df_bounds df_level_bounds(const df_job *job, int scale) {
    const float shrink = ldexpf(1, -scale);
    const float reach = (float)df_max(job->width, job->height) * shrink;
    if (!job->stereo) {
        return (df_bounds){-reach, reach, reach};
    }
    const int count = job->num_disparities;
    const float max_u = (float)-job->min_disparity * shrink;
    const float min_u = count ? max_u - (float)(count - 1) * shrink : fminf(max_u, 0) - reach;
    return (df_bounds){min_u, max_u, 0};
}

void df_start_timings(df_timings *timings) {
    const double now = df_seconds();
    *timings = (df_timings){.start = now, .mark = now};
}

void df_charge(const df_job *job, disflow_step step, int scale) {
    const double time = df_seconds();
    job->timings->seconds[step][scale] += time - job->timings->mark;
    job->timings->mark = time;
}
