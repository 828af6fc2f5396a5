/* Draws a batch through a mixture. A point's first coordinate picks its channel, so that any rule
 * will do, and any part of a sequence is a fair sample. */
#ifndef CORE_METHOD_CHANNELS_DRAW_H
#define CORE_METHOD_CHANNELS_DRAW_H

#include "core/kernel/channel_rows.h"
#include "core/kernel/kernel.h"

/* Moves a batch of evenly drawn points, and divides their Jacobians by the mixture's density. The
 * mixture has its map. */
void mixture_draw(const struct mixture *mixture, enum simd simd, struct workspace *workspace);

#endif
