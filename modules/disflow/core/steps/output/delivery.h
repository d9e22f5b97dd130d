/* Writing the caller's flow from within the last step, as each of that step's rows is done. The
 * wait for the output's memory then overlaps with computing, and the finest flow need not be
 * stored. */
#pragma once

#include "steps/output/upscale.h"

typedef struct df_delivery {
    const disflow_map *target; /* NULL for none */
    df_resampling how;
    bool keeps_source; /* the finest level's flow is wanted too */
    bool done;
} df_delivery;

/* For a step that stores no flow if it delivers. Returns the delivery, which is now the step's to
 * make, or NULL if there is none that it can make. */
const df_delivery *df_take_delivery(df_delivery *delivery);

/* Delivers what lies from source row begin down to source row end, and so needs that row too. */
typedef struct df_courier {
    const df_delivery *delivery; /* if NULL, the courier does nothing */
    const df_flow *shape;
    int begin, end;
    void *scratch; /* df_courier_scratch bytes */
    df_fetch fetch;
} df_courier;

size_t df_courier_scratch(const df_job *job);

/* The end of the source rows that it needs. */
int df_courier_end(const df_courier *courier);
/* Where source row y is to be put, as a flow whose every row is that one. */
df_flow df_courier_row(const df_courier *courier, int y);
/* Takes row y from there, and aims the fetch at what comes next. Rows come in order. */
void df_deliver_row(const df_job *job, df_courier *courier, int y);
