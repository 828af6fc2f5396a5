/* The far parts of open ranges, which points that crowd around the known peaks hardly reach. */
#ifndef CORE_METHOD_CHANNELS_OUTSKIRTS_H
#define CORE_METHOD_CHANNELS_OUTSKIRTS_H

#include "core/method/channels/mixture.h"
#include "core/scaling/scaling.h"

/* For a step of the search: most points go to far wider copies of the channels. These come last in
 * the mixture, and the shares stay whole steps. */
void outskirts_add_copies(struct mixture *mixture);

/* Notes in the scaling that the first component diverges, if a channel has followed it to the end
 * of an infinite range. */
void outskirts_note_escape(const struct mixture *mixture, struct scaling *scaling);

#endif
