/* Patches that leave the frame cannot win by their cost, so any false match inside it beats the
 * truth. They are recognised from within instead: by a well-matched patch nearer the middle, whose
 * motion would carry them out. They then take its flow. */
#pragma once

#include "search/grid.h"

void df_carry_flow_outwards(const df_job *job, const df_level *level, const df_grid *grid);
