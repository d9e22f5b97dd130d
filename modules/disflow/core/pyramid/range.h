/* SPDX-License-Identifier: Apache-2.0 */
/* Which samples of 16-bit and float frames are black and white. */
#pragma once

#include "base/job.h"
#include "simd/kernels.h"

/* Empty, with low above high, for a frame without data. */
typedef struct df_span {
    double low, high;
} df_span;

/* What a frame's samples span, less far outliers such as hot pixels; or the settings' range. */
df_span df_measure_span(const df_job *job, const disflow_image *image);
df_span df_join_spans(df_span a, df_span b);
df_range df_span_range(df_span span);
