/* Draws a batch through a mixture. A point's first coordinate picks its channel, so that any rule
 * will do, and any part of a sequence is a fair sample. */
#ifndef CORE_METHOD_CHANNELS_DRAW_H
#define CORE_METHOD_CHANNELS_DRAW_H

#include "core/kernel/kernel.h"
#include "core/method/channels/mixer.h"

/* Moves a batch of evenly drawn points, and weighs their Jacobians. Its dimensions times its stride
 * are at most MOST_MIXED_NUMBERS. */
#define MOST_MIXED_NUMBERS (MAX_CHANNEL_DIMS * MAX_BATCH / 2)
void mixer_draw(const struct mixer *mixer, enum simd simd, struct workspace *workspace);

#endif
