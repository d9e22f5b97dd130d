/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "api/context.h"

/* The frames between which the flow of two like images is computed: the images themselves if the
 * core takes them. Otherwise they are the means of their channels, as doubles in the context's
 * spare memory, and are widened by pixels without data if they are too small. */
disflow_status df_choose_guides(disflow_context *context, const disflow_image images[2],
                                disflow_image guides[2], disflow_error *error);
